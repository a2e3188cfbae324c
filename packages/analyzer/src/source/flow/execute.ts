// Executes statements, but only those that matter to one goal: what a function returns, or which
// writes to one variable happen. Other statements are skipped, so their conditions add no runs.
import type ts from "typescript";
import { isWithin, unwrap, type Source } from "../source.js";
import { areEqual, isNullish, isTruthy } from "./constraints.js";
import { callFrame } from "./frames.js";
import { asList, listOfUnknownLength } from "./lists.js";
import { keysOf } from "./objects.js";
import { anyItemMarker, infeasible, type Run } from "./run.js";
import {
  constant,
  idOf,
  isInside,
  type Closure,
  type Frame,
  type Lazy,
  type ProgramPoint,
  type Value,
} from "./values.js";

/** What an execution looks for. */
export interface Goal {
  /** The nodes to watch, such as the writes to a variable. */
  readonly sites: readonly ts.Node[];
  /**
   * This is called each time execution passes a site. `frame` is `undefined` if the site stands in
   * a callback that runs at an unknown time.
   */
  onSite(site: ts.Node, frame: Frame | undefined): void;
  /** The point at which to stop. Without a target, execution goes on to the end. */
  readonly target?: ProgramPoint | undefined;
}

/** How a statement ended. `undefined` means that execution goes on with the next statement. */
type Completion =
  | { kind: "break" | "continue"; label: string | undefined }
  | { kind: "return"; node: ts.ReturnStatement; frame: Frame }
  | { kind: "target" }
  | undefined;

const atTarget = { kind: "target" } as const;

/** Whether `node` has a jump that leaves `root`. Any jump to a label is assumed to leave it. */
function hasJumpOutOf(source: Source, root: ts.Node, node: ts.Node): boolean {
  const { ts } = source;
  if (ts.isReturnStatement(node)) return true;
  if (ts.isExpression(node) || ts.isFunctionLike(node)) return false;
  if (!ts.isBreakOrContinueStatement(node))
    return node.forEachChild((child) => hasJumpOutOf(source, root, child)) === true;
  if (node === root || node.label !== undefined) return true;
  const jumpTarget = ts.findAncestor(
    node,
    (ancestor) =>
      ts.isIterationStatement(ancestor, false) ||
      (ts.isSwitchStatement(ancestor) && ts.isBreakStatement(node)),
  );
  return jumpTarget === undefined || !isWithin(jumpTarget, root);
}

const mayJumpOutCache = new WeakMap<ts.Node, boolean>();

/** Whether a statement has a `return`, or a `break` or `continue` that leads out of it. */
function mayJumpOut(source: Source, statement: ts.Node): boolean {
  let result = mayJumpOutCache.get(statement);
  if (result === undefined) {
    result = hasJumpOutOf(source, statement, statement);
    mayJumpOutCache.set(statement, result);
  }
  return result;
}

/** Whether a completion is a `break` or `continue` of the given loop, and not of an outer one. */
function belongsToLoop({ ts }: Source, completion: Completion, loop: ts.Node): boolean {
  if (completion?.kind !== "break" && completion?.kind !== "continue") return false;
  if (completion.label === undefined) return true;
  return ts.isLabeledStatement(loop.parent) && loop.parent.label.text === completion.label;
}

/** A call of the form `receiver.forEach((item) => …)`. */
interface ForEachCall {
  readonly call: ts.CallExpression;
  readonly receiver: ts.Expression;
  readonly callback: ts.ArrowFunction | ts.FunctionExpression;
}

function asForEachCall(source: Source, call: ts.Node): ForEachCall | undefined {
  const { ts } = source;
  if (!ts.isCallExpression(call) || !ts.isPropertyAccessExpression(call.expression))
    return undefined;
  const [argument] = call.arguments;
  if (call.expression.name.text !== "forEach" || argument === undefined) return undefined;
  const callback = unwrap(source, argument);
  if (!ts.isArrowFunction(callback) && !ts.isFunctionExpression(callback)) return undefined;
  return { call, receiver: call.expression.expression, callback };
}

class Executor {
  readonly #run: Run;
  readonly #goal: Goal;
  readonly #ts: Source["ts"];

  constructor(run: Run, goal: Goal) {
    this.#run = run;
    this.#goal = goal;
    this.#ts = run.source.ts;
  }

