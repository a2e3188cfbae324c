// Flattens nested fragments. `collect` runs on every call, and gathers the values and a cache key.
// `expand` produces the tokens, which are needed only when that key is not in the cache.

import { shared } from "../copies.js";
import { UsageError } from "../errors.js";
import { invalidParameter, SqlFragment, type Destination, type FragmentParts } from "./fragment.js";
import { isCode, lex, type Token } from "./lexer.js";
import { findTextFault, unescapeTemplate } from "./template.js";
import type { TextDialect } from "./text-dialect.js";

/** How deeply `sql.and` and `sql.or` may be nested. */
const maxConditionDepth = 1000;

const templateIds = new WeakMap<TemplateStringsArray, string>();
let templateCount = 0;

function idOf(strings: TemplateStringsArray): string {
  let id = templateIds.get(strings);
  if (id === undefined) templateIds.set(strings, (id = `${++templateCount}(`));
  return id;
}

/**
 * All copies of fromsql share this counter, because a fragment remembers the id of the last walk
 * that visited it, which may have been another copy's.
 */
const walks = shared("walks", { count: 0 });

/** Holds the state of one walk through the fragments of a call. */
export class Walk {
  readonly id = ++walks.count;
  /** The values of the `${…}` slots, in order. */
  readonly values: unknown[] = [];
  readonly destination: Destination;
  fragmentCount = 0;

  constructor(destination: Destination) {
    this.destination = destination;
  }
}

/**
 * Gathers the parameter values into `walk`, and returns a cache key. Two keys are equal exactly
 * when the SQL text is equal and the same fragments are repeated. Every call with fragments runs
 * this.
 */
export function collect(root: FragmentParts, walk: Walk): string {
  // The walk keeps its own stack, because a `reduce` over a long list nests fragments more deeply
  // than the call stack allows.
  const stack: Frame[] = [];
  let key = enter(root, walk, stack);
  for (let frame = stack.at(-1); frame !== undefined; frame = stack.at(-1)) {
    if (frame.next === frame.children.length) {
      stack.pop();
      key += ")";
      continue;
    }
    const child = frame.children[frame.next++];
    const inner = SqlFragment.partsOf(child);
    if (inner === undefined) walk.values.push(child);
    key += inner === undefined ? "?" : enter(inner, walk, stack);
  }
  return key;
}

type CompositeParts = Extract<FragmentParts, { values: unknown }>;

/** A fragment whose children are being visited. */
interface Frame {
  readonly parts: CompositeParts;
  readonly children: readonly unknown[];
  /** The index of the child that comes next. */
  next: number;
}

/** Returns the start of a fragment's key, and puts the fragment on the stack if it has children. */
function enter(parts: FragmentParts, walk: Walk, stack: Frame[]): string {
  if (parts.type === "unsafe") return `u${parts.text.length}:${parts.text}`;
  if (parts.type === "names") return `n${JSON.stringify(parts.paths)}${parts.descending ?? ""};`;
  if (parts.type === "late") {
    if (parts.walk !== walk.id) parts.built = SqlFragment.partsOf(parts.build(walk.destination))!;
    parts.walk = walk.id;
    return enter(parts.built!, walk, stack);
  }
  const key = parts.type === "template" ? idOf(parts.strings) : `${parts.type}(`;
  if (parts.values.length === 0) return `${key})`;
  stack.push({ parts, children: childrenOf(parts), next: 0 });
  if (parts.walk === walk.id) return `${key}=${parts.place};`;
  parts.walk = walk.id;
  parts.place = walk.fragmentCount++;
  return key;
}

function childrenOf(parts: CompositeParts): readonly unknown[] {
  if (parts.type === "template") return parts.values;
  if (parts.type !== "join") return operandsOf(parts.type, parts.values);
  return parts.values.flatMap((value, at) => (at === 0 ? [value] : [parts.separator, value]));
}

/** Flattens operands that have the same operator: `or(or(a, b), c)` becomes `or(a, b, c)`. */
function operandsOf(operator: "AND" | "OR", values: readonly unknown[]): readonly unknown[] {
  if (!values.some((value) => SqlFragment.partsOf(value)?.type === operator)) return values;
  const operands: unknown[] = [];
  const pending = [...values];
  while (pending.length > 0) {
    const value = pending.pop();
    const parts = SqlFragment.partsOf(value);
    if (parts?.type === operator) for (const inner of parts.values) pending.push(inner);
    else operands.push(value);
  }
  return operands.reverse();
}

