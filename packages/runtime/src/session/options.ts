// The public options that sessions act on.
import type { DialectName, Parameter, TimestampFormat } from "../statement/text-dialect.js";
import { aBoolean, aWholeNumber, oneOf, readOptions } from "../support/options.js";

export const isolationLevels = [
  "read uncommitted",
  "read committed",
  "repeatable read",
  "serializable",
] as const;

export type IsolationLevel = (typeof isolationLevels)[number];

/** One statement that was sent, those that begin and end transactions included. */
export interface QueryEvent {
  readonly dialect: DialectName;
  /** The `name` of its database, where that has one. */
  readonly name?: string;
  readonly text: string;
  /** In milliseconds, without the wait for a connection. */
  readonly duration: number;
  /** The rows that it gave or, without a model, changed. */
  readonly rowCount: number;
  readonly error?: unknown;
  /** Only with `logParams`. */
  readonly params?: readonly Parameter[];
}

export interface DatabaseOptions {
  /** Tells it from the program's other databases: in its type, in `onQuery`, and under `databases` in the checker's config. */
  name?: string | undefined;
  /** Called when a statement has ended. What it throws is dropped. */
  onQuery?: ((event: QueryEvent) => void) | undefined;
  /** Adds the parameters, which may be private, to the events of `onQuery`. */
  logParams?: boolean | undefined;
  /** How many milliseconds a call waits while no connection or turn changes hands. 10,000 by default. */
  acquireTimeout?: number | undefined;
  /** SQLite only: how a `Date` is stored, where that is not `YYYY-MM-DD HH:MM:SS`. */
  timestamps?: TimestampFormat | undefined;
}

export interface TransactionOptions {
  isolation?: IsolationLevel | undefined;
  readOnly?: boolean | undefined;
  /** How often to run the callback again after a serialization failure or a deadlock. */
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
