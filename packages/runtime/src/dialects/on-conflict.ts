// PostgreSQL and SQLite share this SQL for writes, such as the ON CONFLICT clause.
import { tablePath } from "../model/names.js";
import type { Conflict, Target } from "../plans/write-dialect.js";
import { equalities } from "../plans/write-statements.js";
import { columnList } from "../statement/select.js";
import type { TextDialect } from "../statement/text-dialect.js";

/** Returns an alias for a table named `excluded`, since in an upsert that name means the new record. */
function upsertAlias({ name }: Target): string | undefined {
  return tablePath(name).at(-1)!.toLowerCase() === "excluded" ? "fromsql_target" : undefined;
}

function conflictClause(
  target: Target,
  { on, where, updated, updateOnly, doesNothing }: Conflict,
  next: () => string,
  dialect: TextDialect,
): string {
  const { quoteName } = dialect;
  const index = ` ON CONFLICT (${columnList(on, dialect)})${where ? ` WHERE ${where}` : ""}`;
  if (doesNothing) return `${index} DO NOTHING`;
  const assignments = [
    ...updated.map((column) => `${quoteName(column)} = excluded.${quoteName(column)}`),
    ...equalities(updateOnly, next, dialect),
  ];
  // With nothing to update, a column is assigned to itself. Unlike DO NOTHING, that returns the
  // row.
  const table = quoteName(upsertAlias(target) ?? tablePath(target.name).at(-1)!);
  const unchanged = `${quoteName(on[0]!)} = ${table}.${quoteName(on[0]!)}`;
  return `${index} DO UPDATE SET ${assignments.join(", ") || unchanged}`;
}

export const standardWrites = {
  defaultRow: "DEFAULT VALUES",
  defaultTuple: "DEFAULT",
  hasPartialIndexes: true,
  upsertAlias,
  conflictClause,
  countInWrite: (rows: string): string => `SELECT count(*) ${rows}`,
};
