import { QueryError, UsageError } from "../errors.js";
import type { Attribute } from "../model/attributes.js";
import type { Operation } from "../model/modifier.js";
import { toTable } from "../model/table.js";
import type { Dialect, Parameter } from "../statement/dialects/dialect.js";
import { invalidParameter } from "../statement/fragment.js";
import { readAssignments, readKey } from "../statement/record.js";
import { describeValue, isSameList, type Fields } from "../support/objects.js";
import { checkOptions } from "../support/options.js";
import type { Connection } from "./adapter.js";
import type { Context } from "./context.js";
import { storeAndReadKeys } from "./read-back/store.js";
import { perform, then, type Session, type Work } from "./session/session.js";
import { paramsOf, tablePlans, type EncodedRow, type TablePlans } from "./table-plans.js";
import { noRowStored, storeWork, toRecord } from "./writes.js";

interface BulkRow extends EncodedRow {
  /** For an upsert: equal where two records name one row in the same way. */
  readonly identity?: string;
}

const onRules = {
  on: {
    expected: 'the unique attributes, such as ["email"]',
    accepts: (value: unknown) =>
      [value].flat().length > 0 && [value].flat().every((each) => typeof each === "string"),
  },
};

type BulkMethod = "insertMany" | "upsertMany";
type Encode = (record: Fields) => BulkRow;

function insertEncoder(plans: TablePlans, op: Operation, dialect: Dialect): Encode {
  return (record) => readAssignments(plans.insertable, record, false, op, dialect);
}

function upsertEncoder(
  plans: TablePlans,
  op: Operation,
  dialect: Dialect,
  options: unknown,
): Encode {
  checkOptions(`${op.method}()`, options, onRules);
  const named = (options as { on?: string | string[] } | undefined)?.on;
  const matched =
    named === undefined ? plans.keys(op.method) : plans.attributesNamed([named].flat());
  const on = matched.map((attribute) => plans.positionOf(attribute));
  const isOther = (each: Attribute | undefined): Attribute | undefined =>
    each && !matched.includes(each) ? each : undefined;
  const insertable = plans.insertable.map(isOther);
  const updateOnly = plans.updatable.map((each, at) =>
    plans.insertable[at] ? undefined : isOther(each),
  );
  return (record) => {
    const key = readKey(matched, record, op, dialect);
    const inserted = readAssignments(insertable, record, true, op, dialect);
    const updated = readAssignments(updateOnly, record, true, op, dialect);
    return {
      written: [...on, ...inserted.written],
      conflict: { on, updateOnly: updated.written },
      params: [...key, ...inserted.params, ...updated.params],
      identity: JSON.stringify(key.map(String)),
    };
  };
}

export function upsertWork(
  context: Context,
  table: unknown,
  record: unknown,
  options: unknown,
): Work<unknown> {
  const { dialect, driverName } = context;
  const plans = tablePlans(toTable(table, "upsert"), dialect);
  const encode = upsertEncoder(plans, { method: "upsert", driverName }, dialect, options);
  return storeWork(context, plans, encode(toRecord(record, "upsert")), context.operations.upsert);
}

/** In characters and bytes, which keeps a statement within MySQL's max_allowed_packet. */
const largestBatch = 1_000_000;

function sizeOf(params: readonly Parameter[]): number {
  let size = 0;
  for (const param of params) size += (param as { length?: number } | null)?.length ?? 0;
  return size;
}

/** Runs of rows that one statement can take. */
function* batchesOf(
  rows: readonly BulkRow[],
  most: number,
  { maxParameters }: Dialect,
): Generator<BulkRow[]> {
  let batch: BulkRow[] = [];
  let params = 0;
  let size = 0;
  const identities = new Set<string | undefined>();
  // An upsert sets the same columns in all of its rows, and cannot meet one row twice.
  const fitsUpsert = (row: BulkRow, first: BulkRow): boolean =>
    row.conflict!.updateOnly.length + first.conflict!.updateOnly.length === 0 &&
    isSameList(row.written, first.written) &&
    !identities.has(row.identity);
  for (const row of rows) {
    const [first] = batch;
    const own = sizeOf(row.params);
    const fits =
      batch.length < most &&
      params + row.params.length <= maxParameters &&
      size + own <= largestBatch;
    if (first && (!fits || (row.conflict && !fitsUpsert(row, first)))) {
      yield batch;
      [batch, params, size] = [[], 0, 0];
      identities.clear();
    }
    batch.push(row);
    params += row.params.length;
    size += own;
    if (row.conflict) identities.add(row.identity);
  }
  if (batch.length > 0) yield batch;
}

/** Checks and encodes every record before anything is sent. */
export function encodeMany(
  { dialect, driverName }: Context,
  method: BulkMethod,
  [table, records, options]: readonly unknown[],
): { plans: TablePlans; rows: BulkRow[] } {
  const plans = tablePlans(toTable(table, method), dialect);
  const op = { method, driverName };
  const encode =
    method === "insertMany"
      ? insertEncoder(plans, op, dialect)
      : upsertEncoder(plans, op, dialect, options);
  if (
    typeof (records as Iterable<unknown> | undefined)?.[Symbol.iterator] !== "function" ||
    typeof records === "string"
  ) {
    throw invalidParameter(`${method}() takes an array of records, not ${describeValue(records)}.`);
  }
  const rows = Array.from(records as Iterable<unknown>, (record, at) => {
    try {
      return encode(toRecord(record, method));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      throw new UsageError(error.code, `In the record at index ${at}: ${error.message}`, {
        cause: error.cause,
      });
    }
  });
  return { plans, rows };
}

/** PostgreSQL's state for an upsert that met one row twice. */
const sameRowTwice = "21000";

/** Writes in a transaction, or in a savepoint inside one. */
export async function writeMany(
  context: Context,
  session: Session,
  method: BulkMethod,
  args: readonly unknown[],
): Promise<unknown[]> {
  const { dialect } = context;
  const { plans, rows } = encodeMany(context, method, args);
  const op = context.operations[method];

  const store = async (connection: Connection, batch: BulkRow[]): Promise<unknown[]> => {
    if (!dialect.hasReturning) return storeAndReadKeys({ context, plans, connection, op }, batch);
    const plan = plans.insert(batch, "key");
    const params = paramsOf(batch);
    const stored = await (plans.hasKey
      ? connection.query(plan, params, plan.reading(op))
      : then(connection.exec(plan, params), (length) => Array.from({ length }, () => ({}))));
    if (stored.length !== batch.length) throw noRowStored(plans, plan);
    return stored;
  };
  const write = async (connection: Connection, most: number): Promise<unknown[]> => {
    const keys: unknown[] = [];
    for (const batch of batchesOf(rows, most, dialect))
      keys.push(...(await store(connection, batch)));
    return keys;
  };
  const attempt = (most: number): Promise<unknown[]> =>
    session.transaction(
      (scope) => perform(scope, () => ({ run: (connection) => write(connection, most) })),
      {},
    );

  if (rows.length === 0) return perform(session, () => ({ run: () => [] }));
  try {
    return await attempt(dialect.rowsPerInsert);
  } catch (error) {
    // Keys that differ here can be equal there, as in a citext column.
    if (method === "upsertMany" && error instanceof QueryError && error.sqlState === sameRowTwice)
      return await attempt(1);
    throw error;
  }
}
