// Generates, as tokens, the SELECT of a model that has SQL of its own. The analyzer calls the same
// code with its own tokens.
import { UsageError } from "../errors.js";
import { quote } from "../support/objects.js";
import type { Piece } from "./expand.js";
import { findAlias, readFromClause } from "./from-clause.js";
import { isCode, keyOf, nameOf } from "./lexer.js";
import { findBareFrom, findVerb } from "./outline.js";
import { foldedName, qualifierFor } from "./select.js";
import { trimStatement } from "./template.js";
import type { CellKind, Text, TextDialect } from "./text-dialect.js";

/** One item of a generated SELECT. */
export interface Selected<Item> {
  /** The item's column, or its label if the item has `sql`. */
  readonly name: string;
  /** The attribute's path, which names the item in error messages. */
  readonly path: string;
  readonly kind: CellKind;
  /** The alias of the `tablename` that the item belongs to. */
  readonly alias?: string | undefined;
  readonly sql?: readonly Item[] | undefined;
  readonly nested?:
    { readonly isOne: boolean; readonly list: readonly Selected<Item>[] } | undefined;
}

export interface Splicer<Item extends Piece> {
  readonly dialect: TextDialect;
  /** Lexes text that was generated for the query whose FROM is given. */
  lex(text: string, from: Item, selected?: Selected<Item>): Item[];
}

function ownSelectMessage(path: string): string {
  return `The attribute ${quote(path)} has SQL of its own, which goes only into a generated SELECT. Start the query at FROM.`;
}

/** Trims a query and drops its final semicolons, so that it can stand in parentheses. */
export function enclosable<Item extends Piece>(pieces: readonly Item[]): Item[] {
  const last = pieces.findLastIndex((piece) => isCode(piece) && keyOf(piece) !== ";");
  return trimStatement(pieces.filter((piece, at) => at <= last || !isCode(piece)));
}

interface Level<Item> {
  readonly query: Item[];
  readonly cells: { name: string; kind: CellKind; sql: Item[] }[];
  readonly tail: Item[] | undefined;
  /** The selected columns that are not qualified by a table. */
  readonly bare: string[];
  readonly from: Item;
}

/**
 * Generates the SELECT of one query, or returns `undefined` if the query does not start at FROM.
 * `outer` holds the aliases of the queries around it, in lower case.
 */
function levelOf<Item extends Piece>(
  pieces: readonly Item[],
  list: readonly Selected<Item>[],
  splicer: Splicer<Item>,
  outer: readonly (readonly string[])[],
): Level<Item> | undefined {
  const { dialect } = splicer;
  const code = pieces.filter(isCode);
  const verbAt = findVerb(code);
  const fromAt = findBareFrom(code, verbAt);
  if (fromAt === undefined) return undefined;
  const from = code[fromAt]!;
  const clause = readFromClause(code, fromAt);
  const aliases = clause.relations.flatMap(({ path }) => path.slice(-1));
  const names = aliases.map((token) => nameOf(token).toLowerCase());
  const isOnlyTable =
    outer.length > 0 &&
    clause.relations.length === 1 &&
    names.length === 1 &&
    !outer.flat().includes(names[0]!);
  const only = isOnlyTable ? `${dialect.quoteName(foldedName(aliases[0]!, dialect))}.` : "";
  const bare: string[] = [];
  const cells = list.map((selected) => {
    const { name, alias, sql, kind, path } = selected;
    const lex = (text: Text<Item>): readonly Item[] =>
      typeof text === "string" ? splicer.lex(text, from, selected) : text;
    if (sql) {
      const inner = selected.nested
        ? nest(selected, splicer, [...outer, names])
        : [enclosable(sql)];
      return { name, kind, sql: ["(", ...inner, ")"].flatMap(lex) };
    }
    if (alias !== undefined && outer.length > 0 && !findAlias(clause, alias)) {
      throw new UsageError(
        "invalid-model",
        `The tablename ${quote(alias)} of ${quote(path)} is no table or alias in its own nested query. Use one that is.`,
      );
    }
    const qualifier = alias === undefined ? only : qualifierFor(clause, alias, dialect);
    if (qualifier === "") bare.push(name);
    return { name, kind, sql: [...lex(qualifier + dialect.quoteName(name))] };
  });
  const items = cells.flatMap(({ sql }, at) => {
    const label = list[at]!.sql ? ` AS ${dialect.quoteName(list[at]!.name)}` : "";
    return [...sql, ...splicer.lex(label + (at + 1 < cells.length ? ", " : " "), from)];
  });
  const start = pieces.indexOf(code[verbAt]!);
  const end = pieces.indexOf(from);
  const tail = [outer.length === 0 ? { ...from, endsList: true } : from, ...pieces.slice(end + 1)];
  const head = [
    ...pieces.slice(0, start),
    ...splicer.lex("SELECT ", from),
    ...pieces.slice(start, end),
  ];
  return {
    query: [...head, ...items, ...tail],
    cells,
    tail: fromAt === 0 ? tail : undefined,
    bare,
    from,
  };
}

function nest<Item extends Piece>(
  { sql, nested, path }: Selected<Item>,
  splicer: Splicer<Item>,
  outer: readonly (readonly string[])[],
): Text<Item>[] {
  const { dialect } = splicer;
  const level = levelOf(enclosable(sql!), nested!.list, splicer, outer);
  if (level === undefined) {
    throw new UsageError(
      "invalid-model",
      `The nested query of ${quote(path)} must start at FROM, since its SELECT is generated. For an expression, use computed().`,
    );
  }
  const packed = dialect.packRows({ ...level, path, depth: outer.length, isOne: nested!.isOne });
  if (level.bare.length === 0) return packed;
  // A column that the nested tables lack would silently be taken from an outer table. Putting two
  // tables with that column in between makes it ambiguous, so the database refuses it.
  const row = [...new Set(level.bare)].map((name) => `1 AS ${dialect.quoteName(name)}`).join(", ");
  return ["SELECT ", ...packed, ` FROM (SELECT ${row}) AS fromsql_a, (SELECT ${row}) AS fromsql_b`];
}

/**
 * Adds the generated SELECT to a query. A query with its own SELECT is returned unchanged. Throws
 * `UsageError` if the list cannot be written.
 */
export function spliceSelect<Item extends Piece>(
  pieces: readonly Item[],
  list: readonly Selected<Item>[],
  splicer: Splicer<Item>,
): readonly Item[] {
  const level = levelOf(trimStatement(pieces), list, splicer, []);
  const own = list.find(({ sql }) => sql);
  if (level === undefined && own) throw new UsageError("invalid-model", ownSelectMessage(own.path));
  return level?.query ?? pieces;
}
