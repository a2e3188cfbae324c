import { ConnectionError } from "../errors.js";
import { Signals } from "../support/abort.js";
import type { Awaitable } from "../support/awaitable.js";
import { answerTimeout } from "../support/deadline.js";
import { afterInput } from "../support/host.js";
import { ignore } from "../support/objects.js";
import { underSignals } from "./cancellation.js";
import type { TransactionOptions } from "./options.js";
import { perform } from "./perform.js";
import type { Pool } from "./pool.js";
import {
  altered,
  type Host,
  type Lease,
  type Loop,
  type Need,
  type Scoped,
  type Session,
} from "./session.js";

/** How long a replica that is down is left alone, in milliseconds. */
const restTime = 1000;

function isUnreachable(error: unknown): boolean {
  return error instanceof ConnectionError && error.code === "connection-failed";
}

class Replica {
  readonly pool: Pool;
  /** When to probe the replica again. Missing while it is up, and `Infinity` during a probe. */
  #downUntil: number | undefined;

  constructor(pool: Pool) {
    this.pool = pool;
  }

  /** Whether the replica is up. One that is down is probed in the background, so no read waits. */
  isUp(): boolean {
    if (this.#downUntil === undefined) return true;
    if (performance.now() < this.#downUntil) return false;
    this.#downUntil = Infinity;
    const limit = new Signals(AbortSignal.timeout(answerTimeout(this.pool.timeout)));
    perform(underSignals(limit, this.pool), () => ({
      run: (connection) => connection.execScript("SELECT 1"),
    })).then(
      () => (this.#downUntil = undefined),
      () => (this.#downUntil = performance.now() + restTime),
    );
    return false;
  }

  /** Marks the replica as down if the error shows that it is, and returns whether it does. */
  notice(error: unknown): boolean {
    if (isUnreachable(error)) this.#downUntil ??= performance.now() + restTime;
    return isUnreachable(error);
  }
}

/**
 * This is the session of `db.replica`. Reads go to the replicas in turn, and all else to the
 * primary.
 */
export class Replicas implements Session {
  readonly inTransaction = false;
  readonly host: Host;
  readonly #primary: Pool;
  readonly #replicas: readonly Replica[];
  /** The reads whose replica has failed, and which are about to ask for another connection. */
  readonly #repeating = new WeakSet<Need>();
  #isClosing = false;
  #turn = 0;

  constructor(primary: Pool, replicas: readonly Pool[]) {
    this.host = this.#primary = primary;
    this.#replicas = replicas.map((pool) => new Replica(pool));
  }

  acquire(need: Need, signals?: Signals): Awaitable<Lease> {
    if (this.#repeating.delete(need) && this.#isClosing)
      return this.#primary.acquireAgain(need, signals);
    const healthy = need.onlyReads ? this.#replicas.filter((each) => each.isUp()) : [];
    if (healthy.length === 0) return this.#primary.acquire(need, signals);
    return this.#borrow(healthy[this.#turn++ % healthy.length]!, need, signals);
  }

  track<Result>(call: Promise<Result>): Promise<Result> {
    return call;
  }

  enlist(loop: Loop): () => void {
    return this.#primary.enlist(loop);
  }

  transaction<Result>(
    callback: Scoped<Result>,
    options: TransactionOptions,
    signals?: Signals,
  ): Promise<Result> {
    return this.#primary.transaction(callback, options, signals);
  }

  keepOpen<Result>(call: (session: Session) => Promise<Result>): Promise<Result> {
    return this.#primary.keepOpen(call);
  }

  async close(): Promise<void> {
    this.#isClosing = true;
    const closings = [this.#primary, ...this.#replicas.map(({ pool }) => pool)].map((pool) =>
      pool.close(),
    );
    for (const closing of closings) closing.catch(ignore);
    for (const closing of closings) await closing;
  }

  /** The primary stays open for as long as the read may have to fall back on it. */
  async #borrow(replica: Replica, need: Need, signals: Signals | undefined): Promise<Lease> {
    const letGo = this.#primary.hold();
    const mayRepeat = (error: unknown): boolean => {
      const isDown = replica.notice(error);
      if (isDown) this.#repeating.add(need);
      return isDown;
    };
    let lease: Lease;
    try {
      lease = await replica.pool.acquire(need, signals);
    } catch (error) {
      try {
        if (mayRepeat(error)) return this.acquire(need, signals);
        throw error;
      } finally {
        letGo();
      }
    }
    const release: Lease["release"] = async (failure) => {
      try {
        await lease.release(failure);
      } finally {
        // A read that is repeated asks for its next connection before the event loop turns.
        if (failure && isUnreachable(failure.error)) afterInput(letGo);
        else letGo();
      }
    };
    return altered(lease, { mayRepeat, release });
  }
}
