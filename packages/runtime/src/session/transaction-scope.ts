// A scope is the session behind `tx`, for one callback of a transaction or savepoint. No call runs
// on it after the callback has ended.
import { UsageError } from "../errors.js";
import type { Signals } from "../support/abort.js";
import { then, type Awaitable } from "../support/awaitable.js";
import { answerTimeout, setDeadline } from "../support/deadline.js";
import { ignore } from "../support/objects.js";
import type { OpenTransaction } from "./open-transaction.js";
import type { TransactionOptions } from "./options.js";
import { Semaphore } from "./semaphore.js";
import type { Holder, Lease, Loop, Need, Scoped, Session } from "./session.js";
import { keepStack, trace } from "./stack-trace.js";

export type Outcome<Result> = { value: Result } | { error: unknown };

function transactionEnded(): UsageError {
  return new UsageError(
    "transaction-ended",
    "This transaction has ended, so the call has no effect. Await every call on tx inside its callback.",
  );
}

function missingAwait(): UsageError {
  return new UsageError(
    "transaction-ended",
    "The transaction's callback returned while a call on tx was unfinished, so all of it was rolled back. " +
      "Add the missing await.",
  );
}

/** Throws if `control` is set, which names a statement that would begin or end a transaction. */
export function refuseControl(control: string | undefined): void {
  if (control === undefined) return;
  throw new UsageError(
    "transaction-control",
    `${control} was not sent, because db.transaction begins and ends this transaction. ` +
      "Return to commit, throw to roll back, and use tx.transaction(…) for a savepoint.",
  );
}

/** A turn is one call's lease on the transaction's connection. */
class Turn implements Lease {
  readonly connection: Lease["connection"];
  readonly semaphore: Semaphore;
  readonly #lease: Lease;
  readonly #signals: Signals | undefined;
  #onRelease: (() => void) | undefined;

  constructor(
    { connection, lease }: OpenTransaction,
    semaphore: Semaphore,
    signals: Signals | undefined,
    onRelease: () => void,
  ) {
    this.connection = connection;
    this.semaphore = semaphore;
    this.#lease = lease;
    this.#signals = signals;
    this.#onRelease = onRelease;
  }

  get isAbandoned(): boolean {
    return this.#lease.isAbandoned;
  }

  control(text: string): Awaitable<void> {
    return this.#lease.control(text, this.#signals);
  }

  abandon(): void {
    this.#lease.abandon();
  }

  release(): void {
    const onRelease = this.#onRelease;
    this.#onRelease = undefined;
    onRelease?.();
  }
}

/** A scope serves one transaction or savepoint callback. Its calls take turns on one connection. */
export class TransactionScope implements Session, Holder {
  readonly inTransaction = true;
  readonly #transaction: OpenTransaction;
  readonly #depth: number;
  readonly #semaphore = new Semaphore(1);
  readonly #calls = new Set<Promise<unknown>>();
  readonly #loops = new Set<Loop>();
  #ending: Promise<void> | undefined;
  #hasEnded = false;
  #savepoint: { scope: TransactionScope; abandon(): void } | undefined;
  #idleSince: number | undefined = performance.now();

  constructor(transaction: OpenTransaction, depth = 0) {
    this.#transaction = transaction;
    this.#depth = depth;
  }

  /** Runs the callback, and ends the scope. An outcome with a value is fit to commit. */
  async run<Result>(callback: Scoped<Result>): Promise<Outcome<Result>> {
    const transaction = this.#transaction;
    let outcome: Outcome<Result>;
    try {
      outcome = { value: await callback(this) };
    } catch (error) {
      keepStack(error);
      await this.#end();
      return { error };
    }
    const isUnfinished = this.#calls.size + this.#loops.size > 0;
    await this.#end();
    if (isUnfinished && !transaction.mayBeCommitted) return { error: missingAwait() };
    return transaction.state === "transaction" ? outcome : { error: transaction.endedError() };
  }

