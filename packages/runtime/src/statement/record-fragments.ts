// This file implements `sql.set` and `sql.values`. Records are copied immediately, and encoded for
// each call that uses the fragment.
import { UsageError } from "../errors.js";
import type { AsTable, Changes, Insert, TableOrModel } from "../model/table-types.js";
import { toTable, type TableDefinition } from "../model/table.js";
import { writableOf } from "../model/writable.js";
import { isSameList, quote, readField, type Fields } from "../support/objects.js";
import {
  fragment,
  invalidParameter,
  joined,
  template,
  type Destination,
  type Fragment,
} from "./fragment.js";
import { readAssignments, toRecord } from "./record.js";

const names = (...columns: string[]): Fragment =>
  fragment({ type: "names", paths: columns.map((column) => [column]) });

function copyOf({ model }: TableDefinition, record: unknown, user: string): Fields {
  const fields = toRecord(record, user);
  return Object.fromEntries(model.names.map((name) => [name, readField(fields, name)]));
}

/**
 * Builds the list after SET from what `update` would write of the record, without the key.
 *
 * @example
 * await db.exec`UPDATE ${users} SET ${sql.set(users, { age: null })} WHERE age < 0`;
 */
export function set<Target extends TableOrModel>(
  this: AsTable<Target>,
  table: Target,
  record: NoInfer<Changes<Target>>,
): Fragment {
  const target = toTable(table, "sql.set");
  const fields = copyOf(target, record, "sql.set");
  const build = ({ dialect, driverName }: Destination): Fragment => {
    const writable = writableOf(target);
    const op = { method: "update", driverName };
    const { written, params, anyGiven } = readAssignments(
      writable.updatable,
      fields,
      true,
      op,
      dialect,
    );
    if (!anyGiven) {
      throw new UsageError(
        "nothing-to-update",
        `sql.set() has nothing to set in ${quote(target.name)}. Give an attribute of its model besides the key.`,
      );
    }
    return joined(
      writable.columns(written).map((column, at) => template`${names(column)} = ${params[at]}`),
    );
  };
  return fragment({ type: "late", build, walk: 0 });
}

const byDefault = template`DEFAULT`;

function valuesOf(
  target: TableDefinition,
  records: readonly Fields[],
  { dialect, driverName }: Destination,
): Fragment {
  const writable = writableOf(target);
  const op = { method: "insert", driverName };
  const rows = records.map((fields) =>
    readAssignments(writable.insertable, fields, false, op, dialect),
  );
  const given = new Set<number>();
  for (const { written } of rows) for (const position of written) given.add(position);
  const positions = [...given].sort((a, b) => a - b);
  if (positions.length === 0 && rows.length === 1 && !dialect.hasDefaultInValues)
    return template`DEFAULT VALUES`;
  if (positions.length === 0) positions.push(0);
  if (!dialect.hasDefaultInValues && rows.some(({ written }) => !isSameList(written, positions))) {
    throw invalidParameter(
      `${dialect.title} has no DEFAULT in VALUES, so the records of sql.values() must all give the same attributes, ` +
        "and at least one. A null counts as not given. Use insertMany, or one statement for each sort of record.",
    );
  }
  const columns = [...new Set(positions.map((position) => writable.attributes[position]!.column))];
  const tuples = rows.map(({ written, params }) => {
    const own = new Map(writable.columns(written).map((column, at) => [column, params[at]]));
    return template`(${joined(columns.map((column) => (own.has(column) ? own.get(column) : byDefault)))})`;
  });
  return template`(${names(...columns)}) VALUES ${joined(tuples)}`;
}

/**
 * Builds `(columns) VALUES (…), …` from what `insert` would write of each record.
 *
 * @example
 * await db.exec`INSERT INTO ${users} ${sql.values(users, [{ name: "Ada" }, { name: "Grace" }])}`;
 */
export function values<Target extends TableOrModel>(
  this: AsTable<Target>,
  table: Target,
  records: NoInfer<Insert<Target> | readonly Insert<Target>[]>,
): Fragment {
  const target = toTable(table, "sql.values");
  const list: readonly unknown[] = Array.isArray(records) ? records : [records];
  if (list.length === 0)
    throw invalidParameter(
      "sql.values() got an empty list, for which SQL has no text. Skip the statement, or use insertMany.",
    );
  const copies = Array.from(list, (record) => copyOf(target, record, "sql.values"));
  return fragment({ type: "late", build: (to) => valuesOf(target, copies, to), walk: 0 });
}
