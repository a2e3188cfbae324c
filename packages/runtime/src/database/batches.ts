// Splits the rows of a bulk write into batches that each fit one statement, and sends them.

import type { Dialect } from "../dialects/dialect.js";
import type { EncodedRow } from "../plans/table-plans.js";
import type { Parameter } from "../statement/text-dialect.js";
import { ignore, isSameList } from "../support/objects.js";

/** The most data that a batch may hold, counted in characters of text and bytes of binary values. */
const largestBatch = 1_000_000;

/** An array's text has two quotes and a comma for each element. */
const elementOverhead = 3;

function sizeOf(params: readonly Parameter[]): number {
  let size = 0;
  for (const param of params) {
    if (typeof param === "string") size += param.length;
    else if (typeof param !== "object" || param === null) size += 8;
    else if (Array.isArray(param)) size += sizeOf(param) + elementOverhead * param.length;
    else size += param.length;
  }
  return size;
}

/** Returns a string that is equal for two records of an upsert with the same values for `on`. */
function identityOf({ conflict, params }: EncodedRow): string {
  const { length } = conflict!.on;
  return length === 1 ? String(params[0]) : JSON.stringify(params.slice(0, length).map(String));
}

/** Splits the rows, in order, into batches of at most `most` rows that one statement can take. */
export function* batchesOf(
  rows: readonly EncodedRow[],
  most: number,
  { maxParameters, upsertsRowByRow }: Dialect,
  largestStatement = Infinity,
): Generator<EncodedRow[]> {
  // A character takes up to three bytes, and the rest of a statement needs room too.
  const largest = Math.min(largestBatch, largestStatement / 4);
  let batch: EncodedRow[] = [];
  let params = 0;
  let size = 0;
  const identities = new Set<string>();
  // An upsert sets the same columns in all of its rows, and cannot meet one row twice.
  const fitsUpsert = (row: EncodedRow, first: EncodedRow): boolean =>
    row.conflict!.updateOnly.length + first.conflict!.updateOnly.length === 0 &&
    isSameList(row.written, first.written);
  for (const row of rows) {
    const first = batch[0];
    const identity = row.conflict && !upsertsRowByRow ? identityOf(row) : undefined;
    const own = sizeOf(row.params);
    const fits =
      batch.length < most && params + row.params.length <= maxParameters && size + own <= largest;
    if (
      first &&
      (!fits || (identity !== undefined && (!fitsUpsert(row, first) || identities.has(identity))))
    ) {
      yield batch;
      batch = [];
      params = 0;
      size = 0;
      identities.clear();
    }
    batch.push(row);
    params += row.params.length;
    size += own;
    if (identity !== undefined) identities.add(identity);
  }
  if (batch.length > 0) yield batch;
}

function areAlike(a: readonly EncodedRow[], b: readonly EncodedRow[]): boolean {
  return a.length === b.length && a.every((row, at) => isSameList(row.written, b[at]!.written));
}

/**
 * Removes and awaits the first promise. If that fails, the error is thrown only after the others
 * have settled, so that nothing is still running on the connection.
 */
async function inTurn<Result>(sent: Promise<Result>[]): Promise<Result> {
  try {
    return await sent.shift()!;
  } catch (error) {
    await Promise.allSettled(sent);
    throw error;
  }
}

/**
 * Stores each batch in order, and returns all of their keys. With `mayOverlap`, the next batch is
 * built and sent while the server is still working on the current one.
 */
export async function storeAll(
  batches: Iterable<EncodedRow[]>,
  store: (batch: EncodedRow[]) => Promise<unknown[]>,
  mayOverlap: boolean,
): Promise<unknown[]> {
  const keys: unknown[] = [];
  const sent: Promise<unknown[]>[] = [];
  let first: EncodedRow[] | undefined;
  for (const batch of batches) {
    const storing = store(batch);
    storing.catch(ignore);
    sent.push(storing);
    // A batch may only be queued behind a statement that has already run in this transaction,
    // because a migration cannot have made that one stale.
    const ahead = mayOverlap && first && areAlike(first, batch) ? 1 : 0;
    first ??= batch;
    while (sent.length > ahead) keys.push(...(await inTurn(sent)));
  }
  while (sent.length > 0) keys.push(...(await inTurn(sent)));
  return keys;
}
