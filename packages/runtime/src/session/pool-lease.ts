import { ConnectionError, UsageError } from "../errors.js";
import type { Signals } from "../support/abort.js";
import type { Awaitable } from "../support/awaitable.js";
import { answerTimeout, setDeadline } from "../support/deadline.js";
import { ignore } from "../support/objects.js";
import type { Connection } from "./adapter.js";
import type { BuiltInConnection } from "./built-in-adapter.js";
import type { Observer } from "./observer.js";
import type { Semaphore } from "./semaphore.js";
import type { Lease } from "./session.js";

export interface LeaseOwner {
  readonly semaphore: Semaphore;
  readonly timeout: number;
  takeBack(connection: Connection, discard: boolean): void;
}

/** How many milliseconds a statement that is not cancelled may still take after an abort. */
export const gracePeriod = 500;

/** The grace period of a statement that commits, whose outcome is unknown once it is given up. */
export const commitGracePeriod = 2000;

/**
 * These statements get a time limit. They wait for no lock, or may be cut off without harm, since a
 * server rolls back when its client disconnects.
 */
const timeLimited = /^(?:BEGIN|START|SET TRANSACTION|ROLLBACK$)/;

export function leftOpen(): UsageError {
  return new UsageError(
    "transaction-control",
    "The call left a transaction open, so what it had not committed was rolled back. Use " +
      "db.transaction(async (tx) => …), or end a script's BEGIN with COMMIT.",
  );
}

/**
 * A pool's lease gives its connection back exactly once, and first rolls back any transaction that
 * was left open.
 */
export class PoolLease implements Lease {
  readonly connection: BuiltInConnection;
  readonly semaphore: Semaphore;
  isAbandoned = false;
  readonly #owner: LeaseOwner;
  readonly #signals: Signals | undefined;
  /**
   * Whether the connection was idle when it was lent. A transaction that the owner of a passed-in
   * handle began is not ours to end.
   */
  readonly #wasIdle: boolean;
  #lent: Connection | undefined;
  #isReleased = false;

  constructor(connection: Connection, owner: LeaseOwner, observer?: Observer, signals?: Signals) {
    this.connection = observer ? observer(connection) : connection;
    this.semaphore = owner.semaphore;
    this.#lent = connection;
    this.#owner = owner;
    this.#signals = signals;
    this.#wasIdle = connection.state === "idle";
  }

  control(text: string, signals = this.#signals): Awaitable<void> {
    const running = this.connection.execScript(text);
    const isLimited = timeLimited.test(text);
    if (!(running instanceof Promise) || !(isLimited || signals)) return running;
    const limit = answerTimeout(this.#owner.timeout);
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        const message = `The database did not answer ${text} in time, so its connection was closed.`;
        const isByReason = signals?.aborted && text !== "COMMIT";
        reject(isByReason ? signals.reason : new ConnectionError("connection-failed", message));
        stop();
        this.abandon();
      };
      const stops = isLimited ? [setDeadline(limit, giveUp)] : [];
      const stop = (): void => stops.forEach((each) => each());
      const onAbort = (): unknown =>
        stops.push(setDeadline(text === "COMMIT" ? commitGracePeriod : gracePeriod, giveUp));
      if (signals) stops.push(signals.onAbort(onAbort));
      running.then(
        () => (stop(), resolve()),
        (error: unknown) => (stop(), reject(error)),
      );
    });
  }

  abandon(): void {
    this.isAbandoned = this.#isReleased = true;
    this.#giveBack(true);
  }

  release(failure?: { error: unknown }): Awaitable<void> {
    if (this.#isReleased) return;
    this.#isReleased = true;
    const { state } = this.connection;
    const isOpen = state === "transaction" || state === "failed";
    if (this.#wasIdle && isOpen) return this.#rollBack(failure === undefined);
    this.#giveBack(state === "lost");
  }

  #giveBack(discard: boolean): void {
    const lent = this.#lent;
    this.#lent = undefined;
    if (lent) this.#owner.takeBack(lent, discard);
  }

  async #rollBack(wasUnexpected: boolean): Promise<void> {
    await (async () => this.control("ROLLBACK"))().catch(ignore);
    this.#giveBack(this.connection.state !== "idle");
    if (wasUnexpected) throw leftOpen();
  }
}
