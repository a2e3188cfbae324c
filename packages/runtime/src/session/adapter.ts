// This is the public contract between fromsql and a driver. It may only gain optional members.
import type { Cells, Reading, ResultColumn } from "../rows/result.js";
import type { DialectName, Parameter } from "../statement/text-dialect.js";
import type { Awaitable } from "../support/awaitable.js";

/** One statement, with placeholders. Each run of a cached query passes the same object. */
export interface Statement {
  readonly text: string;
  /** Whether the statement reads or writes rows, so that keeping it prepared is safe and useful. */
  readonly reusable: boolean;
  /** Whether the statement may write. This is false only if it is known to only read. */
  readonly writes: boolean;
}

export interface Batch {
  readonly columns: readonly ResultColumn[];
  readonly rows: Cells[];
}

/** A running query. Nothing else uses its connection until it is closed. */
export interface Cursor {
  /** Reads the next rows. Returns fewer than `count` only at the end. */
  read(count: number): Awaitable<Batch>;
  close(): Awaitable<void>;
}

/**
 * A connection is lent to one caller, who runs one thing at a time. Its methods may answer at once
 * or with a promise, and fail with fromsql's error classes.
 */
export interface Connection {
  /** The state after the last statement. `failed` is a transaction that takes only a rollback. */
  readonly state: "idle" | "transaction" | "failed" | "lost";
  /**
   * The first AUTO_INCREMENT value that the last statement stored on MySQL. On SQLite it may be the
   * last rowid.
   */
  readonly lastInsertId?: bigint | number | undefined;
  /**
   * Returns the decoded rows. An error from decoding is thrown once the statement has ended, unless
   * the statement failed too.
   */
  query<Row>(
    statement: Statement,
    params: readonly Parameter[],
    reading: Reading<Row>,
  ): Awaitable<Row[]>;
  /** Returns the number of rows that were inserted, updated or deleted. */
  exec(statement: Statement, params: readonly Parameter[]): Awaitable<number>;
  execScript(text: string): Awaitable<void>;
  /** Opens a cursor. fromsql calls this only for statements that do not write. */
  openCursor(statement: Statement, params: readonly Parameter[]): Awaitable<Cursor>;
  /**
   * Makes the running statement fail soon, if the driver can. The promise never rejects, and
   * resolves only when the cancel request can no longer affect a later statement.
   */
  cancel?(): Promise<void>;
  /**
   * Gives the connection back. With `discard`, its state is unknown and it must not be lent again.
   */
  release(discard: boolean): void;
}

/** Connects fromsql to a driver. See `createDatabase`. */
export interface Adapter {
  /** The name that modifiers see as `op.driverName`. */
  readonly driverName: string;
  readonly dialect: DialectName;
  /** No more connections than this are ever acquired at once. */
  readonly maxConnections: number;
  /** The handle or pool, if several adapters can share one. Such adapters then take turns. */
  readonly source?: object;
  /**
   * Lends a connection. `timeout` is the `acquireTimeout`, in case the adapter itself must wait.
   */
  acquire(timeout: number): Awaitable<Connection>;
  /** fromsql calls this once, after every connection was released. */
  close(): Awaitable<void>;
}
