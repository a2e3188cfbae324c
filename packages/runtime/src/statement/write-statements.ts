import type { Dialect } from "./dialects/dialect.js";
import { columnList } from "./select.js";

/** A table as the write statements name it. */
export interface Target {
  readonly name: string;
  readonly columns: readonly string[];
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

export function insertText(target: Target, columns: readonly string[], dialect: Dialect): string {
  const values =
    columns.length === 0
      ? "DEFAULT VALUES"
      : `(${columnList(columns, dialect)}) VALUES (${columns.map(placeholders(dialect)).join(", ")})`;
  const returning = columnList(target.columns, dialect);
  return `INSERT INTO ${tableName(target, dialect)} ${values} RETURNING ${returning}`;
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
