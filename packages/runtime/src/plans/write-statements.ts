import { tablePath } from "../model/names.js";
import { columnList } from "../statement/select.js";
import type { TextDialect } from "../statement/text-dialect.js";
import type { Conflict, Target, WriteDialect } from "./write-dialect.js";

export function tableName({ name }: Target, dialect: TextDialect): string {
  return tablePath(name).map(dialect.quoteName).join(".");
}

/** Returns a function that numbers placeholders as the text is written, left to right. */
export function placeholders(dialect: TextDialect): () => string {
  let count = 0;
  return () => dialect.placeholder(++count);
}

export function equalities(
  columns: readonly string[],
  next: () => string,
  dialect: TextDialect,
): string[] {
  return columns.map((column) => `${dialect.quoteName(column)} = ${next()}`);
}

function rowsWithKey(target: Target, next: () => string, dialect: TextDialect): string {
  const matches = equalities(target.keyColumns, next, dialect).join(" AND ");
  return `FROM ${tableName(target, dialect)} WHERE ${matches}`;
}

/**
 * Matches the row with the key, but only where it is the only one, so that a key
 * that is not unique changes nothing. The key's values are bound twice.
 */
function onlyRow(target: Target, next: () => string, dialect: WriteDialect): string {
  const matches = equalities(target.keyColumns, next, dialect).join(" AND ");
  return `WHERE ${matches} AND (${dialect.countInWrite(rowsWithKey(target, next, dialect))}) = 1`;
}

export interface InsertParts {
  /** The columns that any row gives. Each row's own columns keep this order. */
  readonly columns: readonly string[];
  /** The columns that each row gives, in the order of its parameters. */
  readonly rows: readonly (readonly string[])[];
  readonly returning: readonly string[];
  readonly conflict: Conflict | undefined;
  /** A query that gives the rows, in place of VALUES. */
  readonly source?: string | undefined;
}

export function insertText(
  target: Target,
  dialect: WriteDialect,
  { columns, rows, returning, conflict, source }: InsertParts,
): string {
  let count = 0;
  const tuples = rows.map((row) => {
    const first = count + 1;
    count += row.length;
    const cells = columns.map((column) =>
      row.includes(column) ? dialect.placeholder(first + row.indexOf(column)) : "DEFAULT",
    );
    return `(${cells.join(", ") || dialect.defaultTuple})`;
  });

  const alias = conflict && dialect.upsertAlias?.(target);
  const givesKey = conflict && columns.some((column) => target.keyColumns.includes(column));
  const list =
    columns.length > 0
      ? `(${columnList(columns, dialect)}) ${(givesKey && dialect.overridesKey) || ""}`
      : "";
  return (
    `INSERT INTO ${tableName(target, dialect)} ${alias ? `AS ${alias} ` : ""}` +
    (count === 0 && rows.length === 1
      ? dialect.defaultRow
      : list + (source ?? `VALUES ${tuples.join(", ")}`)) +
    (conflict
      ? dialect.conflictClause(target, conflict, () => dialect.placeholder(++count), dialect)
      : "") +
    (returning.length > 0 ? ` RETURNING ${columnList(returning, dialect)}` : "")
  );
}

export function updateText(
  target: Target,
  columns: readonly string[],
  dialect: WriteDialect,
): string {
  const next = placeholders(dialect);
  const assignments = equalities(columns, next, dialect).join(", ");
  return `UPDATE ${tableName(target, dialect)} SET ${assignments} ${onlyRow(target, next, dialect)}`;
}

export function deleteText(target: Target, dialect: WriteDialect): string {
  const where = onlyRow(target, placeholders(dialect), dialect);
  return `DELETE FROM ${tableName(target, dialect)} ${where}`;
}

export function countText(target: Target, dialect: TextDialect): string {
  return `SELECT count(*) ${rowsWithKey(target, placeholders(dialect), dialect)}`;
}

export function getText(target: Target, columns: readonly string[], dialect: TextDialect): string {
  return `SELECT ${columnList(columns, dialect)} ${rowsWithKey(target, placeholders(dialect), dialect)} LIMIT 2`;
}

/** The SQL around a placeholder that turns its value into what a column would store of it. */
export interface Conversion {
  readonly before: string;
  readonly after: string;
}

export interface Lookup {
  readonly count: number;
  readonly lock?: "FOR UPDATE" | "LOCK IN SHARE MODE" | undefined;
  readonly where?: string | undefined;
  /** Whether a NULL value finds a NULL column. This needs numbered placeholders. */
  readonly matchesNull?: boolean | undefined;
  /** The conversion of each key column, or `undefined` for a column that has none. */
  readonly conversions?: readonly (Conversion | undefined)[] | undefined;
}

/**
 * Returns a query that reads `count` rows, each by its own values of the target's key. The last
 * column of each row is the index of the lookup that found it.
 */
export function lookupText(
  target: Target,
  columns: readonly string[],
  dialect: WriteDialect,
  { count, lock, where, matchesNull, conversions }: Lookup,
): string {
  const next = placeholders(dialect);
  const nextValue = (conversion: Conversion | undefined): string =>
    conversion ? conversion.before + next() + conversion.after : next();
  const match = (name: string, value: string): string =>
    matchesNull
      ? `(${name} = ${value} OR ${name} IS NULL AND ${value} IS NULL)`
      : `${name} = ${value}`;
  const select = (at: number): string => {
    const tests = [
      ...target.keyColumns.map((column, place) =>
        match(dialect.quoteName(column), nextValue(conversions?.[place])),
      ),
      ...(where ? [where] : []),
    ];
    return `SELECT ${columnList(columns, dialect)}, ${at} FROM ${tableName(target, dialect)} WHERE ${tests.join(" AND ")}${lock ? ` ${lock}` : ""}`;
  };
  if (count === 1) return select(0);
  return Array.from({ length: count }, (_, at) => `(${select(at)})`).join(" UNION ALL ");
}
