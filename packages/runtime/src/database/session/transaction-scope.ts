import { TransactionError, UsageError } from "../../errors.js";
import { isolationLevels, type IsolationLevel } from "../../statement/dialects/dialect.js";
import { ignore, quote } from "../../support/objects.js";
import type { Awaitable, Connection } from "../adapter.js";
import type { TransactionOptions } from "../database-types.js";
import { Gate } from "./gate.js";
import {
  keepStack,
  then,
  trace,
  type Lease,
  type Loop,
  type Need,
  type Session,
} from "./session.js";

/** What a transaction shares with its savepoints. */
export interface TransactionState {
  readonly connection: Connection;
  readonly timeout: number;
  readonly isolation: IsolationLevel;
  readonly readOnly: boolean;
  /** The error of the statement on which the database gave the transaction up. */
  abortedBy?: unknown;
}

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

/** The session of one callback: a transaction or a savepoint. Its calls take turns on one connection. */
export class TransactionScope implements Session {
  readonly inTransaction = true;
  readonly #state: TransactionState;
  readonly #depth: number;
  readonly #gate = new Gate(1);
  readonly #calls = new Set<Promise<unknown>>();
  readonly #loops = new Set<Loop>();
  #ending: Promise<void> | undefined;
  #hasEnded = false;
  #savepoint: { scope: TransactionScope; abandon(): void } | undefined;
  #idleSince: number | undefined = performance.now();

  constructor(state: TransactionState, depth = 0) {
    this.#state = state;
    this.#depth = depth;
  }

  /** Runs the callback, and ends the scope. An outcome with a value is fit to commit. */
  async run<Result>(callback: (session: Session) => Awaitable<Result>): Promise<Outcome<Result>> {
    let outcome: Outcome<Result>;
    try {
      outcome = { value: await callback(this) };
      if (this.#calls.size + this.#loops.size > 0) outcome = { error: missingAwait() };
    } catch (error) {
      keepStack(error);
      outcome = { error };
    }
    await this.#end();
    const isAborted = this.#state.connection.state !== "transaction";
    return "value" in outcome && isAborted ? { error: this.#rolledBack() } : outcome;
  }

  /** For how many milliseconds no statement has been running. */
  idleFor(): number {
    if (this.#savepoint) return this.#savepoint.scope.idleFor();
    return this.#idleSince === undefined ? 0 : performance.now() - this.#idleSince;
  }

  acquire({ control }: Need, signal?: AbortSignal): Awaitable<Lease> {
    if (this.#hasEnded) throw transactionEnded();
    if (control !== undefined) {
      throw new UsageError(
        "transaction-control",
        `${control} was not sent, because db.transaction begins and ends this transaction. ` +
          "Return to commit, throw to roll back, and use tx.transaction(…) for a savepoint.",
      );
    }
    return then(this.#gate.enter(this.#state.timeout, signal), () => this.#lend());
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
    callback: (session: Session) => Awaitable<Result>,
    options: TransactionOptions,
    signal?: AbortSignal,
  ): Promise<Result> {
    this.#checkSatisfies(options);
    const lease = await this.acquire({}, signal);
    try {
      const value = await this.#runSavepoint(callback);
      await lease.release();
      return value;
    } catch (error) {
      await lease.release({ error });
      throw error;
    }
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

  #lend(): Lease {
    const state = this.#state;
    const { connection } = state;
    if (this.#hasEnded || connection.state !== "transaction") {
      this.#gate.leave();
      throw this.#hasEnded ? transactionEnded() : this.#rolledBack();
    }
    this.#idleSince = undefined;
    state.abortedBy = undefined;
    return {
      connection,
      gate: this.#gate,
      release: (failure) => {
        if (connection.state !== "transaction") state.abortedBy ??= failure?.error;
        this.#idleSince = performance.now();
        this.#gate.leave();
      },
    };
  }

  async #runSavepoint<Result>(callback: (session: Session) => Awaitable<Result>): Promise<Result> {
    const { connection } = this.#state;
    const savepoint = `SAVEPOINT fromsql_${this.#depth + 1}`;
    await connection.execScript(savepoint);
    if (this.#hasEnded) throw transactionEnded();
    const scope = new TransactionScope(this.#state, this.#depth + 1);
    const outcome = await new Promise<Outcome<Result>>((resolve, reject) => {
      this.#savepoint = { scope, abandon: () => resolve({ error: transactionEnded() }) };
      scope.run(callback).then(resolve, reject);
    });
    await scope.#end();
    this.#savepoint = undefined;
    if ("value" in outcome) {
      await connection.execScript(`RELEASE ${savepoint}`);
      return outcome.value;
    }
    if (connection.state === "transaction" || connection.state === "failed") {
      await this.#undo(savepoint);
    }
    throw outcome.error;
  }

  /** Work that could not be undone must never be committed, so the whole transaction goes. */
  async #undo(savepoint: string): Promise<void> {
    const { connection } = this.#state;
    try {
      await connection.execScript(`ROLLBACK TO ${savepoint}; RELEASE ${savepoint}`);
    } catch (error) {
      this.#state.abortedBy ??= error;
      await (async () => connection.execScript("ROLLBACK"))().catch(ignore);
    }
  }

  /** Cuts off what is unfinished, and waits until the connection is quiet. */
  #end(): Promise<void> | undefined {
    if (this.#hasEnded) return this.#ending;
    this.#hasEnded = true;
    // The transaction's own error reports these, so they must not also end the process.
    for (const call of this.#calls) call.catch(ignore);
    this.#gate.rejectWaiters(transactionEnded);
    for (const loop of this.#loops) loop.abort(transactionEnded());
    this.#savepoint?.abandon();
    return (this.#ending = this.#gate.enter(Infinity));
  }

  #rolledBack(): TransactionError {
    const { connection, abortedBy } = this.#state;
    const reason =
      connection.state === "lost"
        ? "The connection was lost, so the transaction was rolled back. Run it again."
        : "The database gave this transaction up after a failed statement (see the cause), so its work is rolled back. " +
          "To go on after a statement that may fail, run it in a savepoint: tx.transaction(…).";
    return new TransactionError("rolled-back", reason, { cause: abortedBy });
  }

  #checkSatisfies({ isolation, readOnly }: TransactionOptions): void {
    const outer = this.#state;
    const refuse = (wish: string): never => {
      throw new UsageError(
        "invalid-option",
        `A savepoint cannot have ${wish}, which its transaction lacks. Set it on the outermost transaction.`,
      );
    };
    if (
      isolation &&
      isolationLevels.indexOf(isolation) > isolationLevels.indexOf(outer.isolation)
    ) {
      refuse(`isolation: ${quote(isolation)}`);
    }
    if (readOnly !== undefined && readOnly !== outer.readOnly) refuse(`readOnly: ${readOnly}`);
  }
}
