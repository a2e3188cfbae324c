// Turns each statement into an `onQuery` event. What the hook throws never reaches the call.
import type { DialectName } from "../statement/text-dialect.js";
import { ignore, isThenable } from "../support/objects.js";
import type { Batch } from "./adapter.js";
import type { BuiltInConnection } from "./built-in-adapter.js";
import { intercept, watch, type Step } from "./intercept.js";
import type { DatabaseOptions } from "./options.js";

/** Wraps a connection so that it reports each statement to `onQuery`. */
export type Observer = (connection: BuiltInConnection) => BuiltInConnection;

function rowsIn({ method }: Step, result: unknown): number {
  if (method === "exec") return result as number;
  if (method === "query") return (result as unknown[]).length;
  return method === "read" ? (result as Batch).rows.length : 0;
}

export function observerFor(
  dialect: DialectName,
  { onQuery, logParams, name }: DatabaseOptions,
): Observer | undefined {
  if (onQuery === undefined) return undefined;

  const report = (
    { statement, params }: Step,
    started: number,
    outcome: { rowCount: number; error?: unknown },
  ): void => {
    const duration = performance.now() - started;
    try {
      const result: unknown = onQuery({
        dialect,
        ...(name !== undefined && { name }),
        text: statement.text,
        duration,
        ...outcome,
        ...(logParams && { params }),
      });
      if (isThenable(result)) result.then(undefined, ignore);
    } catch {
      // A failing hook must not change the statement's outcome.
    }
  };

  return (connection) => {
    /** The steps of a cursor make one event. */
    let cursor: { started: number; rowCount: number } | undefined;
    return intercept(connection, (step, proceed) => {
      const { method } = step;
      const event =
        method === "read" || method === "close"
          ? cursor
          : { started: performance.now(), rowCount: 0 };
      if (event === undefined) return proceed();
      if (method === "openCursor") cursor = event;
      const end = (failure?: { error: unknown }): void => {
        if (event === cursor) cursor = undefined;
        const started = connection.sentAt ?? event.started;
        if (started !== Infinity) report(step, started, { rowCount: event.rowCount, ...failure });
      };
      const onValue = (result: unknown): void => {
        event.rowCount += rowsIn(step, result);
        if (method !== "openCursor" && method !== "read") end();
      };
      return watch(proceed, onValue, (error) => end({ error }));
    });
  };
}
