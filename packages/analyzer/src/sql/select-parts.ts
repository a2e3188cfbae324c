// Finds the parts of a SELECT, and never throws. Only the engine decides what is valid.

import {
  findVerb,
  isName,
  keyOf,
  readFromClause,
  skipBrackets,
  type FromClause,
  type Relation,
  type Span,
  type Token,
} from "fromsql/internal";
import { splitAtCommas, topLevel } from "./tokens.js";

export interface CommonTable {
  readonly name: Token;
  readonly renames: Span | undefined;
  readonly body: Span;
  /** The common tables that this one's body can name. */
  readonly earlier: readonly CommonTable[];
}

export interface Item extends Span {
  /** The parts of a plain reference, such as `u.id` or `u.*`. Empty for an expression. */
  readonly reference: readonly Token[];
  readonly alias: Token | undefined;
}

export interface Select {
  readonly commonTables: readonly CommonTable[];
  readonly items: readonly Item[];
  readonly from: FromClause | undefined;
  /** The conditions of WHERE and HAVING. */
  readonly filters: readonly Span[];
  /**
   * For a compound, which has a UNION, INTERSECT or EXCEPT, the other fields describe its first
   * arm.
   */
  readonly form: "simple" | "compound" | "write";
}

const clauses = new Set(
  "FROM WHERE GROUP HAVING WINDOW ORDER LIMIT UNION INTERSECT EXCEPT ;".split(" "),
);
export const compounds = new Set(["UNION", "INTERSECT", "EXCEPT"]);

function inside(code: readonly Token[], opener: number): Span {
  return { start: opener + 1, end: skipBrackets(code, opener) - 1 };
}

/**
 * Reads the WITH list at the start of a span. Returns its entries, after the `outer` ones that are
 * visible already, and the index where it ends.
 */
export function readWith(
  code: readonly Token[],
  { start, end }: Span,
  outer: readonly CommonTable[],
): { commonTables: CommonTable[]; verbAt: number } {
  const verbAt = start + findVerb(code.slice(start, end));
  const commonTables = [...outer];
  const first = start + (keyOf(code[start + 1]) === "RECURSIVE" ? 2 : 1);
  for (const entry of verbAt === start ? [] : splitAtCommas(code, { start: first, end: verbAt })) {
    const name = code[entry.start];
    const openers = [...topLevel(code, entry)].filter((at) => keyOf(code[at]) === "(");
    if (!isName(name) || openers.length === 0) continue;
    const renames = openers.length > 1 ? inside(code, openers[0]!) : undefined;
    commonTables.push({
      name,
      renames,
      body: inside(code, openers.at(-1)!),
      earlier: [...commonTables],
    });
  }
  return { commonTables, verbAt };
}

function readItem(code: readonly Token[], span: Span): Item {
  const tokens = code.slice(span.start, span.end);
  const last = tokens.at(-1);
  const isPath = (part: readonly Token[]): boolean =>
    part.length % 2 === 1 &&
    part.every((token, at) =>
      at % 2 === 1
        ? keyOf(token) === "."
        : isName(token) || (token === last && keyOf(token) === "*"),
    );
  const hasAs = keyOf(tokens.at(-2)) === "AS";
  const body = tokens.slice(0, hasAs ? -2 : -1);
  // Without AS, a last word is an alias only after a plain reference or a closing parenthesis.
  const isOperator = ["NOT", "ISNULL", "NOTNULL"].some(
    (word) => word === keyOf(tokens[0]) || word === keyOf(last),
  );
  const hasAlias =
    isName(last) && (hasAs || (!isOperator && (isPath(body) || keyOf(body.at(-1)) === ")")));
  const value = hasAlias ? body : tokens;
  return {
    ...span,
    reference: isPath(value) ? value.filter((_, at) => at % 2 === 0) : [],
    alias: hasAlias ? last : undefined,
  };
}

/**
 * Reads the tables after the keyword at `at`. The table of a write is followed by a list of columns
 * or by SET, which must not be mistaken for arguments or an alias.
 */
export function readRelations(code: readonly Token[], at: number): readonly Relation[] {
  if (["FROM", "USING"].includes(keyOf(code[at]))) return readFromClause(code, at).relations;
  const stop = code.findIndex(
    (token, index) =>
      index > at && ["(", "SET", "VALUES", "SELECT", "DEFAULT", "WITH"].includes(keyOf(token)),
  );
  const head = code.slice(0, stop === -1 ? undefined : stop);
  return readFromClause(head, keyOf(code[at + 1]) === "OR" ? at + 2 : at).relations;
}

/** Reads the RETURNING list of a write, as if it were a SELECT from the table that is written to. */
function readReturning(code: readonly Token[], span: Span): Select | undefined {
  const level = [...topLevel(code, span)];
  const returning = level.find((at) => keyOf(code[at]) === "RETURNING");
  const target = level.find((at) => ["INTO", "UPDATE", "FROM"].includes(keyOf(code[at])));
  if (returning === undefined || target === undefined) return undefined;
  const end = level.find((at) => at > returning && keyOf(code[at]) === ";") ?? span.end;
  const relations = readRelations(code, target).slice(0, 1);
  return {
    commonTables: [],
    items: splitAtCommas(code, { start: returning + 1, end }).map((item) => readItem(code, item)),
    from: { relations, joins: [], join: undefined, end: returning },
    filters: [],
    form: "write",
  };
}

export function readSelect(
  code: readonly Token[],
  span: Span,
  outer: readonly CommonTable[],
): Select | undefined {
  const { commonTables, verbAt } = readWith(code, span, outer);
  if (keyOf(code[verbAt]) !== "SELECT")
    return readReturning(code, { start: verbAt, end: span.end });
  let start = verbAt + (["DISTINCT", "ALL"].includes(keyOf(code[verbAt + 1])) ? 2 : 1);
  if (keyOf(code[start]) === "ON") start = skipBrackets(code, start + 1);
  const marks = [...topLevel(code, { start, end: span.end })].filter(
    (at) =>
      clauses.has(keyOf(code[at])) &&
      !["DISTINCT", "WITHIN", ".", "AS"].includes(keyOf(code[at - 1])),
  );
  const items = splitAtCommas(code, { start, end: marks[0] ?? span.end }).map((item) =>
    readItem(code, item),
  );
  const filters = marks.flatMap((at, index) =>
    ["WHERE", "HAVING"].includes(keyOf(code[at]))
      ? [{ start: at + 1, end: marks[index + 1] ?? span.end }]
      : [],
  );
  return {
    commonTables,
    items,
    from: keyOf(code[marks[0] ?? -1]) === "FROM" ? readFromClause(code, marks[0]!) : undefined,
    filters,
    form: marks.some((at) => compounds.has(keyOf(code[at]))) ? "compound" : "simple",
  };
}