  statement(node: ts.Node, frame: Frame): Completion {
    const ts = this.#ts;
    if (ts.isThrowStatement(node)) throw infeasible;
    if (!this.#containsTarget(node, frame) && !this.#affectsGoal(node)) return undefined;
    this.#run.spend(1);
    if (
      ts.isBlock(node) ||
      ts.isSourceFile(node) ||
      ts.isModuleBlock(node) ||
      ts.isCaseClause(node) ||
      ts.isDefaultClause(node)
    )
      return this.#sequence(node.statements, frame);
    if (ts.isIfStatement(node)) return this.#if(node, frame);
    if (ts.isSwitchStatement(node)) return this.#switch(node, frame);
    if (ts.isIterationStatement(node, false)) return this.#loop(node, frame);
    if (ts.isBreakOrContinueStatement(node))
      return { kind: ts.isBreakStatement(node) ? "break" : "continue", label: node.label?.text };
    if (ts.isLabeledStatement(node)) {
      const completion = this.statement(node.statement, frame);
      const endsHere = completion?.kind === "break" && completion.label === node.label.text;
      return endsHere ? undefined : completion;
    }
    if (ts.isTryStatement(node)) return this.#try(node, frame);
    if (this.#expression(node, frame)) return atTarget;
    return ts.isReturnStatement(node) ? { kind: "return", node, frame } : undefined;
  }

  functionBody(node: ts.FunctionLikeDeclaration, frame: Frame): Completion {
    const { body } = node;
    if (body === undefined) return undefined;
    return this.#ts.isBlock(body) ? this.statement(body, frame) : this.#expression(body, frame);
  }

  /** Passes the sites in an expression, or in a statement that has no statements inside it. */
  #expression(node: ts.Node, frame: Frame): typeof atTarget | undefined {
    const ts = this.#ts;
    const containsTarget = this.#containsTarget(node, frame);
    if (!this.#containsSite(node)) return containsTarget ? atTarget : undefined;
    if (ts.isFunctionLike(node)) {
      if (containsTarget) return atTarget;
      if (ts.isCallExpression(node.parent)) this.#passCallback(node);
      return undefined;
    }
    if (ts.isConditionalExpression(node) && !containsTarget) {
      this.#expression(node.condition, frame);
      const branch = this.#holds(node.condition, frame) ? node.whenTrue : node.whenFalse;
      return this.#expression(branch, frame);
    }
    if (ts.isBinaryExpression(node) && !containsTarget) {
      if (this.#containsSite(node.right) && this.#shortCircuits(node, frame))
        return this.#expression(node.left, frame);
    }
    const forEachCall = asForEachCall(this.#run.source, node);
    if (forEachCall) return this.#forEach(forEachCall, frame);

    const stoppedInChild = node.forEachChild((child) => this.#expression(child, frame));
    if (stoppedInChild || containsTarget) return atTarget;
    if (this.#goal.sites.includes(node)) this.#goal.onSite(node, frame);
    return undefined;
  }

  /** Reports the sites in a callback, which the function that gets it may call at any time. */
  #passCallback(callback: ts.Node): void {
    for (const site of this.#goal.sites)
      if (isWithin(site, callback)) this.#goal.onSite(site, undefined);
  }

  #containsSite(node: ts.Node): boolean {
    return this.#goal.sites.some((site) => node.pos <= site.pos && site.end <= node.end);
  }

  #containsTarget(node: ts.Node, frame: Frame): boolean {
    const { target } = this.#goal;
    return target !== undefined && isWithin(target.node, node) && isInside(target.frame, frame);
  }

  /** Whether a statement has a site, or a jump that could skip one or end the function. */
  #affectsGoal(statement: ts.Node): boolean {
    return this.#containsSite(statement) || mayJumpOut(this.#run.source, statement);
  }

  #holds(condition: ts.Expression, frame: Frame): boolean {
    return isTruthy(this.#run, this.#run.evaluate(condition, frame));
  }

  /** Whether `&&`, `||` or `??` skips its right side. */
  #shortCircuits({ left, operatorToken }: ts.BinaryExpression, frame: Frame): boolean {
    const { SyntaxKind } = this.#ts;
    switch (operatorToken.kind) {
      case SyntaxKind.AmpersandAmpersandToken:
        return !this.#holds(left, frame);
      case SyntaxKind.BarBarToken:
        return this.#holds(left, frame);
      case SyntaxKind.QuestionQuestionToken:
        return !isNullish(this.#run, this.#run.evaluate(left, frame));
      default:
        return false;
    }
  }

  #sequence(statements: readonly ts.Statement[], frame: Frame): Completion {
    const targetIndex = statements.findIndex((each) => this.#containsTarget(each, frame));
    for (const [index, statement] of statements.entries()) {
      // The target was reached, so nothing before it has jumped away. guards.ts tests those exits.
      const isBeforeTarget = index < targetIndex;
      if (isBeforeTarget && !this.#containsSite(statement)) continue;
      const completion = this.statement(statement, frame);
      if (completion && isBeforeTarget) throw infeasible;
      if (completion) return completion;
    }
    return undefined;
  }

  #if({ expression, thenStatement, elseStatement }: ts.IfStatement, frame: Frame): Completion {
    if (this.#expression(expression, frame)) return atTarget;
    // A branch that contains the target was taken, so the condition needs no test.
    for (const branch of [thenStatement, elseStatement])
      if (branch && this.#containsTarget(branch, frame)) return this.statement(branch, frame);
    const branch = this.#holds(expression, frame) ? thenStatement : elseStatement;
    return branch && this.statement(branch, frame);
  }

  #switch({ expression, caseBlock: { clauses } }: ts.SwitchStatement, frame: Frame): Completion {
    const ts = this.#ts;
    const run = this.#run;
    if (this.#expression(expression, frame)) return atTarget;
    const targetClause = clauses.find((clause) => this.#containsTarget(clause, frame));
    if (targetClause) return this.statement(targetClause, frame) ?? atTarget;

    const matches = (clause: ts.CaseOrDefaultClause): boolean =>
      ts.isCaseClause(clause) &&
      areEqual(run, run.evaluate(expression, frame), run.evaluate(clause.expression, frame));
    const entry = clauses.find(matches) ?? clauses.find(ts.isDefaultClause);
    if (entry === undefined) return undefined;
    for (const clause of clauses.slice(clauses.indexOf(entry))) {
      const completion = this.#sequence(clause.statements, frame);
      if (completion?.kind === "break" && completion.label === undefined) return undefined;
      if (completion) return completion;
    }
    return undefined;
  }

  /** Executes either the `try` block or the `catch` block, and then the `finally` block. */
  #try({ tryBlock, catchClause, finallyBlock }: ts.TryStatement, frame: Frame): Completion {
    const catchBlock = catchClause?.block;
    const block = catchBlock && this.#throws(tryBlock, catchBlock, frame) ? catchBlock : tryBlock;
    const completion = this.statement(block, frame);
    if (completion === atTarget || finallyBlock === undefined) return completion;
    return this.statement(finallyBlock, frame) ?? completion;
  }

  /** Whether a `try` block throws in this run. If it does, it throws before it has any effect. */
  #throws(tryBlock: ts.Block, catchBlock: ts.Block, frame: Frame): boolean {
    if (this.#containsTarget(catchBlock, frame)) return true;
    if (this.#containsTarget(tryBlock, frame) || !this.#affectsGoal(catchBlock)) return false;
    return this.#run.choosesAlternative(`${frame.id} tries ${idOf(tryBlock)}`);
  }

  /** Returns one item for each iteration. A `while` or a plain `for` runs once or twice. */
  #loopItems(loop: ts.IterationStatement, frame: Frame): readonly Lazy[] {
    const ts = this.#ts;
    const run = this.#run;
    if (ts.isForOfStatement(loop)) return asList(run, run.evaluate(loop.expression, frame)).items;
    if (ts.isForInStatement(loop)) return keysOf(run, run.evaluate(loop.expression, frame)).items;
    return listOfUnknownLength(run, constant(undefined)).items;
  }

  /** Whether the target is in a loop's body but in no particular iteration, as a query there is. */
  #isTargetInUnknownIteration(loop: ts.Node, body: ts.Node, frame: Frame): boolean {
    let loopFrame = this.#goal.target?.frame;
    while (loopFrame && loopFrame.node !== loop) loopFrame = loopFrame.parent;
    return this.#containsTarget(body, frame) && loopFrame?.iteration === undefined;
  }

  #iterationFrame(
    loop: ts.IterationStatement,
    parent: Frame,
    iteration: number,
    item: Lazy,
  ): Frame {
    // The iterations of a loop without a list are a guess, so the choices in them are doubtful.
    const hasList = this.#ts.isForOfStatement(loop) || this.#ts.isForInStatement(loop);
    const id = `${parent.id}/${idOf(loop)}#${iteration}${hasList ? "" : anyItemMarker}`;
    return this.#run.frame({ id, node: loop, parent, args: [item], iteration });
  }

  #loop(loop: ts.IterationStatement, frame: Frame): Completion {
    const body = loop.statement;
    if (this.#containsTarget(loop, frame) && !this.#containsTarget(body, frame)) return atTarget;
    if (this.#isTargetInUnknownIteration(loop, body, frame)) {
      this.#earlierIteration(loop, frame);
      return this.statement(body, frame);
    }
    for (const [iteration, item] of this.#loopItems(loop, frame).entries()) {
      const completion = this.statement(body, this.#iterationFrame(loop, frame, iteration, item));
      if (completion === undefined) continue;
      if (!belongsToLoop(this.#run.source, completion, loop)) return completion;
      if (completion.kind === "break") break;
    }
    return undefined;
  }

  /**
   * Executes what comes before a target in an unknown iteration. In one run, that is one whole
   * iteration. In another run it is nothing, because the target is in the first iteration.
   */
  #earlierIteration(loop: ts.IterationStatement, frame: Frame): void {
    const run = this.#run;
    if (!this.#containsSite(loop)) return;
    const isTargetInFirst = run.choosesAlternative(`${frame.id} repeats ${idOf(loop)}`);
    if (isTargetInFirst) return;
    const [item] = this.#loopItems(loop, frame);
    if (item === undefined) return;
    const completion = this.statement(loop.statement, this.#iterationFrame(loop, frame, 0, item));
    const continues =
      completion === undefined ||
      (completion.kind === "continue" && belongsToLoop(run.source, completion, loop));
    if (!continues) throw infeasible;
  }

  #forEach({ call, receiver, callback }: ForEachCall, frame: Frame): typeof atTarget | undefined {
    const run = this.#run;
    if (this.#expression(receiver, frame)) return atTarget;
    if (this.#isTargetInUnknownIteration(callback, callback, frame)) return atTarget;
    const value = run.evaluate(receiver, frame);
    if (this.#ts.isOptionalChain(call) && isNullish(run, value)) return undefined;
    const whole = asList(run, value);
    const closure: Closure = { kind: "function", node: callback, frame };
    for (const [iteration, item] of whole.items.entries()) {
      const args = [item, () => constant(iteration), () => whole];
      const callbackFrame = callFrame(run, closure, { node: call, frame }, args, iteration);
      if (this.functionBody(callback, callbackFrame) === atTarget) return atTarget;
    }
    return undefined;
  }
}

/** Executes a block, a file or a function's body, up to the goal's target or to its end. */
export function execute(run: Run, goal: Goal, node: ts.Node, frame: Frame): void {
  const executor = new Executor(run, goal);
  if (run.source.ts.isFunctionLike(node))
    executor.functionBody(node as ts.FunctionLikeDeclaration, frame);
  else executor.statement(node, frame);
}

/** With this goal, only the statements that may return or jump are executed. */
const findReturn: Goal = { sites: [], onSite() {} };

/** Calls a function, and returns its result. */
export function invoke(
  run: Run,
  callee: Closure,
  callSite: ProgramPoint,
  args: readonly Lazy[],
  iteration?: number,
): Value {
  const frame = callFrame(run, callee, callSite, args, iteration);
  const { body } = callee.node;
  // A method that is half typed has no body yet.
  if (body === undefined) return run.opaque(callSite.node, callSite.frame);
  if (!run.source.ts.isBlock(body)) return run.evaluate(body, frame);
  const completion = new Executor(run, findReturn).statement(body, frame);
  if (completion?.kind !== "return" || completion.node.expression === undefined)
    return constant(undefined);
  run.reached.push(completion);
  return run.evaluate(completion.node.expression, completion.frame);
}
