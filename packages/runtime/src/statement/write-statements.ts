import type { Dialect } from "./dialects/dialect.js";
import { columnList } from "./select.js";

/** A table as the write statements name it. */
export interface Target {
  readonly name: string;
  readonly keyColumns: readonly string[];
}

function tableName({ name }: Target, dialect: Dialect): string {
  return name.split(".").map(dialect.quoteName).join(".");
}

/** Gives a function that numbers placeholders as the text is written, left to right. */
function placeholders(dialect: Dialect): () => string {
  let count = 0;
  return () => dialect.placeholder(++count);
}

function equalities(columns: readonly string[], next: () => string, dialect: Dialect): string[] {
  return columns.map((column) => `${dialect.quoteName(column)} = ${next()}`);
}

function rowsWithKey(target: Target, next: () => string, dialect: Dialect): string {
  const matches = equalities(target.keyColumns, next, dialect).join(" AND ");
  return `FROM ${tableName(target, dialect)} WHERE ${matches}`;
}

/**
 * Matches the row with the key, but only where it is the only one, so that a key
 * that is not unique changes nothing. The key's values are bound twice.
 */
function onlyRow(target: Target, next: () => string, dialect: Dialect): string {
  const matches = equalities(target.keyColumns, next, dialect).join(" AND ");
  return `WHERE ${matches} AND (SELECT count(*) ${rowsWithKey(target, next, dialect)}) = 1`;
}

export interface InsertParts {
  /** The columns that each row gives, in the order of its parameters. */
  readonly rows: readonly (readonly string[])[];
  readonly returning: readonly string[];
  /** `updated` take the inserted value, and `updateOnly` parameters of their own. */
  readonly conflict: Record<"on" | "updated" | "updateOnly", readonly string[]> | undefined;
}

function conflictClause(
  target: Target,
  { on, updated, updateOnly }: NonNullable<InsertParts["conflict"]>,
  next: () => string,
  dialect: Dialect,
): string {
  const { quoteName } = dialect;
  const assignments = [
    ...updated.map((column) => `${quoteName(column)} = excluded.${quoteName(column)}`),
    ...equalities(updateOnly, next, dialect),
  ];
  // DO NOTHING would give no row back.
  const unchanged = `${quoteName(on[0]!)} = ${quoteName(target.name.split(".").at(-1)!)}.${quoteName(on[0]!)}`;
  return ` ON CONFLICT (${columnList(on, dialect)}) DO UPDATE SET ${assignments.join(", ") || unchanged}`;
}

export function insertText(
  target: Target,
  dialect: Dialect,
  { rows, returning, conflict }: InsertParts,
): string {
  const columns = [...new Set(rows.flat())];
  let count = 0;
  const tuples = rows.map((row) => {
    const first = count + 1;
    count += row.length;
    const cells = columns.map((column) =>
      row.includes(column) ? dialect.placeholder(first + row.indexOf(column)) : "DEFAULT",
    );
    return `(${cells.join(", ") || "DEFAULT"})`;
  });
  const list = columns.length > 0 ? `(${columnList(columns, dialect)}) ` : "";
  return (
    `INSERT INTO ${tableName(target, dialect)} ` +
    (count === 0 && rows.length === 1 ? "DEFAULT VALUES" : `${list}VALUES ${tuples.join(", ")}`) +
    (conflict
      ? conflictClause(target, conflict, () => dialect.placeholder(++count), dialect)
      : "") +
    (returning.length > 0 ? ` RETURNING ${columnList(returning, dialect)}` : "")
  );
}

export function updateText(target: Target, columns: readonly string[], dialect: Dialect): string {
  const next = placeholders(dialect);
  const assignments = equalities(columns, next, dialect).join(", ");
  return `UPDATE ${tableName(target, dialect)} SET ${assignments} ${onlyRow(target, next, dialect)}`;
}

export function deleteText(target: Target, dialect: Dialect): string {
  const where = onlyRow(target, placeholders(dialect), dialect);
  return `DELETE FROM ${tableName(target, dialect)} ${where}`;
}

export function countText(target: Target, dialect: Dialect): string {
  return `SELECT count(*) ${rowsWithKey(target, placeholders(dialect), dialect)}`;
}
