import type { Parameter } from "../statement/dialects/dialect.js";
import { ignore, isThenable } from "../support/objects.js";
import type { Awaitable, Connection, Cursor } from "./adapter.js";
import type { DatabaseOptions, QueryEvent } from "./database-types.js";
import type { PooledAdapter } from "./session/pool.js";
import { then } from "./session/session.js";

type Outcome = Pick<QueryEvent, "rowCount" | "error">;

/** Calls `onValue` or `onError` when `action` ends, without a pause where it is synchronous. */
function watch<Value>(
  action: () => Awaitable<Value>,
  onValue: (value: Value) => void,
  onError: (error: unknown) => void,
): Awaitable<Value> {
  const fail = (error: unknown): never => {
    onError(error);
    throw error;
  };
  try {
    const result = then(action(), (value) => (onValue(value), value));
    return result instanceof Promise ? result.catch(fail) : result;
  } catch (error) {
    return fail(error);
  }
}

/** An adapter that tells `onQuery` of each statement that it sends. */
export function observed(
  adapter: PooledAdapter,
  { onQuery, logParams }: DatabaseOptions,
): PooledAdapter {
  if (onQuery === undefined) return adapter;

  /** Starts the clock, and gives the function that stops it and reports, once. */
  const begin = (text: string, params: readonly Parameter[]): ((outcome: Outcome) => void) => {
    const started = performance.now();
    let isReported = false;
    return (outcome) => {
      if (isReported) return;
      isReported = true;
      const duration = performance.now() - started;
      try {
        const result: unknown = onQuery({
          dialect: adapter.dialect,
          text,
          duration,
          ...outcome,
          ...(logParams && { params }),
        });
        if (isThenable(result)) result.then(undefined, ignore);
      } catch {
        // The statement's outcome stands, whatever becomes of its log.
      }
    };
  };

  const timed = <Value>(
    end: (outcome: Outcome) => void,
    action: () => Awaitable<Value>,
    onValue: (value: Value) => void,
  ): Awaitable<Value> => watch(action, onValue, (error) => end({ rowCount: 0, error }));

  const observeCursor = (cursor: Cursor, end: (outcome: Outcome) => void): Cursor => {
    let rowCount = 0;
    const fail = (error: unknown): void => end({ rowCount, error });
    return {
      read: (count) =>
        watch(
          () => cursor.read(count),
          ({ rows }) => (rowCount += rows.length),
          fail,
        ),
      close: () =>
        watch(
          () => cursor.close(),
          () => end({ rowCount }),
          fail,
        ),
    };
  };

  const observe = (connection: Connection): Connection => ({
    get state() {
      return connection.state;
    },
    get lastInsertId() {
      return connection.lastInsertId;
    },
    query(statement, params, reading) {
      const end = begin(statement.text, params);
      return timed(
        end,
        () => connection.query(statement, params, reading),
        (rows) => end({ rowCount: rows.length }),
      );
    },
    exec(statement, params) {
      const end = begin(statement.text, params);
      return timed(
        end,
        () => connection.exec(statement, params),
        (rowCount) => end({ rowCount }),
      );
    },
    execScript(text) {
      const end = begin(text, []);
      return timed(
        end,
        () => connection.execScript(text),
        () => end({ rowCount: 0 }),
      );
    },
    openCursor(statement, params) {
      const end = begin(statement.text, params);
      const opening = timed(end, () => connection.openCursor(statement, params), ignore);
      return then(opening, (cursor) => observeCursor(cursor, end));
    },
    cancel: async () => connection.cancel?.(),
    release: (discard) => connection.release(discard),
  });

  return {
    driverName: adapter.driverName,
    dialect: adapter.dialect,
    maxConnections: adapter.maxConnections,
    pipelines: adapter.pipelines,
    source: adapter.source ?? adapter,
    acquire: (timeout) => then(adapter.acquire(timeout), observe),
    close: () => adapter.close(),
  };
}
