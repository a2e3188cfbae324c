// The semaphore is the queue for connections. Waiters are admitted in the order of their arrival.
import { ConnectionError } from "../errors.js";
import type { Signals } from "../support/abort.js";
import { afterInput } from "../support/host.js";

/** A place in a semaphore's queue. */
export interface Waiter {
  readonly timeout: number;
  /** Gives the waiter its turn. */
  admit(): void;
  fail(error: unknown): void;
  /**
   * The semaphore manages the remaining fields: the waiter's number in the order of arrival, its
   * neighbours in the queue, and the time at which it began to wait.
   */
  ticket: number;
  previous: Waiter | undefined;
  next: Waiter | undefined;
  since: number;
}

/** How long the queue stands still before a loop over chunks is asked for its connection. */
const patience = 50;

const tickTime = 10;

export function acquireTimeout(timeout: number): ConnectionError {
  return new ConnectionError(
    "acquire-timeout",
    `No connection or turn became free for ${timeout} ms. Either a long transaction holds it, or an ` +
      "outer handle (db, or an outer tx) was awaited inside a transaction's callback: use that " +
      "callback's own tx. For long transactions, raise acquireTimeout or poolSize.",
  );
}

/** Admits `capacity` holders at a time, in order. A wait fails only once the queue has stopped moving. */
export class Semaphore {
  protected free: number;
  protected first: Waiter | undefined;
  protected waiting = 0;
  readonly #capacity: number;
  #last: Waiter | undefined;
  #tickets = 0;
  /** This clock counts only the time in which the event loop was free to read an answer. */
  #clock = 0;
  #tickedAt = 0;
  #movedAt = 0;
  /** No waiter's time can be up before the queue has stood still for this long. */
  #shortestTimeout = Infinity;
  #watchdog: ReturnType<typeof setInterval> | undefined;
  /** The `makeRoom` callbacks of the holders that can leave early when asked. */
  readonly #willing = new Set<() => void>();

  constructor(capacity: number) {
    this.free = this.#capacity = capacity;
  }

  /** Takes a place. Returns a promise only if the caller has to wait. */
  enter(timeout: number, signals?: Signals): Promise<void> | undefined {
    if (this.free > 0 && this.first === undefined) return void this.free--;
    return new Promise((resolve, reject) => {
      signals?.throwIfAborted();
      const stop = signals?.onAbort(() => this.#reject(waiter, signals.reason));
      const waiter: Waiter = {
        timeout,
        admit: () => (stop?.(), resolve()),
        fail: (error) => (stop?.(), reject(error)),
        ticket: this.nextTicket(),
        previous: undefined,
        next: undefined,
        since: 0,
      };
      this.enqueue(waiter);
      this.dispatch();
    });
  }

  leave(): void {
    this.free++;
    if (this.first !== undefined) this.dispatch();
  }

  noteProgress(): void {
    this.#movedAt = this.#clock;
  }

  /**
   * Offers to leave early. `makeRoom` is called at most once, when its holder's place is needed.
   * Returns a function that withdraws the offer.
   */
  offer(makeRoom: () => void): () => void {
    this.#willing.add(makeRoom);
    this.#askIfAllAreWilling();
    return () => void this.#willing.delete(makeRoom);
  }

  rejectWaiters(makeError: () => Error): void {
    while (this.first) this.#reject(this.first, makeError());
  }

  protected dispatch(): void {
    while (this.free > 0 && this.first) this.admit(this.first);
  }

  protected admit(waiter: Waiter): void {
    this.free--;
    this.dismiss(waiter);
    waiter.admit();
  }

  protected nextTicket(): number {
    return ++this.#tickets;
  }

  /** Puts a waiter where its ticket belongs. */
  protected enqueue(waiter: Waiter): void {
    let previous = this.#last;
    while (previous && previous.ticket > waiter.ticket) previous = previous.previous;
    this.#link(waiter, previous ? previous.next : this.first);
    this.#link(previous, waiter);
    waiter.since = this.#clock;
    this.waiting++;
    this.#shortestTimeout = Math.min(this.#shortestTimeout, waiter.timeout);
    this.#askIfAllAreWilling();
    if (this.#watchdog !== undefined) return;
    this.#tickedAt = performance.now();
    // Timers run before sockets are read, and the answer that frees a place may be there.
    this.#watchdog = setInterval(() => afterInput(() => this.#tick()), tickTime);
  }

  /** Takes a waiter out of the queue, and counts that as progress. */
  protected dismiss(waiter: Waiter): void {
    this.#unlink(waiter);
    this.noteProgress();
  }

  /** Returns how long the queue has stood still since the waiter joined it. */
  protected stalledFor(waiter: Waiter): number {
    return this.#clock - Math.max(waiter.since, this.#movedAt);
  }

  /** Runs at each tick of the watchdog. Returns whether to keep ticking even if nobody waits. */
  protected watch(): boolean {
    return false;
  }

  #link(before: Waiter | undefined, after: Waiter | undefined): void {
    if (before) before.next = after;
    else this.first = after;
    if (after) after.previous = before;
    else this.#last = before;
  }

  #unlink(waiter: Waiter): void {
    this.#link(waiter.previous, waiter.next);
    waiter.previous = waiter.next = undefined;
    this.waiting--;
  }

  #reject(waiter: Waiter, error: unknown): void {
    this.#unlink(waiter);
    waiter.fail(error);
    this.dispatch();
  }

  #askIfAllAreWilling(): void {
    if (this.first && this.#willing.size === this.#capacity) this.#askOne();
  }

  #askOne(): void {
    const [makeRoom] = this.#willing;
    this.#willing.delete(makeRoom!);
    this.noteProgress();
    makeRoom!();
  }

  #tick(): void {
    const now = performance.now();
    this.#clock += Math.min(now - this.#tickedAt, patience);
    this.#tickedAt = now;
    const goesOn = this.watch();
    const { first } = this;
    if (first === undefined) {
      if (goesOn) return;
      clearInterval(this.#watchdog);
      this.#watchdog = undefined;
      this.#shortestTimeout = Infinity;
    } else if (this.#willing.size > 0) {
      if (this.stalledFor(first) >= Math.min(patience, first.timeout / 2)) this.#askOne();
    } else if (this.#clock - this.#movedAt >= this.#shortestTimeout) {
      this.#expire();
    }
  }

  #expire(): void {
    const expired: Waiter[] = [];
    for (
      let waiter = this.first;
      waiter && this.stalledFor(waiter) >= this.#shortestTimeout;
      waiter = waiter.next
    ) {
      if (this.stalledFor(waiter) >= waiter.timeout) expired.push(waiter);
    }
    for (const waiter of expired) this.#unlink(waiter);
    for (const waiter of expired) waiter.fail(acquireTimeout(waiter.timeout));
    this.dispatch();
  }
}
