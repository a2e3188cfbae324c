// This file defines the public options that sessions act on.
import type { DialectName, Parameter, TimestampFormat } from "../statement/text-dialect.js";
import { aBoolean, aWholeNumber, oneOf, readOptions } from "../support/options.js";

export const isolationLevels = [
  "read uncommitted",
  "read committed",
  "repeatable read",
  "serializable",
] as const;

export type IsolationLevel = (typeof isolationLevels)[number];

/** Describes one statement that was sent. Statements that begin and end transactions count too. */
export interface QueryEvent {
  readonly dialect: DialectName;
  /** The `name` option of the database, if it has one. */
  readonly name?: string;
  readonly text: string;
  /** How long the statement took in milliseconds, without the wait for a connection. */
  readonly duration: number;
  /** The number of rows that the statement returned or, without a model, changed. */
  readonly rowCount: number;
  readonly error?: unknown;
  /** The statement's parameters. Missing unless `logParams` is set. */
  readonly params?: readonly Parameter[];
}

export interface DatabaseOptions {
  /**
   * The name tells this database from the program's others: in its type, in `onQuery`, and under
   * `databases` in the checker's config.
   */
  name?: string | undefined;
  /** This hook is called when a statement has ended. Anything that it throws is ignored. */
  onQuery?: ((event: QueryEvent) => void) | undefined;
  /** Adds the parameters, which may be private, to the events of `onQuery`. */
  logParams?: boolean | undefined;
  /**
   * How long a call waits for a free connection, or for its turn in a transaction, in milliseconds.
   * The clock restarts whenever the queue moves. The default is 10,000.
   */
  acquireTimeout?: number | undefined;
  /**
   * How SQLite stores a `Date`, if not as `YYYY-MM-DD HH:MM:SS`. This option is for SQLite only.
   */
  timestamps?: TimestampFormat | undefined;
}

export interface TransactionOptions {
  isolation?: IsolationLevel | undefined;
  readOnly?: boolean | undefined;
  /** How many times to run the callback again after a serialization failure or a deadlock. */
  retries?: number | undefined;
}

/** Options whose `name` becomes part of the database's type. */
export type Named<Options, Name> = Options & { name?: Name | undefined };

const transactionRules = {
  isolation: oneOf(isolationLevels),
  readOnly: aBoolean,
  retries: aWholeNumber(0),
};

export const defaultTransactionOptions: TransactionOptions = readOptions(
  "transaction()",
  {},
  transactionRules,
);

export function readTransactionOptions(
  options: TransactionOptions | undefined,
): TransactionOptions {
  if (options === undefined) return defaultTransactionOptions;
  return readOptions("transaction()", options, transactionRules);
}
