// Turns a SQL template, and each value that is interpolated in it, into the parts of a statement.
import { tablePath } from "fromsql/internal";
import type ts from "typescript";
import { isWithin } from "../source.js";
import { keptTemplate, readTemplate } from "../template-text.js";
import { markerOf } from "../type-markers.js";
import { isTruthy } from "./constraints.js";
import { infeasible, type Run } from "./run.js";
import { isVague, mayBeSql } from "./types.js";
import type { Frame, Opaque, Part, Value, Written } from "./values.js";

/**
 * Matches SQL that ends in a comparison, LIKE, LIMIT or OFFSET. An interpolation after such text is
 * taken to be a value, even if its type would also allow a fragment.
 */
export const beforeValue = /(?:[=<>]|\b(?:I?LIKE|LIMIT|OFFSET))\s*$/i;

/** How many characters before an interpolation are matched against `beforeValue`. */
const lookBehindLength = 200;

const unknownFragment = "Build it with sql`…`, in a function or variable of this project.";

/** Returns the table's name, if the value is a table whose type holds that name as a literal. */
function tableName(run: Run, value: Opaque): string | undefined {
  for (const type of value.types) {
    const marker = markerOf(run.source, type);
    const name = marker?.is === "table" ? marker.text("name") : undefined;
    if (name) return name;
  }
  return undefined;
}

/**
 * Decides from its types whether an opaque value is a table, a parameter or an unknown fragment.
 */
function opaquePart(run: Run, value: Opaque, node: ts.Node, expectsValue: boolean): Part {
  const { source } = run;
  const name = tableName(run, value);
  if (name !== undefined) return { kind: "names", paths: [tablePath(name)] };
  const plainType = value.types.find((type) => !isVague(source, type) && !mayBeSql(source, type));
  if (plainType) {
    const type = source.checker.getNonNullableType(plainType);
    return { kind: "value", node, type, identity: value };
  }
  const isSql = value.types.some((type) => mayBeSql(source, type));
  if (isSql || !expectsValue) run.refine(value);
  if (isSql) return { kind: "unknown", node, why: value.why ?? unknownFragment };
  return { kind: "value", node, mayBeFragment: true, identity: value };
}

/**
 * Returns the parts that a value adds to a statement when `node` interpolates it. `expectsValue`
 * says that the SQL before it calls for a value, as `id =` does.
 */
export function partsOf(
  run: Run,
  value: Value,
  node: ts.Node,
  expectsValue = false,
): readonly Part[] {
  if (value.kind === "sql") return value.parts;
  // In `${flag ? a : b}`, the part should point at the branch that was taken.
  const narrowest = value.node && isWithin(value.node, node) ? value.node : node;
  if (value.kind === "opaque") return [opaquePart(run, value, narrowest, expectsValue)];
  // The runtime refuses `undefined`, so this path sends no statement.
  if (value.kind === "constant" && value.value === undefined) throw infeasible;
  const type = value.node && run.typeAt(value.node);
  return [{ kind: "value", node: narrowest, type, identity: value }];
}

/**
 * Whether an interpolation such as `${flag && fragment}` has given its falsy left side. The author
 * meant that as no SQL at all. The mistake has a finding of its own, so the path is not checked.
 */
function isShortCircuited(run: Run, node: ts.Expression, value: Value, frame: Frame): boolean {
  const { source } = run;
  const { ts } = source;
  if (value.kind === "constant" && value.value === false) return mayBeSql(source, run.typeAt(node));
  return (
    ts.isBinaryExpression(node) &&
    node.operatorToken.kind === ts.SyntaxKind.AmpersandAmpersandToken &&
    mayBeSql(source, run.typeAt(node.right)) &&
    !isTruthy(run, run.evaluate(node.left, frame))
  );
}

/** Gives a source location to each part that has none yet. */
function withLocation(parts: readonly Part[], written: Written): readonly Part[] {
  return parts.map((part) => {
    const located = part.written ? part : { ...part, written };
    if (!("operands" in located)) return located;
    return { ...located, operands: located.operands.map((each) => withLocation(each, written)) };
  });
}

/**
 * A function that returns the frame in which a template is evaluated. A string in its place turns
 * evaluation off: each fragment is then unknown, and the string is the reason that the user sees.
 */
type FrameOrReason = (() => Frame) | string;

function interpolationParts(
  run: Run,
  node: ts.Expression,
  textBefore: string,
  frameOrReason: FrameOrReason,
): readonly Part[] {
  const type = run.typeAt(node);
  const isSql = mayBeSql(run.source, type);
  const mayBeFragment = isVague(run.source, type);
  if (typeof frameOrReason === "string") {
    if (isSql) return [{ kind: "unknown", node, why: frameOrReason }];
    return [{ kind: "value", node, mayBeFragment, identity: {} }];
  }
  // A plain value cannot change the text, so it is not evaluated.
  if (!isSql && !mayBeFragment) return [{ kind: "value", node, mayBeFragment, identity: {} }];

  const value = run.evaluate(node, frameOrReason());
  if (isShortCircuited(run, node, value, frameOrReason())) throw infeasible;
  const expectsValue = mayBeFragment && beforeValue.test(textBefore.slice(-lookBehindLength));
  return partsOf(run, value, node, expectsValue);
}

/** Returns a list of parts for each stretch of text and each interpolation, in source order. */
export function templateParts(
  run: Run,
  template: ts.TemplateLiteral,
  frameOrReason: FrameOrReason,
): (readonly Part[])[] {
  // Once there is a choice, other runs will read the template too, so caching it pays.
  const read = run.choices.size > 0 ? keptTemplate : readTemplate;
  const { stretches, interpolations } = read(run.source, template);
  return stretches.flatMap(({ text, offsets }, index) => {
    const next = interpolations[index];
    // The offsets are never empty, since they include the end of the text.
    const written = { node: template, start: offsets[0]!, end: offsets.at(-1)! };
    const textParts: Part[] = [{ kind: "text", text, offsets, next: next?.range, written }];
    if (next === undefined) return [textParts];
    const parts = interpolationParts(run, next.expression, text, frameOrReason);
    run.spend(Math.floor(parts.length / 4));
    return [textParts, withLocation(parts, { ...next.range, node: next.expression })];
  });
}
