import { QueryError } from "../../errors.js";
import type { Cells } from "../../rows/result.js";
import type { Batch, Cursor } from "../../session/adapter.js";
import { isSameList } from "../../support/objects.js";

export const firstWindow = 100_000;

/** A part of a query's rows. */
export interface Window {
  readonly limit: number;
  readonly offset?: number;
}

export function changedRows(text: string, count: number): QueryError {
  return new QueryError(
    `The first ${count} rows of the query have changed while they were read, and this driver has no cursor. Use queryPage.`,
    { text },
  );
}

export function isSameRow(a: Cells, b: Cells | undefined): boolean {
  return a.every((cell, at) => {
    const other = b?.[at];
    if (cell instanceof Uint8Array && other instanceof Uint8Array)
      return isSameList([...cell], [...other]);
    // One window may be tagged and another not.
    const areNumbers = [cell, other].every((each) => /number|bigint/.test(typeof each));
    return areNumbers ? cell == other : cell === other;
  });
}

/**
 * D1 and libSQL on a file have no cursor. So the query runs with a limit, and again with a larger
 * one when that is used up: an OFFSET would skip or repeat rows where the table changes in between.
 */
export function windowCursor(text: string, readUpTo: (limit: number) => Promise<Batch>): Cursor {
  let window: Batch = { columns: [], rows: [] };
  let limit = 0;
  let given = 0;
  return {
    async read(count) {
      if (given + count > limit && window.rows.length === limit) {
        const before = window.rows.slice(0, given);
        window = await readUpTo((limit = Math.max(firstWindow, 4 * limit, given + count)));
        if (!before.every((cells, at) => isSameRow(cells, window.rows[at])))
          throw changedRows(text, given);
      }
      return { columns: window.columns, rows: window.rows.slice(given, (given += count)) };
    },
    close() {},
  };
}
