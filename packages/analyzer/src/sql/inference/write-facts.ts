// Finds the ways in which a write can violate NOT NULL: by leaving out a required column, or by
// assigning a value that can be NULL.
import {
  isBaseTable,
  type CatalogColumn,
  type NullCause,
  type Omission,
  type WrittenNull,
} from "../../catalog.js";
import type { Functions } from "./functions.js";
import { nullCausesOf } from "./nullability.js";
import { QueryEvaluator } from "./queries.js";
import { Scope } from "./scope.js";
import type { Statement, Write } from "./tree.js";
import { Types } from "./typing.js";
import { changesOf, writtenValue } from "./writes.js";

function rejectsNull({ notNull, keyTakesNull }: CatalogColumn): boolean {
  return notNull && !keyTakesNull;
}

/** The required columns that an INSERT leaves out, or `undefined` if there are none. */
export function omissionOf({ verb, target, assigned, isLenient }: Write): Omission | undefined {
  const { definition, triggered } = target.table;
  if (verb !== "insert" || isLenient || !isBaseTable(definition)) return undefined;
  const omitted = definition.columns.filter((column, index) => {
    const getsValue = column.hasDefault || assigned.has(index) || triggered.insert?.has(index);
    return rejectsNull(column) && !getsValue;
  });
  if (omitted.length === 0) return undefined;
  return { table: definition.name, columns: omitted.map(({ name }) => name) };
}

/**
 * Whether a NULL is likely a mistake. The kind "other" includes a subquery that finds no row, which
 * is often meant to fail the statement.
 */
function isWorthReporting({ kind, isDoubtful }: NullCause): boolean {
  return kind !== "other" && !isDoubtful;
}

/** The NULLs that a write of the statement can assign to NOT NULL columns. */
export function writtenNullsOf(
  statement: Statement,
  functions: Functions,
  write: Write,
): WrittenNull[] {
  const { definition } = write.target.table;
  if (write.isLenient || !isBaseTable(definition)) return [];
  const pass = new QueryEvaluator(statement, functions, new Types(functions), "cautious");
  const input = pass.arbitraryInputRow(write, new Scope());
  const assignments = changesOf(pass, pass.storedRows, write, input.scope).flatMap((change) =>
    [...change.assigned.keys()].flatMap((index) => {
      const column = definition.columns[index];
      if (column === undefined || !rejectsNull(column)) return [];
      if (change.verb === "insert" && column.fillsNull) return [];
      const value = writtenValue(pass, write, change, index);
      return value ? { column: column.name, value, happens: change.happens } : [];
    }),
  );
  pass.addAxioms();
  return assignments.flatMap(({ column, value, happens }) =>
    nullCausesOf(pass, value, pass.values.logic.and(input.exists, happens))
      .filter(isWorthReporting)
      .map((cause) => ({ table: definition.name, column, cause })),
  );
}
