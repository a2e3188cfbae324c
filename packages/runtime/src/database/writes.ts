import type { TableWrite } from "../dialects/writer.js";
import { NotFoundError, UsageError } from "../errors.js";
import type { Operation } from "../model/modifier.js";
import { toTable } from "../model/table.js";
import type { Plan } from "../plans/plan.js";
import { tablePlans, type EncodedRow, type TablePlans } from "../plans/table-plans.js";
import { RawReading } from "../rows/reading.js";
import type { Work } from "../session/perform.js";
import { readAssignments, readKey, toKeyRecord, toRecord } from "../statement/record.js";
import type { Parameter } from "../statement/text-dialect.js";
import { then } from "../support/awaitable.js";
import { quote, quoteAll } from "../support/objects.js";
import type { Context } from "./context.js";

/** Inserts or upserts one row, and returns it as stored. */
export function storeWork(
  { writer }: Context,
  plans: TablePlans,
  row: EncodedRow,
  op: Operation,
): Work<unknown> {
  plans.checkWritten(row.written);
  return { run: (connection, lease) => writer.storeOne({ plans, connection, op }, row, lease) };
}

export function insertWork(context: Context, table: unknown, record: unknown): Work<unknown> {
  const { dialect, driverName } = context;
  const plans = tablePlans(toTable(table, "insert"), dialect);
  const op = { method: "insert", driverName };
  const fields = toRecord(record, "insert");
  const row = readAssignments(plans.insertable, fields, false, op, dialect);
  return storeWork(context, plans, row, context.operations.insert);
}

export function updateWork(
  context: Context,
  method: "patch" | "update",
  table: unknown,
  record: unknown,
): Work<void> {
  const { dialect, driverName } = context;
  const plans = tablePlans(toTable(table, method), dialect);
  const op = { method, driverName };
  const fields = toRecord(record, method);
  const key = readKey(plans.keys(method), fields, op, dialect);
  const writesNull = method === "update";
  const changes = readAssignments(plans.updatable, fields, writesNull, op, dialect);
  if (!changes.anyGiven) {
    throw new UsageError(
      "nothing-to-update",
      `${method}() has nothing to set in ${quote(plans.name)}. Give an attribute of its model besides the key` +
        (writesNull ? "." : ". It leaves null out: to write NULL, use update()."),
    );
  }
  return oneRowWork(context, plans, op, plans.update(changes.written), changes.params, key);
}

export function deleteWork(context: Context, table: unknown, idOrRecord: unknown): Work<void> {
  const { dialect, driverName } = context;
  const plans = tablePlans(toTable(table, "delete"), dialect);
  const keys = plans.keys("delete");
  const op = { method: "delete", driverName };
  const key = readKey(keys, toKeyRecord(keys, idOrRecord, "delete"), op, dialect);
  return oneRowWork(context, plans, op, plans.delete(), [], key);
}

/** Updates or deletes exactly one row by its key. If no row changed, finds out why and throws. */
function oneRowWork(
  { writer }: Context,
  plans: TablePlans,
  op: Operation,
  plan: Plan,
  values: readonly Parameter[],
  given: readonly Parameter[],
): Work<void> {
  const { method } = op;
  const keys = plans.keys(method);
  const key = given.map((param, at) => plans.finding(keys[at]!, param));
  const explain = async (store: TableWrite): Promise<void> => {
    const [counted] = await store.connection.query(plans.count(), key, new RawReading());
    const count = Number(counted![0]);
    const subject = `${quote(plans.name)} with the given ${quoteAll(keys.map(({ name }) => name))}`;
    if (count === 0) throw new NotFoundError(`${method}() found no row in ${subject}.`);
    if (count > 1) {
      throw new UsageError(
        "key-not-unique",
        `${method}() found ${count} rows in ${subject}, and changed none. Name a unique key in table().`,
      );
    }
    if (await writer.wasHandled(store, key)) return;
    throw new NotFoundError(
      `${method}() changed no row in ${subject}, though there is one now. A row policy or a conflict clause may stand in the way.`,
    );
  };
  const params = [...values, ...key, ...key];
  return {
    run(connection) {
      const store = { plans, connection, op };
      return then(writer.change(store, plan, params), (changed) =>
        changed > 0 ? undefined : explain(store),
      );
    },
  };
}
