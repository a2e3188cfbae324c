import type ts from "typescript";
import { areEqual, exclude, isEqualTo, isNullish, isTruthy, settle } from "./constraints.js";
import type { Run } from "./run.js";
import { constant, idOf, keyOf, type Frame, type Lazy, type Value } from "./values.js";

const arithmetic: Record<string, (a: number, b: number) => number | boolean> = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
};

/** For each way to ask whether a list is empty, whether it is true of one that is not. */
const lengthTests: Record<string, boolean> = {
  "> 0": true,
  ">= 1": true,
  "< 1": false,
  "<= 0": false,
};

/** Text from several values, where the SQL needs it and each of them can be counted. */
export function concatenation(
  run: Run,
  node: ts.Node,
  frame: Frame,
  pieces: readonly Lazy[],
): Value {
  const lead = `text ${idOf(node)}`;
  if (!run.isFollowed(lead)) return run.opaque(node, frame, { lead });
  let text = "";
  for (const piece of pieces) {
    const value = piece();
    const literal = settle(run, value);
    if (literal === undefined)
      return run.opaque(node, frame, value.kind === "opaque" ? { lead: value.lead } : {});
    text += literal;
  }
  return constant(text, node);
}

function hasName(run: Run, key: Value, object: Value): boolean | undefined {
  if (object.kind !== "object") return undefined;
  return object.names()?.some((name) => isEqualTo(run, key, name));
}

/** `operator` is as it is typed, less the `=` of an assignment. */
export function operate(
  run: Run,
  node: ts.Node,
  frame: Frame,
  operator: string,
  left: Lazy,
  right: Lazy,
): Value {
  switch (operator) {
    case "":
    case ",":
      return right();
    case "&&":
      return isTruthy(run, left()) ? right() : left();
    case "||":
      return isTruthy(run, left()) ? left() : right();
    case "??":
      return isNullish(run, left()) ? right() : left();
    case "===":
    case "!==":
      return constant(areEqual(run, left(), right()) === (operator === "==="), node);
    case "==":
    case "!=": {
      const [a, b] = [left(), right()];
      const isNull = (each: Value): boolean => each.kind === "constant" && isNullish(run, each);
      const isSame = isNull(b)
        ? isNullish(run, a)
        : isNull(a)
          ? isNullish(run, b)
          : areEqual(run, a, b);
      return constant(isSame === (operator === "=="), node);
    }
  }
  if (operator === "+" && run.typeAt(node).flags & run.source.ts.TypeFlags.StringLike)
    return concatenation(run, node, frame, [left, right]);
  const [a, b] = [left(), right()];
  const isIn = operator === "in" ? hasName(run, a, b) : undefined;
  if (isIn !== undefined) return constant(isIn, node);
  if (
    a.kind === "constant" &&
    b.kind === "constant" &&
    typeof a.value === "number" &&
    typeof b.value === "number" &&
    operator in arithmetic
  )
    return constant(arithmetic[operator]!(a.value, b.value), node);
  const whenFilled = /\.(?:length|size)$/.test(keyOf(a))
    ? lengthTests[`${operator} ${keyOf(b)}`]
    : undefined;
  if (whenFilled !== undefined) return constant(isTruthy(run, a) === whenFilled, node);
  for (const each of [a, b])
    if (each.kind === "constant" && typeof each.value === "string") run.guessed.add(each.value);
  return run.opaque(node, frame, { key: `(${keyOf(a)} ${operator} ${keyOf(b)})` });
}

export function operatorOf({ operatorToken }: ts.BinaryExpression): string {
  const text = operatorToken.getText();
  return /^(?:[!=<>]=+|[^=]+)$/.test(text) ? text : text.slice(0, -1);
}

export function typeOfOperator(run: Run, node: ts.TypeOfExpression, frame: Frame): Value {
  const value = run.evaluate(node.expression, frame);
  if (value.kind === "constant") return constant(typeof value.value, node);
  if (value.kind !== "opaque")
    return constant(value.kind === "function" ? "function" : "object", node);
  if (isEqualTo(run, value, undefined)) return constant("undefined", node);
  const { TypeFlags: Flags } = run.source.ts;
  const has = (flags: ts.TypeFlags): boolean =>
    value.types.some((type) => run.source.checker.getNonNullableType(type).flags & flags);
  if (has(Flags.StringLike) || has(Flags.NumberLike))
    return constant(has(Flags.StringLike) ? "string" : "number", node);
  const name = run.opaque(node, frame, { key: `typeof ${value.key}` });
  exclude(run, name, "undefined");
  return name;
}