/** A piece is a token of an assembled statement, with notes on where it came from. */
export interface Piece extends Token {
  /** Whether this is the first token of a stretch of text that was lexed by itself. */
  readonly startsStretch?: boolean;
  /**
   * Two value tokens have the same identity when they come from one fragment that is used twice.
   */
  readonly identity?: unknown;
  /** Whether this is the `true` of a `sql.and` that has no conditions left. */
  readonly isVacuous?: boolean;
  /** Whether this is the outermost FROM, with the generated SELECT already before it. */
  readonly endsList?: boolean;
  /** The value's index in `Walk.values`. Composing a statement may put values in another order. */
  readonly valueAt?: number;
}

export function namesText(
  {
    paths,
    descending,
  }: { paths: readonly (readonly string[])[]; descending?: readonly boolean[] | undefined },
  dialect: TextDialect,
): string {
  return paths
    .map((path, at) => path.map(dialect.quoteName).join(".") + (descending?.[at] ? " DESC" : ""))
    .join(", ");
}

/**
 * A longer chain of conditions is split into groups, because each operator in a row makes SQLite's
 * expression one level deeper, and D1 allows 100 levels.
 */
const longestChain = 20;

/** Returns the tokens of a `sql.and` or `sql.or`. `piecesOf` lexes the text between operands. */
export function combined<Item extends Piece>(
  operator: "AND" | "OR",
  operands: readonly (readonly Item[])[],
  piecesOf: (text: string) => Item[],
): Item[] {
  const kept = operands.filter((operand) => operand.some(isCode));
  if (kept.length === 0) {
    const pieces = piecesOf(operator === "AND" ? "(true)" : "(false)");
    return pieces.map((piece) => (piece.text === "true" ? { ...piece, isVacuous: true } : piece));
  }
  const chain = (links: readonly (readonly Item[])[]): Item[] => [
    ...links.flatMap((link, at) => [...piecesOf(at === 0 ? "((" : `) ${operator} (`), ...link]),
    ...piecesOf("))"),
  ];
  let links = kept;
  while (links.length > longestChain) {
    const groups: Item[][] = [];
    for (let at = 0; at < links.length; at += longestChain)
      groups.push(chain(links.slice(at, at + longestChain)));
    links = groups;
  }
  return chain(links);
}

/** Lexes one stretch of SQL text, or throws. `isLast` is false if an interpolation follows it. */
export function stretchOf(text: string, isLast: boolean, dialect: TextDialect): Piece[] {
  const tokens: Piece[] = lex(text, dialect.syntax);
  const fault = findTextFault(tokens, isLast);
  if (fault) throw invalidParameter(fault.message);
  if (tokens.length > 0) tokens[0] = { ...tokens[0]!, startsStretch: true };
  return tokens;
}

/** Returns the tokens of a template and its fragments, in the order that `collect` just used. */
export function expand(root: FragmentParts, dialect: TextDialect, conditionDepth = 0): Piece[] {
  const pieces: Piece[] = [];
  const stack: Frame[] = [];
  const add = (more: readonly Piece[]): void => {
    for (const piece of more) pieces.push(piece);
  };
  const visit = (parts: FragmentParts): void => {
    if (parts.type === "unsafe") add(stretchOf(parts.text, true, dialect));
    else if (parts.type === "names") add(stretchOf(namesText(parts, dialect), true, dialect));
    else if (parts.type === "late") visit(parts.built!);
    else if (parts.type === "AND" || parts.type === "OR")
      add(expandCondition(parts.type, childrenOf(parts), dialect, conditionDepth + 1));
    else stack.push({ parts, children: childrenOf(parts), next: 0 });
  };
  visit(root);
  for (let frame = stack.at(-1); frame !== undefined; frame = stack.at(-1)) {
    const { parts, children } = frame;
    const at = frame.next++;
    const isLast = at === children.length;
    if (parts.type === "template")
      add(stretchOf(unescapeTemplate(parts.strings.raw[at] ?? ""), isLast, dialect));
    const inner = SqlFragment.partsOf(children[at]);
    if (isLast) {
      stack.pop();
    } else if (inner !== undefined) {
      visit(inner);
    } else {
      const identity = `${parts.place} ${at}`;
      pieces.push({ kind: "value", text: "${…}", start: 0, startsStretch: true, identity });
    }
  }
  return pieces;
}

function expandCondition(
  operator: "AND" | "OR",
  operands: readonly unknown[],
  dialect: TextDialect,
  depth: number,
): Piece[] {
  if (depth > maxConditionDepth) {
    throw new UsageError(
      "limit-exceeded",
      `sql.and and sql.or are nested more than ${maxConditionDepth} deep. Collect the conditions in an array, and spread it into one call.`,
    );
  }
  const expanded = operands.map((operand) => expand(SqlFragment.partsOf(operand)!, dialect, depth));
  return combined(operator, expanded, (text) => stretchOf(text, true, dialect));
}
