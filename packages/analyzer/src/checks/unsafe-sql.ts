import type ts from "typescript";
import type { Check, FindingKind } from "../reports/check.js";
import { constantValue, rangeOf, unwrap, type Source } from "../source/source.js";
import { membersOf } from "../source/type-markers.js";

function isConstant(
  source: Source,
  expression: ts.Expression,
  around: readonly ts.Node[] = [],
): boolean {
  const { ts, checker } = source;
  if (around.includes(expression)) return false;
  // Type assertions are removed, since they prove nothing about the text.
  const node = unwrap(source, expression);
  const all = (...parts: ts.Expression[]): boolean =>
    parts.every((part) => isConstant(source, part, [...around, expression]));
  if (ts.isTemplateExpression(node))
    return all(...node.templateSpans.map((span) => span.expression));
  if (ts.isConditionalExpression(node)) return all(node.whenTrue, node.whenFalse);
  if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusToken) {
    return all(node.left, node.right);
  }
  const type = checker.getTypeAtLocation(node);
  if (membersOf(checker.getBaseConstraintOfType(type) ?? type).every((each) => each.isLiteral()))
    return true;
  const value = constantValue(source, node);
  return value !== undefined && all(value);
}

const check: Check = (source, { calls }) =>
  calls
    .filter(({ name, node }) => name === "unsafe" && !isConstant(source, node.arguments[0]!))
    .map(({ node }) => ({
      range: rangeOf(node.arguments[0]!),
      subject: node,
      message:
        "This text becomes SQL as it is, and is not a constant. Pass values as ${value} and names " +
        "as ${sql.identifier(name)}, or choose between fixed fragments.",
    }));

export const unsafeSql = {
  code: "unsafe-sql",
  number: 770010,
  severity: "warning",
  summary: "sql.unsafe gets text that is not a constant",
  check,
} as const satisfies FindingKind;
