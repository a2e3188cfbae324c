import { recognise } from "./copies.js";

export type UsageErrorCode =
  | "database-closed"
  | "duplicate-modifier"
  | "invalid-model"
  | "invalid-option"
  | "invalid-parameter"
  | "key-not-unique"
  | "limit-exceeded"
  | "missing-driver"
  | "missing-key"
  | "mixed-tags"
  | "nothing-to-update"
  | "select-with-join-model"
  | "transaction-control"
  | "transaction-ended"
  | "unknown-modifier"
  | "unplanned-call"
  | "unsupported"
  | "unused-plan";

export type ConstraintErrorCode = "unique" | "foreign-key" | "not-null" | "check";

interface WithCause {
  cause?: unknown;
}

/**
 * The base of every error that fromsql raises. Its message holds no parameter
 * value and no password; its `cause`, the driver's error, may.
 *
 * @example
 * if (error instanceof FromsqlError) console.error(error.code, error.message);
 */
export class FromsqlError<Code extends string = string> extends Error {
  static {
    recognise(this, "FromsqlError");
  }

  readonly code: Code;

  constructor(code: Code, message: string, options?: WithCause) {
    super(message, options?.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
  }

  override get name(): string {
    return "FromsqlError";
  }
}

/**
 * The program asked for something that cannot be done.
 *
 * @example
 * if (error instanceof UsageError && error.code === "invalid-option") reply(400, error.message);
 */
export class UsageError extends FromsqlError<UsageErrorCode> {
  static {
    recognise(this, "UsageError");
  }

  override get name(): string {
    return "UsageError";
  }
}

/**
 * `queryOne`, `patch`, `update` or `delete` found no row.
 *
 * @example
 * if (error instanceof NotFoundError) reply(404, "There is no such user.");
 */
export class NotFoundError extends FromsqlError<"not-found"> {
  static {
    recognise(this, "NotFoundError");
  }

  constructor(message = "No row was found.") {
    super("not-found", message);
  }

  override get name(): string {
    return "NotFoundError";
  }
}

export interface ConstraintDetails extends WithCause {
  table?: string | undefined;
  constraint?: string | undefined;
  columns?: readonly string[] | undefined;
}

/**
 * A write broke a constraint.
 *
 * @example
 * if (error instanceof ConstraintError && error.code === "unique") reply(409, error.columns);
 */
export class ConstraintError extends FromsqlError<ConstraintErrorCode> {
  static {
    recognise(this, "ConstraintError");
  }

  readonly table: string | undefined;
  readonly constraint: string | undefined;
  readonly columns: readonly string[] | undefined;

  constructor(code: ConstraintErrorCode, message: string, details: ConstraintDetails = {}) {
    super(code, message, details);
    this.table = details.table;
    this.constraint = details.constraint;
    this.columns = details.columns;
  }

  override get name(): string {
    return "ConstraintError";
  }
}

interface QueryDetails extends WithCause {
  text: string;
  sqlState?: string | undefined;
  table?: string | undefined;
  constraint?: string | undefined;
}

/**
 * The database refused a statement, or failed while running it.
 *
 * @example
 * if (error instanceof QueryError) console.error(error.sqlState, error.text);
 */
export class QueryError extends FromsqlError<"query-failed"> {
  static {
    recognise(this, "QueryError");
  }

  /** The statement as it was sent, with placeholders. */
  readonly text: string;
  /** The SQLSTATE, such as `42P01`. SQLite reports its result code, such as `SQLITE_ERROR`. */
  readonly sqlState: string | undefined;
  /** The table at fault, if the database names one, as it does for an exclusion constraint. */
  readonly table: string | undefined;
  /** The constraint at fault, if the database names one. */
  readonly constraint: string | undefined;

  constructor(message: string, details: QueryDetails) {
    super("query-failed", message, details);
    this.text = details.text;
    this.sqlState = details.sqlState;
    this.table = details.table;
    this.constraint = details.constraint;
  }

  override get name(): string {
    return "QueryError";
  }
}

/**
 * A result does not fit the model that reads it.
 *
 * @example
 * if (error instanceof DecodeError) console.error("A model is out of date:", error.message);
 */
export class DecodeError extends FromsqlError<"decode-failed"> {
  static {
    recognise(this, "DecodeError");
  }

  constructor(message: string, options?: WithCause) {
    super("decode-failed", message, options);
  }

  override get name(): string {
    return "DecodeError";
  }
}

/**
 * The database rolled a transaction back, or it is not known whether its work is stored.
 *
 * @example
 * if (error instanceof TransactionError && error.code === "rolled-back") reply(409, "Try again.");
 */
export class TransactionError extends FromsqlError<"rolled-back" | "commit-unknown"> {
  static {
    recognise(this, "TransactionError");
  }

  override get name(): string {
    return "TransactionError";
  }
}

/**
 * A connection could not be opened, was lost, or did not become free.
 *
 * @example
 * if (error instanceof ConnectionError) reply(503, "The database cannot be reached.");
 */
export class ConnectionError extends FromsqlError<"connection-failed" | "acquire-timeout"> {
  static {
    recognise(this, "ConnectionError");
  }

  override get name(): string {
    return "ConnectionError";
  }
}
