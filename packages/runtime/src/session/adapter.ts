// The public contract between fromsql and a driver. It may only gain optional members.
import type { Cells, Reading, ResultColumn } from "../rows/result.js";
import type { DialectName, Parameter } from "../statement/text-dialect.js";
import type { Awaitable } from "../support/awaitable.js";

/** One statement, with placeholders. Each run of a cached query passes the same object. */
export interface Statement {
  readonly text: string;
  /** It reads or writes rows, so it is safe and worthwhile to keep it prepared. */
  readonly reusable: boolean;
  /** It is not known to only read. */
  readonly writes: boolean;
}

export interface Batch {
  readonly columns: readonly ResultColumn[];
  readonly rows: Cells[];
}

/** A running query. Nothing else uses its connection until it is closed. */
export interface Cursor {
  /** Gives fewer than `count` rows only at the end. */
  read(count: number): Awaitable<Batch>;
  close(): Awaitable<void>;
}

/**
 * A connection, lent to one caller, who runs one thing at a time. Its methods
 * may answer at once or with a promise, and fail with fromsql's error classes.
 */
export interface Connection {
  /** As of the last statement. `failed` is a transaction that takes only a rollback. */
  readonly state: "idle" | "transaction" | "failed" | "lost";
  /** On MySQL, the first AUTO_INCREMENT value that the last statement stored. On SQLite it may be the last rowid. */
  readonly lastInsertId?: bigint | number | undefined;
  /** An error from decoding is thrown once the statement has ended, unless that failed too. */
  query<Row>(
    statement: Statement,
    params: readonly Parameter[],
    reading: Reading<Row>,
  ): Awaitable<Row[]>;
  /** Gives the number of rows that were inserted, updated or deleted. */
  exec(statement: Statement, params: readonly Parameter[]): Awaitable<number>;
  execScript(text: string): Awaitable<void>;
  /** Only statements that do not write come here. */
  openCursor(statement: Statement, params: readonly Parameter[]): Awaitable<Cursor>;
  /**
   * Makes the running statement fail soon, where the driver can. It never rejects, and
   * resolves only when nothing of the request can reach a later statement.
   */
  cancel?(): Promise<void>;
  /** With `discard`, the connection is in an unknown state and must not be lent again. */
  release(discard: boolean): void;
}

/** Connects fromsql to a driver. See `createDatabase`. */
export interface Adapter {
  /** What modifiers see as `op.driverName`. */
  readonly driverName: string;
  readonly dialect: DialectName;
  /** No more connections than this are ever acquired at once. */
  readonly maxConnections: number;
  /** Where several adapters can draw on one handle or pool, that object: they then take turns. */
  readonly source?: object;
  /** `timeout` is the `acquireTimeout`, for an adapter that may itself have to wait. */
  acquire(timeout: number): Awaitable<Connection>;
  /** Called once, after every connection was released. */
  close(): Awaitable<void>;
}
