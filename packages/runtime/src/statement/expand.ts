import { shared } from "../copies.js";
import { UsageError } from "../errors.js";
import { invalidParameter, SqlFragment, type Destination, type FragmentParts } from "./fragment.js";
import { isCode, lex, type Token } from "./lexer.js";
import { findTextFault, unescapeTemplate } from "./template.js";
import type { TextDialect } from "./text-dialect.js";

const maxDepth = 1000;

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
export function collect(parts: FragmentParts, walk: Walk, depth = 0): string {
  if (depth > maxDepth) {
    throw new UsageError(
      "limit-exceeded",
      `Fragments are nested more than ${maxDepth} deep. Collect them in an array, and use sql.join.`,
    );
  }
  if (parts.type === "unsafe") return `u${parts.text.length}:${parts.text}`;
  if (parts.type === "names") return `n${JSON.stringify(parts.paths)}${parts.descending ?? ""};`;
  if (parts.type === "late") {
    if (parts.walk !== walk.id) parts.built = SqlFragment.partsOf(parts.build(walk.destination))!;
    parts.walk = walk.id;
    return collect(parts.built!, walk, depth);
  }
  let key = parts.type === "template" ? idOf(parts.strings) : `${parts.type}(`;
  if (parts.values.length === 0) return `${key})`;
  if (parts.walk === walk.id) {
    key += `=${parts.place};`;
  } else {
    parts.walk = walk.id;
    parts.place = walk.fragmentCount++;
  }
  for (const value of childrenOf(parts)) {
    const inner = SqlFragment.partsOf(value);
    if (inner === undefined) walk.values.push(value);
    key += inner === undefined ? "?" : collect(inner, walk, depth + 1);
  }
  return `${key})`;
}

function childrenOf(parts: Extract<FragmentParts, { values: unknown }>): readonly unknown[] {
  if (parts.type !== "join") return parts.values;
  return parts.values.flatMap((value, at) => (at === 0 ? [value] : [parts.separator, value]));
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
  return [
    ...kept.flatMap((operand, at) => [
      ...piecesOf(at === 0 ? "((" : `) ${operator} (`),
      ...operand,
    ]),
    ...piecesOf("))"),
  ];
}

export function stretchOf(text: string, isLast: boolean, dialect: TextDialect): Piece[] {
  const tokens: Piece[] = lex(text, dialect.syntax);
  const fault = findTextFault(tokens, isLast);
  if (fault) throw invalidParameter(fault.message);
  if (tokens.length > 0) tokens[0] = { ...tokens[0]!, startsStretch: true };
  return tokens;
}

/** The tokens of a template and all of its fragments, in the order in which `collect` has just visited them. */
export function expand(parts: FragmentParts, dialect: TextDialect, pieces: Piece[] = []): Piece[] {
  const addText = (text: string, isLast: boolean): void => {
    for (const piece of stretchOf(text, isLast, dialect)) pieces.push(piece);
  };
  if (parts.type === "unsafe") {
    addText(parts.text, true);
  } else if (parts.type === "names") {
    addText(namesText(parts, dialect), true);
  } else if (parts.type === "late") {
    expand(parts.built!, dialect, pieces);
  } else if (parts.type === "AND" || parts.type === "OR") {
    const operands = parts.values.map((operand) => expand(SqlFragment.partsOf(operand)!, dialect));
    for (const piece of combined(parts.type, operands, (text) => stretchOf(text, true, dialect)))
      pieces.push(piece);
  } else {
    const stretches = parts.type === "template" ? parts.strings.raw : [];
    const children = childrenOf(parts);
    for (let at = 0; at <= children.length; at++) {
      addText(unescapeTemplate(stretches[at] ?? ""), at === children.length);
      const inner = SqlFragment.partsOf(children[at]);
      if (inner !== undefined) expand(inner, dialect, pieces);
      else if (at < children.length) {
        const identity = `${parts.place} ${at}`;
        pieces.push({ kind: "value", text: "${…}", start: 0, startsStretch: true, identity });
      }
    }
  }
  return pieces;
}
