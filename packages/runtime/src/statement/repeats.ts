// A server matches an expression in GROUP BY, DISTINCT ON or ORDER BY with its twin in the SELECT
// only if both have the very same parameters. This file finds such twins from the text alone.
import { isName, keyOf, nameOf, type Token } from "./lexer.js";
import { isFromClause, isLabel, skipBrackets, splitList, type Span } from "./outline.js";

/** A term is a token that may stand for a value. Terms with one `identity` have the same value. */
interface Term extends Token {
  readonly identity?: unknown;
}

export interface Repeat {
  /** An item of GROUP BY, DISTINCT ON or ORDER BY. */
  readonly key: Span;
  /** Pairs each parameter of the key with that of its twin, as indexes of code tokens. */
  readonly pairs: readonly (readonly [number, number])[];
  /**
   * The twin's place in the SELECT, from 1. Missing unless rows are grouped and the twin is a whole
   * item of the SELECT.
   */
  readonly ordinal: number | undefined;
}

/** A level is one SELECT, or the content of one pair of brackets. */
interface Level {
  /** Each clause is named by its first word. Whatever precedes the first keyword is named "". */
  readonly clauses: { name: string; start: number; end: number }[];
}

const clauseNames = new Set("SELECT WHERE HAVING WINDOW LIMIT OFFSET FETCH RETURNING".split(" "));
const setOperators = new Set(["UNION", "INTERSECT", "EXCEPT"]);
const searched = new Set(["", "SELECT", "GROUP", "HAVING", "WINDOW", "ORDER"]);
const sortWords = new Set(["ASC", "DESC", "NULLS", "USING", "WITH"]);

function identityOf(term: Term): unknown {
  return term.kind === "named" ? term.text : term.identity;
}

const isSlot = ({ kind }: Term): boolean => kind === "named" || kind === "value";

function levelsOf(code: readonly Term[]): Level[] {
  const levels: Level[] = [];
  const open = (start: number): Level => {
    levels.push({ clauses: [{ name: "", start, end: code.length }] });
    return levels.at(-1)!;
  };
  const stack = [open(0)];
  code.forEach((token, at) => {
    const key = isLabel(code, at) && token.kind === "word" ? "" : keyOf(token);
    const { clauses } = stack.at(-1)!;
    const hasBy = (key === "GROUP" || key === "ORDER") && keyOf(code[at + 1]) === "BY";
    if (key === "(" || key === "[") {
      stack.push(open(at + 1));
    } else if (setOperators.has(key) || ((key === ")" || key === "]") && stack.length > 1)) {
      clauses.at(-1)!.end = at;
      stack.pop();
      if (setOperators.has(key)) stack.push(open(at + 1));
    } else if (hasBy || clauseNames.has(key) || isFromClause(code, at)) {
      clauses.at(-1)!.end = at;
      clauses.push({ name: key, start: at + (hasBy ? 2 : 1), end: code.length });
    }
  });
  return levels;
}

/**
 * Returns the expressions of a list without their sort direction, unwrapped from ROLLUP, CUBE,
 * GROUPING SETS and parentheses.
 */
function keysIn(code: readonly Term[], list: Span): Span[] {
  return splitList(code, list).flatMap(({ start, end }) => {
    for (
      let at = start + 1;
      at < end;
      at = keyOf(code[at]) === "(" ? skipBrackets(code, at) : at + 1
    ) {
      const isOutside = keyOf(code[start]) !== "(" || at >= skipBrackets(code, start);
      if (isOutside && sortWords.has(keyOf(code[at])) && !isLabel(code, at)) end = at;
    }
    const first = keyOf(code[start]);
    let opener = start;
    if (first === "GROUPING") opener += 2;
    else if (first === "ROLLUP" || first === "CUBE") opener += 1;
    const isWrapped = keyOf(code[opener]) === "(" && skipBrackets(code, opener) === end;
    const isList = isWrapped && !["SELECT", "WITH"].includes(keyOf(code[opener + 1]));
    return isList ? keysIn(code, { start: opener + 1, end: end - 1 }) : [{ start, end }];
  });
}

const precedences = [
  ["OR"],
  ["AND"],
  ["NOT"],
  [..."=<>!", "IS", "IN", "LIKE", "ILIKE", "BETWEEN"],
  [..."|&#@~?"],
  [..."+-"],
  [..."*/%", "DIV", "MOD"],
  ["^"],
  ["AT", "COLLATE"],
  [...":[."],
];

/** Returns how tightly an operator binds, or 0 for any other token. */
function precedenceOf(token: Term | undefined): number {
  return precedences.findIndex((keys) => keys.includes(keyOf(token))) + 1;
}

