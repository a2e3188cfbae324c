// Plain reads that find no free connection are pipelined: sent behind other plain reads on a busy
// one. To all other calls this must look as if they had waited, so each read keeps its place in the
// queue until the server has begun it.
import type { Awaitable } from "../support/awaitable.js";
import { afterInput } from "../support/host.js";
import { ignore } from "../support/objects.js";
import type { Connection, Statement } from "./adapter.js";
import { Semaphore, type Waiter } from "./semaphore.js";
import type { Lease } from "./session.js";

/** A read has stalled after this many milliseconds, on top of a round trip. */
const stallTime = 20;
const longestRoundTrip = 100;
/** The most reads that one connection carries at once. */
const longestLine = 64;
/**
 * A line takes no more reads after this many milliseconds, so that its connection goes back to the
 * pool, which may retire it.
 */
const oldestLine = 250;
/**
 * After this many milliseconds without progress, a read yields its connection to an earlier call.
 */
const deadlockTime = 1000;

export interface PlainRead {
  readonly statement: Statement;
  send(connection: Connection): Promise<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

type Outcome = { result: unknown } | { error: unknown };

function settle(call: PlainRead, outcome: Outcome): void {
  if ("error" in outcome) call.reject(outcome.error);
  else call.resolve(outcome.result);
}

/** A flight is one sending of a read on a line. */
interface Flight {
  readonly line: Line;
  /** The read that awaits this answer. Missing once the read was sent again or given up. */
  read: QueuedRead | undefined;
  outcome: Outcome | undefined;
}

/** A line is a connection and the reads sent on it. The server is working on the first. */
interface Line {
  readonly lease: Lease;
  readonly openedAt: number;
  movedAt: number;
  isStalled: boolean;
  readonly flights: Flight[];
  /** How many reads after the first are still wanted. All of those are also in the queue. */
  followers: number;
}

class QueuedRead implements Waiter {
  previous: Waiter | undefined;
  next: Waiter | undefined;
  since = 0;
  flight: Flight | undefined;
  readonly call: PlainRead;
  readonly ticket: number;
  readonly timeout: number;
  readonly #open: (read: QueuedRead) => void;

  constructor(call: PlainRead, ticket: number, timeout: number, open: (read: QueuedRead) => void) {
    this.call = call;
    this.ticket = ticket;
    this.timeout = timeout;
    this.#open = open;
  }

  admit(): void {
    this.withdraw();
    this.#open(this);
  }

  fail(error: unknown): void {
    this.withdraw();
    this.call.reject(error);
  }

  /** Gives up the answer on the line where this read waits behind others. */
  withdraw(): void {
    if (this.flight === undefined) return;
    this.flight.line.followers--;
    this.flight = this.flight.read = undefined;
  }
}

export class PipeliningSemaphore extends Semaphore {
  readonly #connect: () => Awaitable<Lease>;
  readonly #timeout: number;
  readonly #lines = new Set<Line>();
  /**
   * The statements that stalled in their last run. No read is sent behind them, nor they behind
   * one.
   */
  readonly #slow = new WeakSet<Statement>();
  #roundTrip: number | undefined;
  #answersDue = 0;

  /** `connect` makes a lease for a place that is held, and gives the place up if it fails. */
  constructor(capacity: number, timeout: number, connect: () => Awaitable<Lease>) {
    super(capacity);
    this.#timeout = timeout;
    this.#connect = connect;
  }

