import type { Catalog, Signature } from "../catalog.js";
import { codeWithCursor, spotsAt, type View } from "../describe/spots.js";
import type { Range } from "../ranges.js";
import { clauseAt } from "../sql/clauses.js";
import { filledColumns, itemIndex } from "../sql/expected.js";
import { isCallee } from "../sql/keywords.js";
import { lower } from "../sql/tokens.js";

export interface CallShape {
  /** The text before the parameters. `suffix` is the text after them. */
  readonly prefix: string;
  readonly suffix: string;
  readonly parameters: readonly string[];
  readonly documentation?: string | undefined;
}

export interface SignatureHelp {
  /** The range from the opening parenthesis to the position. */
  readonly range: Range;
  readonly signatures: readonly CallShape[];
  /** The index of the first signature that takes this many arguments. */
  readonly active: number;
  /** The index of the argument at the position. */
  readonly argument: number;
}

export function signaturesOf({ signatures }: Catalog, name: string): Signature[] {
  return signatures.filter((each) => each.name.toLowerCase() === name.toLowerCase());
}

function toShape({ name, parameters, returns, comment }: Signature): CallShape {
  return {
    prefix: `${name}(`,
    suffix: returns ? `) → ${returns}` : ")",
    // A comma may also stand in a type or a default.
    parameters: parameters.match(/(?:'[^']*'|\([^()]*\)|[^, ])(?:'[^']*'|\([^()]*\)|[^,])*/g) ?? [],
    documentation: comment ?? undefined,
  };
}

/** Returns signature help inside a function's arguments, or inside a row of an INSERT. */
export function signatureHelp(view: View, position: number): SignatureHelp | undefined {
  const [spot] = spotsAt(view, position);
  if (spot === undefined || spot.at === -1) return undefined;
  const { at, catalog, statement } = spot;
  const code = codeWithCursor(spot);
  const clause = clauseAt(code, at);
  for (const [depth, opener] of [...clause.openers.entries()].reverse()) {
    const filled = depth === 0 && filledColumns(code, { ...clause, openers: [opener] }, catalog);
    const parameters = (filled || []).map((column) =>
      column ? `${column.name} ${column.type.name}` : "?",
    );
    if (!filled && !isCallee(code, opener - 1)) continue;
    const signatures = filled
      ? [{ prefix: "VALUES (", suffix: ")", parameters }]
      : signaturesOf(catalog, lower(code[opener - 1]!)).map(toShape);
    if (signatures.length === 0) continue;
    const given = itemIndex(code, opener, at);
    const repeats = (shape: CallShape): boolean =>
      /^(?:\.\.\.|VARIADIC)/.test(shape.parameters.at(-1) ?? "");
    const active = Math.max(
      signatures.findIndex((shape) => given < shape.parameters.length || repeats(shape)),
      0,
    );
    const shape = signatures[active]!;
    const argument = repeats(shape) ? Math.min(given, shape.parameters.length - 1) : given;
    const { node, end } = statement.code[opener]!.written;
    const start = node.getSourceFile() === view.source.file ? Math.min(end, position) : position;
    return { range: { start, end: position }, signatures, active, argument };
  }
  return undefined;
}
