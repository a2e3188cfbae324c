import { ConnectionError } from "../../errors.js";
import { untilAborted } from "../../support/abort.js";

interface Waiter {
  readonly since: number;
  readonly timeout: number;
  /** Gives what serves the waiter in place of a turn, if there is such a thing now. */
  readonly divert: (() => unknown) | undefined;
  resolve(diverted?: unknown): void;
  reject(error: Error): void;
}

/** How long the queue stands still before a loop over chunks is asked for its connection. */
const patience = 50;

export function acquireTimeout(timeout: number): ConnectionError {
  return new ConnectionError(
    "acquire-timeout",
    `No connection or turn became free for ${timeout} ms. Either a long transaction holds it, or an ` +
      "outer handle (db, or an outer tx) was awaited inside a transaction's callback: use that " +
      "callback's own tx. For long transactions, raise acquireTimeout or poolSize.",
  );
}

/** Admits `capacity` holders at a time, in order. A wait fails only once the queue has stopped moving. */
export class Gate {
  readonly #capacity: number;
  #held = 0;
  #waiters: (Waiter | undefined)[] = [];
  #head = 0;
  #lastProgress = 0;
  #watchdog: ReturnType<typeof setInterval> | undefined;
  /** Holders that can leave early when asked. */
  readonly #willing = new Set<() => void>();

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** Gives a promise only where the caller has to wait. */
  enter<Diverted = never>(
    timeout: number,
    signal?: AbortSignal,
    divert?: () => Diverted | undefined,
  ): Promise<Diverted | undefined> | undefined {
    if (this.#held < this.#capacity) return void this.#held++;
    const turn = new Promise<Diverted | undefined>((resolve, reject) => {
      this.#waiters.push({ since: performance.now(), timeout, divert, resolve, reject });
      this.#watchdog ??= setInterval(() => this.#watch(), Math.min(patience, timeout / 2));
      this.#askIfAllAreWilling();
    });
    // A caller who has left keeps its place in the queue, and passes its turn on.
    return untilAborted(turn, signal, () => this.leave());
  }

  leave(): void {
    const next = this.#waiters[this.#head];
    if (next === undefined) return void this.#held--;
    this.#dismiss(next);
  }

  /** Every place is held, and nobody waits. */
  isJustFull(): boolean {
    return this.#held === this.#capacity && this.#waiters.length === 0;
  }

  /** Serves those at the head of the queue that can be served without a turn. */
  divertWaiters(): void {
    while (this.#waiters.length > 0) {
      const next = this.#waiters[this.#head]!;
      const diverted = next.divert?.();
      if (diverted === undefined) return;
      this.#dismiss(next, diverted);
    }
  }

  noteProgress(): void {
    this.#lastProgress = performance.now();
  }

  /** `makeRoom` is called at most once, when its holder's place is needed. Gives a way to withdraw. */
  offer(makeRoom: () => void): () => void {
    this.#willing.add(makeRoom);
    this.#askIfAllAreWilling();
    return () => void this.#willing.delete(makeRoom);
  }

  rejectWaiters(makeError: () => Error): void {
    for (const waiter of this.#waiting()) waiter.reject(makeError());
    this.#keep([]);
  }

  #dismiss(first: Waiter, diverted?: unknown): void {
    this.#waiters[this.#head++] = undefined;
    if (this.#head * 2 >= this.#waiters.length) this.#keep(this.#waiting());
    this.noteProgress();
    first.resolve(diverted);
  }

  #askIfAllAreWilling(): void {
    if (this.#waiters.length > 0 && this.#willing.size === this.#capacity) this.#askOne();
  }

  #askOne(): void {
    const [makeRoom] = this.#willing;
    this.#willing.delete(makeRoom!);
    this.noteProgress();
    makeRoom!();
  }

  #watch(): void {
    const now = performance.now();
    const waiting = this.#waiters[this.#head]!;
    const stalled = (waiter: Waiter): number => now - Math.max(waiter.since, this.#lastProgress);
    if (stalled(waiting) < Math.min(patience, waiting.timeout / 2)) return;
    if (this.#willing.size > 0) return this.#askOne();
    const patient = this.#waiting().filter((waiter) => {
      if (stalled(waiter) < waiter.timeout) return true;
      waiter.reject(acquireTimeout(waiter.timeout));
      return false;
    });
    this.#keep(patient);
  }

  #waiting(): Waiter[] {
    return this.#waiters.slice(this.#head) as Waiter[];
  }

  #keep(waiters: Waiter[]): void {
    this.#waiters = waiters;
    this.#head = 0;
    if (waiters.length > 0) return;
    clearInterval(this.#watchdog);
    this.#watchdog = undefined;
  }
}