/** Whether the operators on both sides leave these tokens together, as `a * b` is in `a * b + c`. */
function isExpression(code: readonly Term[], { start, end }: Span): boolean {
  let loosest = Infinity;
  for (let at = start; at < end; at = keyOf(code[at]) === "(" ? skipBrackets(code, at) : at + 1) {
    loosest = Math.min(loosest, precedenceOf(code[at]) || Infinity);
  }
  const isSelfContained = keyOf(code[start]) === "CASE" && keyOf(code[end - 1]) === "END";
  return (
    isSelfContained ||
    (precedenceOf(code[start - 1]) < loosest && precedenceOf(code[end]) <= loosest)
  );
}

function isSameTerm(a: Term, b: Term | undefined): boolean {
  if (b === undefined) return false;
  if (isSlot(a)) return identityOf(a) !== undefined && identityOf(a) === identityOf(b);
  return isName(a) && isName(b)
    ? nameOf(a).toLowerCase() === nameOf(b).toLowerCase()
    : a.text === b.text;
}

/**
 * Finds a copy of `key` that has the parameter at `other` where `key` has the one at `anchor`. A
 * column may lack its table's name on one side.
 */
function twinAround(
  code: readonly Term[],
  key: Span,
  anchor: number,
  other: number,
): (Span & Pick<Repeat, "pairs">) | undefined {
  const pairs: [number, number][] = [[anchor, other]];
  const isDot = (at: number): boolean => keyOf(code[at]) === "." && isName(code[at - 1]);
  let here = anchor + 1;
  let there = other + 1;
  for (; here < key.end; here++, there++) {
    if (isDot(here + 1) && !isDot(there + 1)) here += 2;
    else if (isDot(there + 1) && !isDot(here + 1)) there += 2;
    if (!isSameTerm(code[here]!, code[there])) return undefined;
    if (isSlot(code[here]!)) pairs.push([here, there]);
  }
  const end = there;
  here = anchor;
  there = other;
  while (here > key.start) {
    if (!isSameTerm(code[--here]!, code[--there])) return undefined;
    if (isDot(here - 1) && !isDot(there - 1)) here -= 2;
    else if (isDot(there - 1) && !isDot(here - 1)) there -= 2;
  }
  return isExpression(code, { start: there, end }) ? { start: there, end, pairs } : undefined;
}

function ordinalOf(code: readonly Term[], items: readonly Span[], twin: Span): number | undefined {
  const at = items.findIndex(({ end }) => end >= twin.end);
  const item = items[at];
  const hasStar = items.slice(0, at).some(({ end }) => keyOf(code[end - 1]) === "*");
  if (item === undefined || item.start !== twin.start || hasStar) return undefined;
  const rest = code.slice(twin.end, item.end);
  const isAlias = rest.length === 1 ? isName(rest[0]) : keyOf(rest[0]) === "AS";
  return rest.length === 0 || isAlias ? at + 1 : undefined;
}

function repeatsIn(
  code: readonly Term[],
  { clauses }: Level,
  uses: ReadonlyMap<unknown, number[]>,
): Repeat[] {
  const select = clauses.find(({ name }) => name === "SELECT");
  const isDistinct = select !== undefined && keyOf(code[select.start]) === "DISTINCT";
  const lists: Span[] = clauses.filter(({ name }) => name === "GROUP" || name === "ORDER");
  if (isDistinct && keyOf(code[select.start + 1]) === "ON") {
    lists.push({ start: select.start + 2, end: skipBrackets(code, select.start + 2) });
  }
  if (lists.length === 0) return [];
  const isGrouped = isDistinct || clauses.some(({ name }) => name === "GROUP");
  const items =
    select && isGrouped
      ? splitList(code, { ...select, start: select.start + Number(isDistinct) })
      : [];
  // The unnamed clause before a SELECT is its WITH list, and not an expression.
  const places = clauses.filter(({ name }) => searched.has(name) && !(select && name === ""));
  const isInPlace = (at: number): boolean =>
    places.some(({ start, end }) => start <= at && at < end);
  return lists
    .flatMap((list) => keysIn(code, list))
    .flatMap((key) => {
      const anchor = key.start + code.slice(key.start, key.end).findIndex(isSlot);
      if (anchor < key.start || key.end - key.start === 1) return [];
      return (uses.get(identityOf(code[anchor]!)) ?? []).flatMap((other) => {
        const twin = other !== anchor && isInPlace(other) && twinAround(code, key, anchor, other);
        return twin ? { key, pairs: twin.pairs, ordinal: ordinalOf(code, items, twin) } : [];
      });
    });
}

export function findRepeats(code: readonly Term[]): Repeat[] {
  const uses = new Map<unknown, number[]>();
  let isAnyRepeated = false;
  code.forEach((term, at) => {
    const identity = identityOf(term);
    if (identity === undefined) return;
    if (uses.get(identity)?.push(at)) isAnyRepeated = true;
    else uses.set(identity, [at]);
  });
  return isAnyRepeated ? levelsOf(code).flatMap((level) => repeatsIn(code, level, uses)) : [];
}
