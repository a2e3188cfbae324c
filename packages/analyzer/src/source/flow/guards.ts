// The conditions that must have held for a place in a function to be reached.
import type ts from "typescript";
import { unwrap, type Source } from "../source.js";
import { areEqual, isTruthy } from "./constraints.js";
import { impossible, Stop, type Run } from "./run.js";
import type { Frame } from "./values.js";

interface Guard {
  readonly node: ts.Expression;
  /** Whether it is truthy, or the cases of which it equals one. */
  readonly is: boolean | readonly ts.Expression[];
}

function alwaysLeaves(source: Source, node: ts.Statement | undefined): boolean {
  const { ts } = source;
  if (node === undefined) return false;
  if (ts.isBlock(node)) return alwaysLeaves(source, node.statements.at(-1));
  return (
    ts.isReturnStatement(node) || ts.isThrowStatement(node) || ts.isBreakOrContinueStatement(node)
  );
}

/** Apart, so that one which is undecided does not hide another. */
function split(source: Source, expression: ts.Expression, is: boolean): Guard[] {
  const { ts } = source;
  const node = unwrap(source, expression);
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken)
    return split(source, node.operand, !is);
  const joiner = is ? ts.SyntaxKind.AmpersandAmpersandToken : ts.SyntaxKind.BarBarToken;
  return ts.isBinaryExpression(node) && node.operatorToken.kind === joiner
    ? [...split(source, node.left, is), ...split(source, node.right, is)]
    : [{ node, is }];
}

function casesInto(source: Source, clause: ts.CaseClause): Guard[] {
  const { ts } = source;
  const { clauses, parent } = clause.parent;
  const last = clauses.indexOf(clause);
  const first =
    clauses.findLastIndex((each, at) => at < last && alwaysLeaves(source, each.statements.at(-1))) +
    1;
  const cases = clauses.slice(first, last + 1);
  return cases.every(ts.isCaseClause)
    ? [{ node: parent.expression, is: cases.map(({ expression }) => expression) }]
    : [];
}

function guardsIn(source: Source, parent: ts.Node, child: ts.Node): Guard[] {
  const { ts } = source;
  if (ts.isIfStatement(parent) && child !== parent.expression)
    return split(source, parent.expression, child === parent.thenStatement);
  if (ts.isConditionalExpression(parent) && child !== parent.condition)
    return split(source, parent.condition, child === parent.whenTrue);
  if (ts.isBinaryExpression(parent) && child === parent.right) {
    const { kind } = parent.operatorToken;
    const isAnd = kind === ts.SyntaxKind.AmpersandAmpersandToken;
    return isAnd || kind === ts.SyntaxKind.BarBarToken ? split(source, parent.left, isAnd) : [];
  }
  if (!ts.isBlock(parent) && !ts.isCaseClause(parent) && !ts.isDefaultClause(parent)) return [];
  const exits = parent.statements.flatMap((each) =>
    each.end <= child.pos && ts.isIfStatement(each) && alwaysLeaves(source, each.thenStatement)
      ? split(source, each.expression, false)
      : [],
  );
  return ts.isCaseClause(parent) ? [...casesInto(source, parent), ...exits] : exits;
}

function guardsOf(source: Source, node: ts.Node): Guard[] {
  const guards: Guard[] = [];
  for (
    let child = node;
    child.parent && !source.ts.isFunctionLike(child.parent);
    child = child.parent
  )
    guards.push(...guardsIn(source, child.parent, child));
  return guards;
}

function enforce(run: Run, { node, is }: Guard, frame: Frame): void {
  const value = run.evaluate(node, frame);
  const holds =
    typeof is === "boolean"
      ? isTruthy(run, value) === is
      : is.some((each) => areEqual(run, value, run.evaluate(each, frame)));
  if (!holds) throw impossible;
}

/** Ends a run whose choices contradict a place that it has reached, such as a query after `if (parts.length === 0) return`. */
export function enforceGuards(run: Run): void {
  if (run.choices.size === 0) return;
  run.mayChoose = false;
  for (const { node, frame } of run.reached) {
    for (const guard of guardsOf(run.source, node)) {
      try {
        enforce(run, guard, frame);
      } catch (stop) {
        if (!(stop instanceof Stop) || stop.reason !== "undecided") throw stop;
      }
    }
  }
}

/** Learns what the conditions around a place say of the expression there, as after `if (!allowed.includes(name)) throw`. */
export function learnAbout(run: Run, node: ts.Node, frame: Frame): void {
  const text = node.getText();
  for (const guard of guardsOf(run.source, node))
    if (guard.node.getText().includes(text)) enforce(run, guard, frame);
}
