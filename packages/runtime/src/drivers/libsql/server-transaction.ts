// A transaction on libSQL's server, made to behave as one on a file does. The client speaks version 2 of
// the protocol, in which an answer does not say whether the transaction is still open. Left to itself,
// the client would go on after a rollback, and the server would commit each later statement.
import { TransactionError } from "../../errors.js";
import { unref } from "../../support/host.js";
import type { ClientStatement, Result, Transaction, TransactionMode } from "./client.js";
import { refuseWrites } from "./read-only.js";
import { codeOf, isAnswerLost, isAnswerTooLarge } from "./server-errors.js";

/** The server forgets a transaction that sends nothing for 10 seconds. This is in milliseconds. */
const pingInterval = 3000;

/** Why the server has rolled a transaction back, by the code of its error. */
const rollbackReasons = new Map([
  ["STREAM_EXPIRED", "it sent nothing for too long"],
  ["TRANSACTION_TIMEOUT", "it kept another writer waiting for too long (5 seconds by default)"],
]);

function rolledBack(cause: unknown): TransactionError {
  const reason = rollbackReasons.get(codeOf(cause)) ?? "its connection was lost";
  return new TransactionError(
    "rolled-back",
    `libSQL's server rolled the transaction back, because ${reason}. Run it again, and keep it short.`,
    { cause },
  );
}

export class ServerTransaction implements Transaction {
  /**
   * Whether the transaction has ended. The flag changes only together with a call's outcome, so
   * that no caller can miss the end.
   */
  closed = false;
  readonly #inner: Transaction;
  readonly #isReadOnly: boolean;
  #isBusy = false;
  #pingTimer: ReturnType<typeof setTimeout> | undefined;
  /** The last ping, which resolves to an error if it found the transaction gone. */
  #ping: Promise<TransactionError | undefined> | undefined;

  constructor(inner: Transaction, mode: TransactionMode) {
    this.#inner = inner;
    this.#isReadOnly = mode === "read";
  }

  /**
   * Sends BEGIN now. The client would hold it back until the first statement, and give the
   * transaction up if that statement cannot be parsed.
   */
  async begin(): Promise<void> {
    try {
      await this.#inner.batch([], "write");
    } catch (error) {
      this.close();
      throw error;
    }
    this.#schedulePing();
  }

  async execute(statement: ClientStatement): Promise<Result> {
    if (this.#isReadOnly) refuseWrites(statement.sql);
    return await this.#send(() => this.#inner.execute(statement));
  }

  async batch(statements: ClientStatement[]): Promise<Result[]> {
    if (this.#isReadOnly) for (const { sql } of statements) refuseWrites(sql);
    try {
      return await this.#send(() => this.#inner.batch(statements, "write"));
    } catch (error) {
      // The server has made the write, and only failed to send what it returns. A failed call must
      // not be committed.
      if (isAnswerTooLarge(error)) this.close();
      throw error;
    }
  }

  async executeMultiple(script: string): Promise<void> {
    if (this.#isReadOnly) refuseWrites(script);
    await this.#send(() => this.#inner.executeMultiple(script));
  }

  async commit(): Promise<void> {
    // Nothing of a read-only transaction is to be stored, so its outcome is never in doubt.
    if (this.#isReadOnly) this.close();
    else await this.#send(() => this.#inner.commit()).finally(() => this.close());
  }

  rollback(): Promise<void> {
    return this.#send(() => this.#inner.rollback()).finally(() => this.close());
  }

  /** Tells the server to roll back, without waiting for the answer. */
  close(): void {
    this.closed = true;
    clearTimeout(this.#pingTimer);
    this.#inner.close();
  }

  async #send<Value>(request: () => Promise<Value>): Promise<Value> {
    this.#isBusy = true;
    clearTimeout(this.#pingTimer);
    // The server reports a rollback only once, so no statement may pass a ping that could get that
    // report.
    const pingFailure = await this.#ping;
    if (pingFailure) {
      this.close();
      throw pingFailure;
    }
    try {
      return await request();
    } catch (error) {
      throw await this.#afterFailure(error);
    } finally {
      this.#isBusy = false;
      this.#schedulePing();
    }
  }

  /** Closes the transaction unless it is known to be still open, and returns the error to throw. */
  async #afterFailure(error: unknown): Promise<unknown> {
    if (error instanceof RangeError || isAnswerTooLarge(error)) return error;
    const isRolledBack = rollbackReasons.has(codeOf(error));
    if (isRolledBack || isAnswerLost(error) || this.#inner.closed) {
      this.close();
      return isRolledBack ? rolledBack(error) : error;
    }
    // A statement can end the transaction as it fails, as RAISE(ROLLBACK) does. Only then does
    // BEGIN succeed.
    try {
      await this.#inner.executeMultiple("BEGIN");
    } catch (refusal) {
      if (/within a transaction/.test(Object(refusal).message)) return error;
      this.close();
      return rolledBack(refusal);
    }
    this.close();
    return error;
  }

  #schedulePing(): void {
    if (this.closed || this.#isBusy) return;
    this.#pingTimer = setTimeout(() => (this.#ping = this.#sendPing()), pingInterval);
    // A forgotten loop over chunks must not keep the process alive.
    unref(this.#pingTimer);
  }

  async #sendPing(): Promise<TransactionError | undefined> {
    try {
      await this.#inner.executeMultiple("SELECT 1");
    } catch (error) {
      return rolledBack(error);
    }
    this.#schedulePing();
    return undefined;
  }
}