  submit(call: PlainRead): void {
    const read = new QueuedRead(call, this.nextTicket(), this.#timeout, this.#open);
    const isNext = this.#areAllUnderWay();
    if (isNext && this.free > 0) {
      this.free--;
      return this.#open(read);
    }
    this.enqueue(read);
    if (isNext) this.#follow(read);
  }

  /**
   * Serves the queue. A read may overtake reads that are under way. Any other call may not, because
   * it could then block them, or its changes could show in their results.
   */
  protected override dispatch(): void {
    if (this.#areAllUnderWay()) return;
    let waiter = this.first;
    while (waiter) {
      const { next } = waiter;
      if (waiter instanceof QueuedRead && waiter.flight?.line.isStalled === false) {
        waiter = next;
      } else if (this.free > 0 && (waiter instanceof QueuedRead || waiter === this.first)) {
        this.admit(waiter);
        waiter = this.first;
      } else if (waiter instanceof QueuedRead && this.#follow(waiter)) {
        waiter = next;
      } else {
        return;
      }
    }
  }

  protected override watch(): boolean {
    const now = performance.now();
    for (const line of this.#lines) {
      const { read } = line.flights[0]!;
      const waited = (now - line.movedAt) / this.#stallTime();
      line.isStalled = waited > 1;
      if (line.isStalled && read) this.#slow.add(read.call.statement);
      // Without pipelining this connection would be free.
      if (waited > 5 && !read) this.#abandon(line);
    }
    this.dispatch();
    this.#breakDeadlock();
    return [...this.#lines].some(({ flights }) => flights.some(({ read }) => !read));
  }

  #stallTime(): number {
    return stallTime + (this.#roundTrip ?? 0);
  }

  /** Whether every waiter is a read that has already been sent on a line that is moving. */
  #areAllUnderWay(): boolean {
    let others = this.waiting;
    if (others > 0) for (const line of this.#lines) others -= line.isStalled ? 0 : line.followers;
    return others === 0;
  }

  readonly #open = (read: QueuedRead): void => {
    const start = (lease: Lease): void => {
      const now = performance.now();
      const line = {
        lease,
        openedAt: now,
        movedAt: now,
        isStalled: false,
        flights: [],
        followers: 0,
      };
      this.#lines.add(line);
      this.#send(read, line);
    };
    try {
      const lease = this.#connect();
      if (!(lease instanceof Promise)) return start(lease);
      lease.then(
        (opened) => (start(opened), this.dispatch()),
        (error) => read.fail(error),
      );
    } catch (error) {
      read.fail(error);
    }
  };

  /** Sends a read on the shortest line that is moving, if there is one. */
  #follow(read: QueuedRead): boolean {
    if (this.#slow.has(read.call.statement)) return false;
    const now = performance.now();
    let best: Line | undefined;
    for (const line of this.#lines) {
      if (line.lease.connection.pipelines === false) continue;
      if (line.flights.length >= (best?.flights.length ?? longestLine)) continue;
      const head = line.flights[0]!.read;
      const isMoving = now - line.movedAt < this.#stallTime() && now - line.openedAt < oldestLine;
      if (isMoving && head && !this.#slow.has(head.call.statement)) best = line;
    }
    if (best === undefined) return false;
    read.withdraw();
    best.followers++;
    read.flight = this.#send(read, best);
    return true;
  }

  #send(read: QueuedRead, line: Line): Flight {
    const flight: Flight = { line, read, outcome: undefined };
    line.flights.push(flight);
    read.call.send(line.lease.connection).then(
      (result) => ((flight.outcome = { result }), this.#advance(line)),
      (error: unknown) => ((flight.outcome = { error }), this.#advance(line)),
    );
    return flight;
  }

  /** Delivers a line's answers in order, even if one came late because it was prepared again. */
  #advance(line: Line): void {
    const { flights, lease } = line;
    while (flights[0]?.outcome) {
      const { read, outcome } = flights.shift()!;
      this.#noteRun(line, read?.call.statement);
      // Without pipelining, the reads behind would never have used the lost connection, so they
      // must not fail with it.
      if ("error" in outcome! && lease.connection.state === "lost") this.#clear(line);
      const head = flights[0]?.read;
      if (head) {
        line.followers--;
        head.flight = undefined;
        this.dismiss(head);
      }
      if (read) this.#answer(read.call, outcome!, flights.length > 0);
    }
    if (flights.length > 0) return this.dispatch();
    if (this.#lines.delete(line)) lease.release()?.catch(ignore);
  }

  /**
   * Settles a read. On a single connection, callers can observe the order of answers. Answers that
   * arrive in one packet keep that order only if each caller runs until it waits again before the
   * next is settled, as it would if they came a round trip apart.
   */
  #answer(call: PlainRead, outcome: Outcome, isFollowed: boolean): void {
    if (this.#answersDue === 0 && !(isFollowed && this.#lines.size === 1))
      return settle(call, outcome);
    this.#answersDue++;
    afterInput(() => (this.#answersDue--, settle(call, outcome)));
  }

  #noteRun(line: Line, statement: Statement | undefined): void {
    const now = performance.now();
    const took = now - line.movedAt;
    if (line.movedAt === line.openedAt)
      this.#roundTrip = Math.min(took, this.#roundTrip ?? longestRoundTrip);
    if (statement && took > this.#stallTime()) this.#slow.add(statement);
    else if (statement) this.#slow.delete(statement);
    line.movedAt = now;
    line.isStalled = false;
  }

  /** Empties a line. The reads that followed its first go on waiting in the queue. */
  #clear({ flights }: Line): void {
    for (const { read } of flights.splice(0)) read?.withdraw();
  }

  #abandon(line: Line): void {
    this.#clear(line);
    this.#lines.delete(line);
    void line.lease.connection.cancel?.();
    line.lease.abandon();
  }

  /**
   * A read that overtook an earlier call may wait for a lock whose holder waits for that earlier
   * call. This puts such a read back in the queue, and abandons its connection.
   */
  #breakDeadlock(): void {
    const { first } = this;
    if (!first || this.stalledFor(first) < Math.min(deadlockTime, first.timeout / 2)) return;
    for (const line of this.#lines) {
      const { read } = line.flights[0]!;
      if (!read || read.ticket < first.ticket) continue;
      this.enqueue(read);
      return this.#abandon(line);
    }
  }
}
