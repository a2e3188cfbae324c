import { UsageError } from "../errors.js";
import type { Attribute } from "../model/attributes.js";
import type { Operation } from "../model/modifier.js";
import { toTable } from "../model/table.js";
import { tablePlans, type EncodedRow, type TablePlans } from "../plans/table-plans.js";
import type { Work } from "../session/perform.js";
import { SqlFragment } from "../statement/fragment.js";
import { readAssignments, readKey, toRecord } from "../statement/record.js";
import type { Fields } from "../support/objects.js";
import { readOptions, oneOf } from "../support/options.js";
import type { Context } from "./context.js";
import { storeWork } from "./writes.js";

interface GivenOptions {
  readonly on?: string | string[];
  readonly where?: unknown;
  readonly ifExists?: string;
}

const optionRules = {
  on: {
    expected: 'the unique attributes, such as ["email"]',
    accepts: (value: unknown) =>
      [value].flat().length > 0 && [value].flat().every((each) => typeof each === "string"),
  },
  where: {
    expected: "a fragment, such as sql`deleted_at IS NULL`",
    accepts: SqlFragment.isOne,
  },
  ifExists: oneOf(["update", "keep"]),
};

const inParentheses = ((...call: [TemplateStringsArray, unknown]) => call[0])`(${0})`;

function conditionText(context: Context, method: string, where: unknown): string {
  const { dialect, shapes } = context;
  if (!dialect.hasPartialIndexes) {
    throw new UsageError(
      "unsupported",
      `${dialect.title} has no partial index, so ${method}() takes no "where". Index a generated column, and name it in "on".`,
    );
  }
  const [shape] = shapes.find(inParentheses, [where], context);
  if (shape.slots.length === 0) return shape.render(undefined, []);
  throw new UsageError(
    "invalid-option",
    `The "where" of ${method}() has a parameter, with which the database cannot match it to an index. Write it as the index has it.`,
  );
}

/**
 * Checks an upsert's options, and returns a function that encodes each record. The values for `on`
 * come first among a row's parameters.
 */
export function upsertEncoder(
  context: Context,
  plans: TablePlans,
  op: Operation,
  options: unknown,
): (record: Fields) => EncodedRow {
  const { dialect } = context;
  const given = readOptions(`${op.method}()`, options as GivenOptions, optionRules);
  const matched =
    given.on === undefined ? plans.keys(op.method) : plans.attributesNamed([given.on].flat());
  const on = matched.map((attribute) => plans.positionOf(attribute));
  const where =
    given.where === undefined ? undefined : conditionText(context, op.method, given.where);
  const keeps = given.ifExists === "keep";
  const isOther = (each: Attribute | undefined): Attribute | undefined =>
    each && !matched.includes(each) ? each : undefined;
  const insertable = plans.insertable.map(isOther);
  const updateOnly = plans.updatable.map((each, at) =>
    plans.insertable[at] || keeps ? undefined : isOther(each),
  );
  const plain = { on, where, keeps, updateOnly: [] };
  const hasUpdateOnly = updateOnly.some(Boolean);
  let lastInserted: readonly number[] = [];
  let written = on;
  return (record) => {
    const key = readKey(matched, record, op, dialect, dialect.mayMatchNull);
    const inserted = readAssignments(insertable, record, true, op, dialect);
    // Consecutive records usually have the same attributes, and then share one list.
    if (inserted.written !== lastInserted) written = [...on, ...(lastInserted = inserted.written)];
    const updated = hasUpdateOnly
      ? readAssignments(updateOnly, record, true, op, dialect)
      : undefined;
    return {
      written,
      conflict: updated ? { ...plain, updateOnly: updated.written } : plain,
      params: key.concat(inserted.params, updated?.params ?? []),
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
  const encode = upsertEncoder(context, plans, { method: "upsert", driverName }, options);
  return storeWork(context, plans, encode(toRecord(record, "upsert")), context.operations.upsert);
}
