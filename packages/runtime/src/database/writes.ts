import { NotFoundError, QueryError, UsageError } from "../errors.js";
import type { Attribute } from "../model/attributes.js";
import type { Operation } from "../model/modifier.js";
import { toTable } from "../model/table.js";
import type { Parameter } from "../statement/dialects/dialect.js";
import { invalidParameter } from "../statement/fragment.js";
import { readAssignments, readKey } from "../statement/record.js";
import { isValuer } from "../statement/values.js";
import {
  describeValue,
  isBytes,
  isDate,
  isFields,
  quote,
  quoteAll,
  readField,
  type Fields,
} from "../support/objects.js";
import type { Connection } from "./adapter.js";
import type { Context } from "./context.js";
import { RawReading } from "./decode/reading.js";
import type { Plan } from "./plan.js";
import { storeAndReadOne } from "./read-back/store.js";
import { then, type Work } from "./session/session.js";
import { tablePlans, type EncodedRow, type TablePlans } from "./table-plans.js";

export function toRecord(record: unknown, method: string): Fields {
  if (isFields(record) && !(record instanceof Map)) return record;
  throw invalidParameter(
    `${method}() takes a record, which is an object of attributes, not ${describeValue(record)}.`,
  );
}

export function noRowStored(plans: TablePlans, { text }: Plan): QueryError {
  return new QueryError(
    `The database gave no row back for an insert into ${quote(plans.name)}: a trigger, rule or ` +
      "conflict clause skipped or redirected it. For such a table, use exec.",
    { text },
  );
}

/** Inserts or upserts one row, and gives it as stored. */
export function storeWork(
  context: Context,
  plans: TablePlans,
  row: EncodedRow,
  op: Operation,
): Work<unknown> {
  if (!context.dialect.hasReturning) {
    plans.columns(row.written);
    return { run: (connection) => storeAndReadOne({ context, plans, connection, op }, row) };
  }
  const plan = plans.insert([row], "row");
  const reading = plan.reading(op);
  const onlyRow = (rows: unknown[]): unknown => {
    if (rows.length === 0) throw noRowStored(plans, plan);
    return rows[0];
  };
  return {
    standsAlone: true,
    run: (connection) => then(connection.query(plan, row.params, reading), onlyRow),
  };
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
  { dialect, driverName }: Context,
  method: "patch" | "update",
  table: unknown,
  record: unknown,
): Work<void> {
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
  return oneRowWork(plans, method, plans.update(changes.written), changes.params, key);
}

export function deleteWork(
  { dialect, driverName }: Context,
  table: unknown,
  idOrRecord: unknown,
): Work<void> {
  const plans = tablePlans(toTable(table, "delete"), dialect);
  const keys = plans.keys("delete");
  const op = { method: "delete", driverName };
  const key = readKey(keys, toKeyRecord(keys, idOrRecord), op, dialect);
  return oneRowWork(plans, "delete", plans.delete(), [], key);
}

function toKeyRecord(keys: readonly Attribute[], given: unknown): Fields {
  if (isFields(given) && !isKeyValue(keys[0]!, given)) return given;
  if (keys.length === 1) return { [keys[0]!.name]: given };
  throw new UsageError(
    "missing-key",
    `The key has several attributes, so delete() needs a record with ${quoteAll(keys.map(({ name }) => name))}.`,
  );
}

/** Tells an object that is a key's value from a record that holds one. */
function isKeyValue(key: Attribute, given: Fields): boolean {
  if (isDate(given) || isBytes(given) || isValuer(given)) return true;
  const isInstance = ![Object.prototype, null].includes(Object.getPrototypeOf(given) as object);
  return isInstance && key.modifier.value !== undefined && readField(given, key.name) === undefined;
}

function oneRowWork(
  plans: TablePlans,
  method: string,
  plan: Plan,
  values: readonly Parameter[],
  key: readonly Parameter[],
): Work<void> {
  const explain = async (connection: Connection): Promise<never> => {
    const [counted] = await connection.query(plans.count(), key, new RawReading());
    const count = Number(counted![0]);
    const subject = `${quote(plans.name)} with the given ${quoteAll(plans.keys(method).map(({ name }) => name))}`;
    if (count === 0) throw new NotFoundError(`${method}() found no row in ${subject}.`);
    if (count === 1) {
      throw new NotFoundError(
        `${method}() changed no row in ${subject}, though there is one now. A trigger or a row policy may stand in the way.`,
      );
    }
    throw new UsageError(
      "key-not-unique",
      `${method}() found ${count} rows in ${subject}, and changed none. Name a unique key in table().`,
    );
  };
  const params = [...values, ...key, ...key];
  return {
    standsAlone: true,
    run: (connection) =>
      then(connection.exec(plan, params), (changed) =>
        changed > 0 ? undefined : explain(connection),
      ),
  };
}
