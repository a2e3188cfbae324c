// Turns a template, and each value that is interpolated in one, into parts.
import { tablePath } from "fromsql/internal";
import type ts from "typescript";
import { isWithin } from "../source.js";
import { keptTemplate, readTemplate } from "../template-text.js";
import { markerOf } from "../type-markers.js";
import { isTruthy } from "./constraints.js";
import { impossible, type Run } from "./run.js";
import { isVague, mayBeSql } from "./types.js";
import type { Frame, Opaque, Part, Value, Written } from "./values.js";

/** After these stands a value, even where its type allows a fragment. */
export const beforeValue = /(?:[=<>]|\b(?:I?LIKE|LIMIT|OFFSET))\s*$/i;

const unknownFragment = "Build it with sql`…`, in a function or variable of this project.";

function tableName(run: Run, value: Value): string | undefined {
  const markers =
    value.kind === "opaque" ? value.types.map((type) => markerOf(run.source, type)) : [];
  return markers
    .map((marker) => (marker?.is === "table" ? marker.text("name") : undefined))
    .find(Boolean);
}

function opaqueParts(run: Run, value: Opaque, node: ts.Node, isValuesPlace: boolean): Part[] {
  const { source } = run;
  const name = tableName(run, value);
  if (name !== undefined) return [{ kind: "names", paths: [tablePath(name)] }];
  const plain = value.types.find((type) => !isVague(source, type) && !mayBeSql(source, type));
  if (plain)
    return [
      { kind: "value", node, type: source.checker.getNonNullableType(plain), identity: value },
    ];
  const isSql = value.types.some((type) => mayBeSql(source, type));
  if (isSql || !isValuesPlace) run.follow(value);
  return [
    isSql
      ? { kind: "unknown", node, why: value.why ?? unknownFragment }
      : { kind: "value", node, mayBeFragment: true, identity: value },
  ];
}

/** What a value adds to a statement where `node` puts it. */
export function partsOf(
  run: Run,
  value: Value,
  node: ts.Node,
  isValuesPlace = false,
): readonly Part[] {
  if (value.kind === "sql") return value.parts;
  const own = value.node && isWithin(value.node, node) ? value.node : node;
  if (value.kind === "opaque") return opaqueParts(run, value, own, isValuesPlace);
  // The runtime refuses it.
  if (value.kind === "constant" && value.value === undefined) throw impossible;
  return [
    { kind: "value", node: own, type: value.node && run.typeAt(value.node), identity: value },
  ];
}

/** Whether `a && sql`…`` has given its left side, which is meant as no SQL at all. That has a finding of its own. */
function isDropped(run: Run, node: ts.Expression, value: Value, frame: Frame): boolean {
  const { ts } = run.source;
  if (value.kind === "constant" && value.value === false)
    return mayBeSql(run.source, run.typeAt(node));
  const isAnd =
    ts.isBinaryExpression(node) &&
    node.operatorToken.kind === ts.SyntaxKind.AmpersandAmpersandToken;
  return (
    isAnd &&
    mayBeSql(run.source, run.typeAt(node.right)) &&
    !isTruthy(run, run.evaluate(node.left, frame))
  );
}

export function placed(parts: readonly Part[], written: Written): readonly Part[] {
  return parts.map((part) => {
    const own = part.written ? part : { ...part, written };
    return "operands" in own
      ? { ...own, operands: own.operands.map((each) => placed(each, written)) }
      : own;
  });
}

/** The parts of each stretch and of each interpolation, in turn. Without a frame, no fragment is followed. */
export function templateParts(
  run: Run,
  template: ts.TemplateLiteral,
  frame: (() => Frame) | string,
): (readonly Part[])[] {
  const { source } = run;
  const { stretches, interpolations } = (run.choices.size > 0 ? keptTemplate : readTemplate)(
    source,
    template,
  );
  const interpolated = (node: ts.Expression, before: string): readonly Part[] => {
    const type = run.typeAt(node);
    const [isSql, mayBeFragment] = [mayBeSql(source, type), isVague(source, type)];
    const isValuesPlace = mayBeFragment && beforeValue.test(before.slice(-200));
    if (typeof frame === "string" && isSql) return [{ kind: "unknown", node, why: frame }];
    if (typeof frame === "string" || (!isSql && !mayBeFragment))
      return [{ kind: "value", node, mayBeFragment, identity: {} }];
    const value = run.evaluate(node, frame());
    if (isDropped(run, node, value, frame())) throw impossible;
    return partsOf(run, value, node, isValuesPlace);
  };
  return stretches.flatMap(({ text, offsets }, at) => {
    const next = interpolations[at];
    const written = { node: template, start: offsets[0]!, end: offsets.at(-1)! };
    const own: Part[] = [{ kind: "text", text, offsets, next: next?.range, written }];
    if (next === undefined) return [own];
    const parts = interpolated(next.expression, text);
    run.spend(parts.length >> 2);
    return [own, placed(parts, { ...next.range, node: next.expression })];
  });
}
