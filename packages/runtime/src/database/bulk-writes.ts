import { QueryError, UsageError } from "../errors.js";
import type { Attribute } from "../model/attributes.js";
import type { Operation } from "../model/modifier.js";
import { toTable } from "../model/table.js";
import type { Dialect } from "../statement/dialects/dialect.js";
import { invalidParameter } from "../statement/fragment.js";
import { readAssignments, readKey } from "../statement/record.js";
import { describeValue, type Fields } from "../support/objects.js";
import { checkOptions } from "../support/options.js";
import type { Connection } from "./adapter.js";
import { batchesOf, storeAll, type BulkRow } from "./batches.js";
import type { Context } from "./context.js";
import { storeAndReadKeys } from "./read-back/store.js";
import { perform, then, type Session, type Work } from "./session/session.js";
import { paramsOf, tablePlans, type TablePlans } from "./table-plans.js";
import { noRowStored, storeWork, toRecord } from "./writes.js";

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
  const write = (connection: Connection, most: number): Promise<unknown[]> =>
    storeAll(
      batchesOf(rows, most, dialect),
      (batch) => store(connection, batch),
      "pipelines" in connection && connection.pipelines === true,
    );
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
