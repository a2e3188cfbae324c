// Evaluates binary operators, string concatenation and `typeof`.
import type ts from "typescript";
import { areEqual, concretize, isEqualTo, isNullish, isTruthy, ruleOut } from "./constraints.js";
import type { Run } from "./run.js";
import { constant, idOf, keyOf, type Frame, type Lazy, type Value } from "./values.js";

const numericOperators = new Map<string, (left: number, right: number) => number | boolean>([
  ["<", (left, right) => left < right],
  ["<=", (left, right) => left <= right],
  [">", (left, right) => left > right],
  [">=", (left, right) => left >= right],
  ["+", (left, right) => left + right],
  ["-", (left, right) => left - right],
]);

/** The comparisons that ask whether a length is zero, each with its result for a non-empty list. */
const emptinessTests = new Map([
  ["> 0", true],
  [">= 1", true],
  ["< 1", false],
  ["<= 0", false],
]);

/** Matches the key of an opaque value that was read as `x.length` or `x.size`. */
const lengthKey = /\.(?:length|size)$/;

/** These operators end in `=` without being assignments. */
const comparisonsWithEquals = new Set(["==", "===", "!=", "!==", "<=", ">="]);

/** Returns the ID of the refinement that works out the string which `node` computes. */
export function stringRefinement(node: ts.Node): string {
  return `text ${idOf(node)}`;
}

/**
 * Concatenates values into a string. The result is opaque until the SQL needs it, and it stays
 * opaque if one of the pieces is not limited to known literals.
 */
export function concatStrings(
  run: Run,
  node: ts.Node,
  frame: Frame,
  pieces: readonly Lazy[],
): Value {
  const refinement = stringRefinement(node);
  if (!run.isRefined(refinement)) return run.opaque(node, frame, { refinement });
  let text = "";
  for (const piece of pieces) {
    const value = piece();
    const literal = concretize(run, value);
    if (literal === undefined) {
      const overrides = value.kind === "opaque" ? { refinement: value.refinement } : {};
      return run.opaque(node, frame, overrides);
    }
    text += literal;
  }
  return constant(text, node);
}

/** Evaluates `left == right`. Apart from `null` and `undefined`, no coercion is modelled. */
function areLooselyEqual(run: Run, left: Value, right: Value): boolean {
  if (right.kind === "constant" && isNullish(run, right)) return isNullish(run, left);
  if (left.kind === "constant" && isNullish(run, left)) return isNullish(run, right);
  return areEqual(run, left, right);
}

/** Computes `in`, arithmetic or an ordering. Returns `undefined` if too little is known. */
function tryCompute(
  run: Run,
  operator: string,
  left: Value,
  right: Value,
): number | boolean | undefined {
  if (operator === "in" && right.kind === "object")
    return right.names()?.some((name) => isEqualTo(run, left, name));
  if (left.kind === "constant" && right.kind === "constant") {
    if (typeof left.value === "number" && typeof right.value === "number")
      return numericOperators.get(operator)?.(left.value, right.value);
  }
  if (!lengthKey.test(keyOf(left))) return undefined;
  // `list.length > 0` becomes a test of truthiness, so that it agrees with `if (list.length)`.
  const resultIfNotEmpty = emptinessTests.get(`${operator} ${keyOf(right)}`);
  return resultIfNotEmpty === undefined ? undefined : isTruthy(run, left) === resultIfNotEmpty;
}

/** Returns the operator that an expression applies: "+" for both `+` and `+=`, and "" for `=`. */
function operatorOf({ operatorToken }: ts.BinaryExpression): string {
  const text = operatorToken.getText();
  const isAssignment = text.endsWith("=") && !comparisonsWithEquals.has(text);
  return isAssignment ? text.slice(0, -1) : text;
}

/**
 * Applies the operator of `node` to two operands. An assignment gives the value that it assigns.
 */
export function applyOperator(
  run: Run,
  node: ts.BinaryExpression,
  frame: Frame,
  left: Lazy,
  right: Lazy,
): Value {
  const operator = operatorOf(node);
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
      return constant(areEqual(run, left(), right()), node);
    case "!==":
      return constant(!areEqual(run, left(), right()), node);
    case "==":
      return constant(areLooselyEqual(run, left(), right()), node);
    case "!=":
      return constant(!areLooselyEqual(run, left(), right()), node);
  }
  if (operator === "+" && run.typeAt(node).flags & run.source.ts.TypeFlags.StringLike)
    return concatStrings(run, node, frame, [left, right]);

  const leftValue = left();
  const rightValue = right();
  const result = tryCompute(run, operator, leftValue, rightValue);
  if (result !== undefined) return constant(result, node);
  run.markUncertain(leftValue);
  run.markUncertain(rightValue);
  // The key is built from the operands, so the same test has the same outcome wherever it stands.
  return run.opaque(node, frame, { key: `(${keyOf(leftValue)} ${operator} ${keyOf(rightValue)})` });
}

export function evaluateTypeOf(run: Run, node: ts.TypeOfExpression, frame: Frame): Value {
  const { ts, checker } = run.source;
  const value = run.evaluate(node.expression, frame);
  if (value.kind === "constant") return constant(typeof value.value, node);
  if (value.kind === "function") return constant("function", node);
  if (value.kind !== "opaque") return constant("object", node);
  if (isEqualTo(run, value, undefined)) return constant("undefined", node);
  const hasFlag = (flags: ts.TypeFlags): boolean =>
    value.types.some((type) => checker.getNonNullableType(type).flags & flags);
  if (hasFlag(ts.TypeFlags.StringLike)) return constant("string", node);
  if (hasFlag(ts.TypeFlags.NumberLike)) return constant("number", node);
  const typeName = run.opaque(node, frame, { key: `typeof ${value.key}` });
  ruleOut(run, typeName, "undefined");
  return typeName;
}
