import {
  dialectByName,
  foldedName,
  isName,
  keyOf,
  nameOf,
  skipBrackets,
  type FromClause,
  type Span,
  type Token,
} from "fromsql/internal";
import type { Catalog } from "../catalog.js";

/** Yields the indexes in a span that are outside brackets, up to a `)` that the span did not open. */
export function* topLevel(code: readonly Token[], { start, end }: Span): Generator<number> {
  for (let at = start; at < end && keyOf(code[at]) !== ")";) {
    yield at;
    at = ["(", "["].includes(keyOf(code[at])) ? skipBrackets(code, at) : at + 1;
  }
}

export function splitAtCommas(code: readonly Token[], span: Span): Span[] {
  const commas = [...topLevel(code, span)].filter((at) => keyOf(code[at]) === ",");
  return [span.start - 1, ...commas].map((before, at) => ({
    start: before + 1,
    end: commas[at] ?? span.end,
  }));
}

/** Returns the name that a token stands for in the catalog, with its case folded by the dialect. */
export function folded(catalog: Catalog, token: Token): string {
  return foldedName(token, dialectByName(catalog.dialect));
}

export function lower(token: Token): string {
  return nameOf(token).toLowerCase();
}

/** Returns the qualifier of the token at `at`, such as the `u` of `u.id`. */
export function qualifierOf(code: readonly Token[], at: number): Token | undefined {
  const token = code[at - 2];
  return keyOf(code[at - 1]) === "." && isName(token) ? token : undefined;
}

/** These words are reserved on one of the databases, and are common as names. */
const reserved = new Set(
  (
    "all and any array as asc case cast check collate column constraint create default delete desc distinct do drop " +
    "else end except exists fetch for foreign from full grant group having in index inner insert into is join key " +
    "left like limit not null offset on only or order primary range rank references right select set table then to " +
    "transaction union unique update user using values when where window with"
  ).split(" "),
);

/** Returns a name as it must be typed in a query inside a template, with quotes if it needs them. */
export function spell(catalog: Catalog, name: string): string {
  const dialect = dialectByName(catalog.dialect);
  const isBare =
    /^[\p{L}_][\p{L}\d_]*$/u.test(name) &&
    dialect.foldName(name) === name &&
    !reserved.has(name.toLowerCase());
  return isBare ? name : dialect.quoteName(name).replace(/`|\$\{/g, "\\$&");
}

export function aliasesIn({ relations }: FromClause): string[] {
  return relations.flatMap(({ path }) => path.slice(-1).map(nameOf));
}

/** Whether `text` contains `word` as a whole word, ignoring case. */
export function hasWord(text: string, word: string): boolean {
  return (
    text
      .toLowerCase()
      .split(/[^\p{L}\p{N}_]+/u)
      .includes(word.toLowerCase()) ||
    (/\W/.test(word) && text.includes(word))
  );
}

/** Returns a string as an SQL literal, escaped for use inside a template. */
export function spellString(text: string): string {
  return `'${text.replaceAll("'", "''")}'`.replace(/`|\$\{/g, "\\$&");
}
