import { shared } from "../copies.js";
import { UsageError } from "../errors.js";
import { invalidParameter, SqlFragment, type Destination, type FragmentParts } from "./fragment.js";
import { isCode, lex, type Token } from "./lexer.js";
import { findTextFault, unescapeTemplate } from "./template.js";
import type { TextDialect } from "./text-dialect.js";

/** How deeply `sql.and` and `sql.or` may stand inside each other. */
const maxConditionDepth = 1000;

const templateIds = new WeakMap<TemplateStringsArray, string>();
let templateCount = 0;

function idOf(strings: TemplateStringsArray): string {
  let id = templateIds.get(strings);
  if (id === undefined) templateIds.set(strings, (id = `${++templateCount}(`));
  return id;
}

/** A fragment remembers the last walk that met it, which may have been another copy's. */
const walks = shared("walks", { count: 0 });

/** One walk through the fragments of a call. */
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
 * The work that each call with fragments repeats: it gathers the parameter values, and gives a key
 * that is equal exactly where the SQL text is, and where the same fragments stand twice.
 */
export function collect(root: FragmentParts, walk: Walk): string {
  // The walk keeps its own stack, since a `reduce` over a long list nests fragments deeper than calls can go.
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

/** Gives the start of a fragment's key, and puts the fragment on the stack if it has children. */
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

/** The operands of a condition, with those of the same operator taken apart: `or(or(a, b), c)` is `or(a, b, c)`. */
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

/** A token, and whether it is the first of a stretch that was lexed by itself. */
export interface Piece extends Token {
  readonly startsStretch?: boolean;
  /** Of a value: equal where one fragment stands twice. */
  readonly identity?: unknown;
  /** It is the `true` of a `sql.and` with nothing left. */
  readonly isVacuous?: boolean;
  /** It is the outermost FROM, and the generated SELECT already stands before it. */
  readonly endsList?: boolean;
  /** Of a value that may not stand in the order in which it was collected: its place in that. */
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

/** Each operator in a row makes SQLite's expression a level deeper, and D1 allows 100 levels. So a longer list is put in groups. */
const longestChain = 20;

/** What `sql.and` or `sql.or` makes of its operands. `piecesOf` gives the tokens of the text between them. */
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

export function stretchOf(text: string, isLast: boolean, dialect: TextDialect): Piece[] {
  const tokens: Piece[] = lex(text, dialect.syntax);
  const fault = findTextFault(tokens, isLast);
  if (fault) throw invalidParameter(fault.message);
  if (tokens.length > 0) tokens[0] = { ...tokens[0]!, startsStretch: true };
  return tokens;
}

/** The tokens of a template and all of its fragments, in the order in which `collect` has just visited them. */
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