  idleFor(): number {
    if (this.#savepoint) return this.#savepoint.scope.idleFor();
    return this.#idleSince === undefined || this.#hasEnded
      ? 0
      : performance.now() - this.#idleSince;
  }

  acquire({ control }: Need, signals?: Signals): Awaitable<Lease> {
    if (this.#hasEnded) throw transactionEnded();
    refuseControl(control);
    return then(this.#semaphore.enter(this.#transaction.timeout, signals), () =>
      this.#lend(signals),
    );
  }

  track<Result>(call: Promise<Result>): Promise<Result> {
    const tracked = this.#settle(call, () => this.#calls.delete(tracked));
    this.#calls.add(tracked);
    return tracked;
  }

  enlist(loop: Loop): () => void {
    this.#loops.add(loop);
    return () => void this.#loops.delete(loop);
  }

  async transaction<Result>(
    callback: Scoped<Result>,
    options: TransactionOptions,
    signals?: Signals,
  ): Promise<Result> {
    const turn = await this.acquire({}, signals);
    try {
      if (options.isolation || options.readOnly !== undefined)
        await this.#transaction.checkSatisfies(options);
      return await this.#runSavepoint(turn, callback);
    } catch (error) {
      if (this.#transaction.state !== "transaction") this.#transaction.noteFailure(error);
      throw error;
    } finally {
      await turn.release();
    }
  }

  keepOpen<Result>(call: (session: Session) => Promise<Result>): Promise<Result> {
    return call(this);
  }

  async close(): Promise<void> {
    throw new UsageError(
      "transaction-control",
      "A transaction cannot be closed: it ends with its callback. Call close() on the database, afterwards.",
    );
  }

  async #settle<Result>(call: Promise<Result>, forget: () => void): Promise<Result> {
    try {
      const result = await call;
      // SQLite finishes a call at once. These pauses let `run` see that nobody awaited it.
      await undefined;
      await undefined;
      if (this.#hasEnded) throw await trace(transactionEnded());
      return result;
    } finally {
      forget();
    }
  }

  #lend(signals: Signals | undefined): Lease {
    const transaction = this.#transaction;
    if (this.#hasEnded || transaction.state !== "transaction") {
      this.#semaphore.leave();
      throw this.#hasEnded ? transactionEnded() : transaction.endedError();
    }
    this.#idleSince = undefined;
    transaction.noteRecovery();
    return new Turn(transaction, this.#semaphore, signals, () => {
      this.#idleSince = performance.now();
      this.#semaphore.leave();
    });
  }

  async #runSavepoint<Result>(turn: Lease, callback: Scoped<Result>): Promise<Result> {
    const savepoint = `SAVEPOINT fromsql_${this.#depth + 1}`;
    await turn.control(savepoint);
    if (this.#hasEnded) throw transactionEnded();
    const scope = new TransactionScope(this.#transaction, this.#depth + 1);
    const outcome = await new Promise<Outcome<Result>>((resolve, reject) => {
      this.#savepoint = { scope, abandon: () => resolve({ error: transactionEnded() }) };
      scope.run(callback).then(resolve, reject);
    });
    await scope.#end();
    this.#savepoint = undefined;
    if ("value" in outcome) {
      await this.#endSavepoint(turn, `RELEASE ${savepoint}`);
      return outcome.value;
    }
    const { state } = this.#transaction;
    if (state === "transaction" || state === "failed") {
      await this.#endSavepoint(turn, `ROLLBACK TO ${savepoint}; RELEASE ${savepoint}`).catch(
        ignore,
      );
    }
    throw outcome.error;
  }

  /**
   * Releases or rolls back a savepoint. If that fails, the whole transaction is rolled back,
   * because work whose call has failed must never be committed.
   */
  async #endSavepoint(turn: Lease, text: string): Promise<void> {
    try {
      await turn.control(text);
    } catch (error) {
      this.#transaction.noteSavepointLost(error);
      if (this.#transaction.state !== "lost") {
        await (async () => turn.control("ROLLBACK"))().catch(() => turn.abandon());
      }
      throw error;
    }
  }

  /** Cuts off unfinished calls, and waits until no statement is running on the connection. */
  #end(): Promise<void> | undefined {
    if (this.#hasEnded) return this.#ending;
    this.#hasEnded = true;
    // The transaction's own error reports these calls, so their rejections must not also end the
    // process.
    for (const call of this.#calls) call.catch(ignore);
    this.#semaphore.rejectWaiters(transactionEnded);
    for (const loop of this.#loops) loop.abort(transactionEnded());
    this.#savepoint?.abandon();
    const quiet = this.#semaphore.enter(Infinity);
    return (this.#ending = quiet && this.#hurry(quiet));
  }

  /**
   * Waits for the running statement, and cancels it if it takes too long. Nobody awaits that
   * statement, it is about to be undone, and it may be waiting for a lock.
   */
  async #hurry(quiet: Promise<void>): Promise<void> {
    const { connection, timeout } = this.#transaction;
    let cancelling: Promise<void> | undefined;
    const stop = setDeadline(answerTimeout(timeout), () => (cancelling = connection.cancel?.()));
    await quiet;
    stop();
    await cancelling;
  }
}
