// This file tracks the state of a transaction on its connection, which all of its scopes share.
import { QueryError, TransactionError, UsageError } from "../errors.js";
import { quote } from "../support/objects.js";
import type { Connection } from "./adapter.js";
import { askRows } from "./ask-rows.js";
import type { BuiltInConnection } from "./built-in-adapter.js";
import { intercept, watch, type Step } from "./intercept.js";
import { isolationLevels, type IsolationLevel, type TransactionOptions } from "./options.js";
import type { SessionDialect } from "./session-dialect.js";
import type { Host, Lease } from "./session.js";

/** These states mean a serialization failure, a deadlock, or that SQLite's lock is taken. */
const conflictStates = /^(?:40001|40P01|SQLITE_BUSY.*)$/;

/**
 * MariaDB's snapshot isolation and MySQL's Group Replication report conflicts under other states,
 * so these are recognised by error number.
 */
const conflictNumbers = new Set<unknown>([1020, 3101]);

/** Whether the error is a conflict with another transaction, so that a retry may succeed. */
export function isConflict(error: unknown): boolean {
  if (error instanceof TransactionError)
    return error.code === "rolled-back" && isConflict(error.cause);
  if (!(error instanceof QueryError)) return false;
  return (
    conflictStates.test(error.sqlState ?? "") || conflictNumbers.has(Object(error.cause).errno)
  );
}

/**
 * Holds the state that a transaction shares with its savepoints. It watches each statement, so that
 * it can tell why the transaction ended early.
 */
export class OpenTransaction {
  readonly lease: Lease;
  readonly connection: BuiltInConnection;
  readonly timeout: number;
  /** Whether the statement that ended the transaction could have committed, as a procedure can. */
  mayBeCommitted = false;
  readonly #dialect: SessionDialect;
  #isolation: IsolationLevel | undefined;
  #readOnly: boolean | undefined;
  /** The error of the statement that made the database give the transaction up. */
  #cause: unknown;

  constructor(
    lease: Lease,
    { dialect, timeout }: Host,
    { isolation, readOnly }: TransactionOptions,
  ) {
    this.lease = lease;
    this.timeout = timeout;
    this.#dialect = dialect;
    this.#isolation = isolation;
    this.#readOnly = readOnly;
    this.connection = intercept(lease.connection, (step, proceed) => {
      if (this.state !== "transaction") return proceed();
      return watch(
        proceed,
        () => this.#noteEnd(step),
        (error) => this.#noteEnd(step, error),
      );
    });
  }

  get state(): Connection["state"] {
    return this.lease.isAbandoned ? "lost" : this.lease.connection.state;
  }

  noteFailure(error: unknown): void {
    this.#cause ??= error;
  }

  /** A savepoint that is gone shows that its transaction has ended, and another has begun. */
  noteSavepointLost(error: unknown): void {
    this.noteFailure(error);
    this.mayBeCommitted ||=
      this.#dialect.commitsImplicitly !== undefined && this.state === "transaction";
  }

  noteRecovery(): void {
    this.#cause = undefined;
  }

  /**
   * Returns the error for a transaction that ended early. It claims a rollback only if there was
   * one.
   */
  endedError(): TransactionError {
    const options = { cause: this.#cause };
    if (this.mayBeCommitted) {
      return new TransactionError(
        "commit-unknown",
        "A statement ended this transaction, as a COMMIT inside a procedure does, so the work before it " +
          "may or may not be stored. Look at the data, and run that statement outside any transaction.",
        options,
      );
    }
    const reason =
      this.state === "lost"
        ? "The connection was lost, so the transaction was rolled back. Run it again."
        : "The database gave this transaction up after a failed statement (see the cause), so its work is rolled back. " +
          "To go on after a statement that may fail, run it in a savepoint: tx.transaction(…).";
    return new TransactionError("rolled-back", reason, options);
  }

  /**
   * Throws if a savepoint asks for a mode that the transaction lacks. The database is asked for any
   * mode that the transaction's options left open.
   */
  async checkSatisfies({ isolation, readOnly }: TransactionOptions): Promise<void> {
    const refuse = (wish: string): never => {
      throw new UsageError(
        "invalid-option",
        `A savepoint cannot have ${wish}, which its transaction lacks. Set it on the outermost transaction.`,
      );
    };
    const exceeds = (level: IsolationLevel | undefined): boolean =>
      isolationLevels.indexOf(isolation!) > isolationLevels.indexOf(level!);
    const needsMore = exceeds(this.#dialect.weakestIsolation);
    if (
      (needsMore && !this.#isolation) ||
      (readOnly !== undefined && this.#readOnly === undefined)
    ) {
      await this.#readMode();
    }
    if (needsMore && exceeds(this.#isolation)) refuse(`isolation: ${quote(isolation!)}`);
    if (readOnly !== undefined && readOnly !== this.#readOnly) refuse(`readOnly: ${readOnly}`);
  }

  async #readMode(): Promise<void> {
    for (const [name, value] of await askRows(
      this.connection,
      this.#dialect.transactionModeQuery,
    )) {
      if (name!.endsWith("read_only")) this.#readOnly ??= /^(?:on|1)$/i.test(value!);
      else this.#isolation ??= value!.toLowerCase().replace("-", " ") as IsolationLevel;
    }
  }

  #noteEnd({ statement }: Step, error?: unknown): void {
    const { state } = this;
    if (state === "transaction") return;
    this.noteFailure(error);
    // On a database with implicit commits, a statement can commit first and then fail.
    const isOpaque =
      state === "idle" ? !isConflict(error) : /\b(?:call|execute)\b/i.test(statement.text);
    const couldCommit =
      this.#dialect.commitsImplicitly !== undefined && !statement.reusable && isOpaque;
    this.mayBeCommitted ||= error === undefined ? state === "idle" : couldCommit;
  }
}
