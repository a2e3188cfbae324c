import { findAlias, readFromClause, type FromClause } from "./from-clause.js";
import { nameOf, type Token } from "./lexer.js";
import type { TextDialect } from "./text-dialect.js";

/** The columns of a flat model, or of one part of a join model. */
export interface ColumnGroup {
  readonly alias?: string | undefined;
  readonly columns: readonly string[];
}

export const selectWithJoinModelMessage =
  "A join model is matched by position, so its SELECT must be generated. " +
  "Start the query at FROM, or read your own columns into a flat model.";

export function columnList(columns: readonly string[], dialect: TextDialect, prefix = ""): string {
  return columns.map((column) => prefix + dialect.quoteName(column)).join(", ");
}

/** Returns the name that a token stands for in the database. */
export function foldedName(token: Token, dialect: TextDialect): string {
  return token.kind === "word" ? dialect.foldName(token.text) : nameOf(token);
}

/** Returns the indexes of a column in a user's own SELECT. Exact matches of case win. */
export function matchColumn(column: string, names: readonly string[]): number[] {
  const isExact = names.includes(column);
  return names.flatMap((name, index) =>
    (isExact ? name === column : name.toLowerCase() === column.toLowerCase()) ? [index] : [],
  );
}

/**
 * Returns the prefix, such as `"u".`, for the columns of a `tablename` with this alias. An alias
 * that the clause lacks is written as given, for the database to refuse.
 */
export function qualifierFor(clause: FromClause, alias: string, dialect: TextDialect): string {
  const names = findAlias(clause, alias)?.map((token) => foldedName(token, dialect)) ?? [alias];
  return names.map((name) => `${dialect.quoteName(name)}.`).join("");
}

/** Returns the SELECT list that goes before the code token at `from`. */
export function generateList(
  groups: readonly ColumnGroup[],
  code: readonly Token[],
  from: number,
  dialect: TextDialect,
): string {
  const clause = readFromClause(code, from);
  return groups
    .map(({ alias, columns }) =>
      columnList(columns, dialect, alias && qualifierFor(clause, alias, dialect)),
    )
    .join(", ");
}
