// Finds the guards of a node: the conditions that must have held for execution to reach it.
// A run starts at the query and not at the top of its function, so it has not tested them.
import type ts from "typescript";
import { unwrap, type Source } from "../source.js";
import { areEqual, isTruthy } from "./constraints.js";
import { infeasible, isStop, type Run } from "./run.js";
import type { Frame } from "./values.js";

type Guard =
  /** The expression `node` was truthy or falsy, as `outcome` says. */
  | { readonly kind: "condition"; readonly node: ts.Expression; readonly outcome: boolean }
  /** The expression `node` of a `switch` was equal to one of `cases`. */
  | { readonly kind: "switch"; readonly node: ts.Expression; readonly cases: ts.Expression[] };

/** Whether a statement ends in `return`, `throw`, `break` or `continue`. */
function endsInJump(source: Source, node: ts.Statement | undefined): boolean {
  const { ts } = source;
  if (node === undefined) return false;
  if (ts.isBlock(node)) return endsInJump(source, node.statements.at(-1));
  return (
    ts.isReturnStatement(node) || ts.isThrowStatement(node) || ts.isBreakOrContinueStatement(node)
  );
}

/**
 * Returns the guards that follow from a condition's outcome. A true `a && b` gives one for `a` and
 * one for `b`, so that `b` is still tested when `a` is undecided.
 */
function conditionGuards(source: Source, condition: ts.Expression, outcome: boolean): Guard[] {
  const { ts } = source;
  const node = unwrap(source, condition);
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken)
    return conditionGuards(source, node.operand, !outcome);
  const splitsAt = outcome ? ts.SyntaxKind.AmpersandAmpersandToken : ts.SyntaxKind.BarBarToken;
  if (ts.isBinaryExpression(node) && node.operatorToken.kind === splitsAt)
    return [node.left, node.right].flatMap((side) => conditionGuards(source, side, outcome));
  return [{ kind: "condition", node, outcome }];
}

/** Returns the guard of a `case`, which also allows the cases that fall through into it. */
function caseGuards(source: Source, clause: ts.CaseClause): Guard[] {
  const { clauses, parent: switchStatement } = clause.parent;
  const position = clauses.indexOf(clause);
  const lastJump = clauses
    .slice(0, position)
    .findLastIndex(({ statements }) => endsInJump(source, statements.at(-1)));
  const entries = clauses.slice(lastJump + 1, position + 1);
  // If `default` falls through into the clause, then any value can reach it.
  if (!entries.every(source.ts.isCaseClause)) return [];
  const cases = entries.map(({ expression }) => expression);
  return [{ kind: "switch", node: switchStatement.expression, cases }];
}

/** Returns the guards from early exits, such as `if (!id) return`, that stand before `child`. */
function earlyExitGuards(
  source: Source,
  statements: readonly ts.Statement[],
  child: ts.Node,
): Guard[] {
  return statements.flatMap((statement) => {
    const isEarlyExit =
      statement.end <= child.pos &&
      source.ts.isIfStatement(statement) &&
      endsInJump(source, statement.thenStatement);
    return isEarlyExit ? conditionGuards(source, statement.expression, false) : [];
  });
}

/** Returns the guards on the step from a node's parent to the node. */
function guardsFromParent(source: Source, child: ts.Node): Guard[] {
  const { ts } = source;
  const { parent } = child;
  if (ts.isIfStatement(parent) && child !== parent.expression)
    return conditionGuards(source, parent.expression, child === parent.thenStatement);
  if (ts.isConditionalExpression(parent) && child !== parent.condition)
    return conditionGuards(source, parent.condition, child === parent.whenTrue);
  if (ts.isBinaryExpression(parent) && child === parent.right) {
    const { kind } = parent.operatorToken;
    if (kind === ts.SyntaxKind.AmpersandAmpersandToken)
      return conditionGuards(source, parent.left, true);
    if (kind === ts.SyntaxKind.BarBarToken) return conditionGuards(source, parent.left, false);
  }
  if (ts.isCaseClause(parent))
    return [...caseGuards(source, parent), ...earlyExitGuards(source, parent.statements, child)];
  if (ts.isBlock(parent) || ts.isDefaultClause(parent))
    return earlyExitGuards(source, parent.statements, child);
  return [];
}

/** Returns the guards of a node within its own function, innermost first. */
function guardsOf(source: Source, node: ts.Node): Guard[] {
  const guards: Guard[] = [];
  let child = node;
  while (child.parent && !source.ts.isFunctionLike(child.parent)) {
    guards.push(...guardsFromParent(source, child));
    child = child.parent;
  }
  return guards;
}

/** Ends the run unless the guard holds in it. */
function assume(run: Run, guard: Guard, frame: Frame): void {
  const value = run.evaluate(guard.node, frame);
  const holds =
    guard.kind === "condition"
      ? isTruthy(run, value) === guard.outcome
      : guard.cases.some((each) => areEqual(run, value, run.evaluate(each, frame)));
  if (!holds) throw infeasible;
}

/**
 * Ends a run whose choices contradict the guards of a point that it has reached. For example, a run
 * with no parts cannot reach a query that follows `if (parts.length === 0) return`. This is a run's
 * last step. It makes no new choices, and skips each guard that would need one.
 */
export function enforceGuards(run: Run): void {
  if (run.choices.size === 0) return;
  run.mayChoose = false;
  for (const { node, frame } of run.reached) {
    for (const guard of guardsOf(run.source, node)) {
      try {
        assume(run, guard, frame);
      } catch (thrown) {
        if (!isStop(thrown, "undecided")) throw thrown;
      }
    }
  }
}

/**
 * Narrows the value of an expression by assuming the guards whose text mentions it. For example,
 * after `if (!allowed.includes(name)) throw …`, `name` can only be one of the allowed strings.
 */
export function narrowByGuards(run: Run, node: ts.Node, frame: Frame): void {
  const text = node.getText();
  for (const guard of guardsOf(run.source, node))
    if (guard.node.getText().includes(text)) assume(run, guard, frame);
}
