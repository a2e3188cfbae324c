import { QueryError, UsageError } from "../errors.js";
import { toTable } from "../model/table.js";
import { tablePlans, type EncodedRow, type TablePlans } from "../plans/table-plans.js";
import type { BuiltInConnection } from "../session/built-in-adapter.js";
import { defaultTransactionOptions } from "../session/options.js";
import { perform } from "../session/perform.js";
import type { Session } from "../session/session.js";
import { invalidParameter } from "../statement/fragment.js";
import { readAssignments, toRecord } from "../statement/record.js";
import { describeValue, plainRecordTest, type Fields } from "../support/objects.js";
import { batchesOf, storeAll } from "./batches.js";
import type { Context } from "./context.js";
import { upsertEncoder } from "./upserts.js";

type BulkMethod = "insertMany" | "upsertMany";

/** The most rows that one INSERT takes. A dialect's limits may allow fewer. */
const rowsPerInsert = 1000;

/** Checks and encodes every record before anything is sent. */
export function encodeMany(
  context: Context,
  method: BulkMethod,
  [table, records, options]: readonly unknown[],
): { plans: TablePlans; rows: EncodedRow[] } {
  const { dialect, driverName } = context;
  const plans = tablePlans(toTable(table, method), dialect);
  const op = { method, driverName };
  const isPlainRecord = plainRecordTest(plans.returned("row").map(({ name }) => name));
  const encode =
    method === "insertMany"
      ? (record: Fields) =>
          readAssignments(plans.insertable, record, false, op, dialect, isPlainRecord(record))
      : upsertEncoder(context, plans, op, options);
  if (
    typeof (records as Iterable<unknown> | undefined)?.[Symbol.iterator] !== "function" ||
    typeof records === "string"
  ) {
    throw invalidParameter(`${method}() takes an array of records, not ${describeValue(records)}.`);
  }
  const rows: EncodedRow[] = [];
  for (const record of records as Iterable<unknown>) {
    try {
      rows.push(encode(toRecord(record, method)));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      throw new UsageError(error.code, `In the record at index ${rows.length}: ${error.message}`, {
        cause: error.cause,
      });
    }
  }
  return { plans, rows };
}

/** The SQLSTATE with which PostgreSQL refuses an upsert that affects one row twice. */
const sameRowTwice = "21000";

/** Runs `insertMany` or `upsertMany` in a transaction, or in a savepoint inside one. */
export async function writeMany(
  context: Context,
  session: Session,
  method: BulkMethod,
  args: readonly unknown[],
): Promise<unknown[]> {
  const { dialect, writer } = context;
  const { plans, rows } = encodeMany(context, method, args);
  const op = context.operations[method];

  const write = (connection: BuiltInConnection, most: number): Promise<unknown[]> => {
    const store = { plans, connection, op };
    const mayOverlap = connection.pipelines === true;
    const batches = batchesOf(rows, most, dialect, connection.largestStatement);
    return storeAll(batches, async (batch) => writer.storeBatch(store, batch), mayOverlap);
  };

  const attempt = (held: Session, most: number): Promise<unknown[]> =>
    held.transaction(
      (scope) => perform(scope, () => ({ run: (connection) => write(connection, most) })),
      defaultTransactionOptions,
    );

  if (rows.length === 0) return perform(session, () => ({ run: () => [] }));
  const { storeAtOnce } = writer;
  if (storeAtOnce) {
    const run = (connection: BuiltInConnection): Promise<unknown[]> =>
      storeAtOnce({ plans, connection, op }, rows);
    return perform(session, () => ({ run }));
  }
  return await session.keepOpen(async (held) => {
    try {
      return await attempt(held, rowsPerInsert);
    } catch (error) {
      // Keys that differ in JavaScript can be equal in the database, as in a citext column. The
      // second attempt therefore sends one row at a time.
      if (method === "upsertMany" && error instanceof QueryError && error.sqlState === sameRowTwice)
        return await attempt(held, 1);
      throw error;
    }
  });
}
