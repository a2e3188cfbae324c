// Runs statements, but only those that bear on one goal: what a function returns, or what is done to one variable.
import type ts from "typescript";
import { isWithin, unwrap, type Source } from "../source.js";
import { callFrame } from "./frames.js";
import { itemsOf, openList } from "./lists.js";
import { areEqual, isNullish, isTruthy } from "./constraints.js";
import { keysOf } from "./objects.js";
import { anyItem, impossible, type Run } from "./run.js";
import {
  constant,
  idOf,
  isInside,
  type Closure,
  type Frame,
  type Lazy,
  type Point,
  type Value,
} from "./values.js";

export interface Goal {
  /** The expressions that it waits for. */
  readonly sites: readonly ts.Node[];
  /** Called for each site that runs. `frame` is unset where it stands in a callback that runs at some unknown time. */
  reach(site: ts.Node, frame: Frame | undefined): void;
  /** Where to stop. */
  readonly target?: Point | undefined;
}

type Exit =
  | { kind: "break" | "continue"; label: string | undefined }
  | { kind: "return"; node: ts.ReturnStatement; frame: Frame }
  | { kind: "arrived" }
  | undefined;

const arrived = { kind: "arrived" } as const;
const leavers = new WeakMap<ts.Node, boolean>();

/** It has a `return`, or a `break` or `continue` that leads out of it. */
function mayLeave({ ts }: Source, root: ts.Node): boolean {
  const search = (node: ts.Node): boolean => {
    if (ts.isReturnStatement(node)) return true;
    if (ts.isExpression(node) || ts.isFunctionLike(node)) return false;
    if (!ts.isBreakOrContinueStatement(node)) return node.forEachChild(search) === true;
    const ends = (each: ts.Node): boolean =>
      ts.isIterationStatement(each, false) ||
      (ts.isSwitchStatement(each) && ts.isBreakStatement(node));
    const around = ts.findAncestor(node, ends);
    return (
      node.label !== undefined || around === undefined || !isWithin(around, root) || root === node
    );
  };
  if (!leavers.has(root)) leavers.set(root, search(root));
  return leavers.get(root)!;
}

class Execution {
  readonly #run: Run;
  readonly #goal: Goal;
  readonly #ts: Source["ts"];

  constructor(run: Run, goal: Goal) {
    this.#run = run;
    this.#goal = goal;
    this.#ts = run.source.ts;
  }

  statement(node: ts.Node, frame: Frame): Exit {
    const ts = this.#ts;
    if (ts.isThrowStatement(node)) throw impossible;
    const arrives = this.#arrives(node, frame);
    if (!arrives && !this.#hasSite(node) && !mayLeave(this.#run.source, node)) return undefined;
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
      const exit = this.statement(node.statement, frame);
      return exit?.kind === "break" && exit.label === node.label.text ? undefined : exit;
    }
    if (ts.isTryStatement(node)) return this.#try(node, frame);
    const exit = this.expression(node, frame);
    return exit ?? (ts.isReturnStatement(node) ? { kind: "return", node, frame } : undefined);
  }

  /** Reaches the sites in an expression, or in a statement that has no others inside it. */
  expression(node: ts.Node, frame: Frame): Exit {
    const [ts, run] = [this.#ts, this.#run];
    const arrives = this.#arrives(node, frame);
    if (!this.#hasSite(node)) return arrives ? arrived : undefined;
    if (ts.isFunctionLike(node)) {
      if (arrives) return arrived;
      for (const site of this.#goal.sites)
        if (isWithin(site, node) && ts.isCallExpression(node.parent))
          this.#goal.reach(site, undefined);
      return undefined;
    }
    if (ts.isConditionalExpression(node) && !arrives) {
      this.expression(node.condition, frame);
      return this.expression(
        this.#holds(node.condition, frame) ? node.whenTrue : node.whenFalse,
        frame,
      );
    }
    if (
      ts.isBinaryExpression(node) &&
      !arrives &&
      this.#hasSite(node.right) &&
      !this.#runsRight(node, frame)
    )
      return this.expression(node.left, frame);
    if (
      ts.isCallExpression(node) &&
      ts.isPropertyAccessExpression(node.expression) &&
      node.expression.name.text === "forEach"
    ) {
      const callback = node.arguments[0] && unwrap(run.source, node.arguments[0]);
      if (callback && ts.isFunctionLike(callback))
        return this.#forEach(node, node.expression.expression, callback as ts.ArrowFunction, frame);
    }
    const exit = node.forEachChild((child) => this.expression(child, frame));
    if (exit || arrives) return arrived;
    if (this.#goal.sites.includes(node)) this.#goal.reach(node, frame);
    return undefined;
  }

  body(node: ts.FunctionLikeDeclaration, frame: Frame): Exit {
    return this.#ts.isBlock(node.body!)
      ? this.statement(node.body, frame)
      : this.expression(node.body!, frame);
  }

  #hasSite(node: ts.Node): boolean {
    return this.#goal.sites.some((site) => node.pos <= site.pos && site.end <= node.end);
  }

  #arrives(node: ts.Node, frame: Frame): boolean {
    const { target } = this.#goal;
    return target !== undefined && isWithin(target.node, node) && isInside(target.frame, frame);
  }

  #holds(condition: ts.Expression, frame: Frame): boolean {
    return isTruthy(this.#run, this.#run.evaluate(condition, frame));
  }

  #runsRight({ left, operatorToken: { kind } }: ts.BinaryExpression, frame: Frame): boolean {
    const { SyntaxKind } = this.#ts;
    if (kind === SyntaxKind.QuestionQuestionToken)
      return isNullish(this.#run, this.#run.evaluate(left, frame));
    if (kind === SyntaxKind.AmpersandAmpersandToken) return this.#holds(left, frame);
    return kind !== SyntaxKind.BarBarToken || !this.#holds(left, frame);
  }

  #sequence(statements: readonly ts.Statement[], frame: Frame): Exit {
    const arrival = statements.findIndex((each) => this.#arrives(each, frame));
    for (const [at, statement] of statements.entries()) {
      // On the way to the target nothing has left, which the guards of the target see to.
      if (at < arrival && !this.#hasSite(statement)) continue;
      const exit = this.statement(statement, frame);
      if (exit && at < arrival) throw impossible;
      if (exit) return exit;
    }
    return undefined;
  }

  #if({ expression, thenStatement, elseStatement }: ts.IfStatement, frame: Frame): Exit {
    if (this.expression(expression, frame)) return arrived;
    const known = [thenStatement, elseStatement].find((each) => each && this.#arrives(each, frame));
    const branch = known ?? (this.#holds(expression, frame) ? thenStatement : elseStatement);
    return branch && this.statement(branch, frame);
  }

  #switch({ expression, caseBlock: { clauses } }: ts.SwitchStatement, frame: Frame): Exit {
    const [ts, run] = [this.#ts, this.#run];
    if (this.expression(expression, frame)) return arrived;
    const matches = (clause: ts.CaseOrDefaultClause): boolean =>
      ts.isCaseClause(clause) &&
      areEqual(run, run.evaluate(expression, frame), run.evaluate(clause.expression, frame));
    const known = clauses.find((clause) => this.#arrives(clause, frame));
    if (known) return this.statement(known, frame) ?? arrived;
    const first = clauses.find(matches) ?? clauses.find(ts.isDefaultClause);
    for (const clause of first ? clauses.slice(clauses.indexOf(first)) : []) {
      const exit = this.#sequence(clause.statements, frame);
      if (exit) return exit.kind === "break" && exit.label === undefined ? undefined : exit;
    }
    return undefined;
  }

  #try({ tryBlock, catchClause, finallyBlock }: ts.TryStatement, frame: Frame): Exit {
    const rescue = catchClause?.block;
    const mayRescue =
      rescue &&
      !this.#arrives(tryBlock, frame) &&
      (this.#hasSite(rescue) || mayLeave(this.#run.source, rescue));
    const fails =
      rescue &&
      (this.#arrives(rescue, frame) ||
        (mayRescue && this.#run.choose(`${frame.id} tries ${idOf(tryBlock)}`, 2, true) === 1));
    const exit = this.statement(fails ? rescue : tryBlock, frame);
    return exit === arrived
      ? exit
      : ((finallyBlock && this.statement(finallyBlock, frame)) ?? exit);
  }

  #itemsOf(node: ts.IterationStatement, frame: Frame): readonly Lazy[] {
    const [ts, run] = [this.#ts, this.#run];
    if (ts.isForOfStatement(node)) return itemsOf(run, run.evaluate(node.expression, frame)).items;
    if (ts.isForInStatement(node)) return keysOf(run, run.evaluate(node.expression, frame)).items;
    return openList(run, constant(undefined)).items;
  }

  /** The target is in a loop's body, at a turn that no run has entered: the first, or one after another. */
  #isInSomeTurn(loop: ts.Node, body: ts.Node, frame: Frame): boolean {
    let own = this.#goal.target?.frame;
    while (own && own.node !== loop) own = own.parent;
    return this.#arrives(body, frame) && own?.turn === undefined;
  }

  #loop(node: ts.IterationStatement, frame: Frame): Exit {
    const [ts, run] = [this.#ts, this.#run];
    if (this.#arrives(node, frame) && !this.#arrives(node.statement, frame)) return arrived;
    const isInSomeTurn = this.#isInSomeTurn(node, node.statement, frame);
    const isFirst =
      isInSomeTurn &&
      (!this.#hasSite(node) || run.choose(`${frame.id} repeats ${idOf(node)}`, 2, true) === 1);
    const label = ts.isLabeledStatement(node.parent) ? node.parent.label.text : undefined;
    const mark = ts.isForOfStatement(node) || ts.isForInStatement(node) ? "" : anyItem;
    for (const [turn, item] of (isFirst
      ? []
      : this.#itemsOf(node, frame).slice(0, isInSomeTurn ? 1 : undefined)
    ).entries()) {
      const id = `${frame.id}/${idOf(node)}#${turn}${mark}`;
      const exit = this.statement(
        node.statement,
        run.frame({ id, node, parent: frame, args: [item], turn }),
      );
      const isOwn =
        exit !== undefined && "label" in exit && (exit.label === undefined || exit.label === label);
      if (exit === undefined || (isOwn && exit.kind === "continue")) continue;
      if (isInSomeTurn) throw impossible;
      return isOwn ? undefined : exit;
    }
    return isInSomeTurn ? this.statement(node.statement, frame) : undefined;
  }

  #forEach(
    call: ts.Node,
    receiver: ts.Expression,
    node: ts.FunctionLikeDeclaration,
    frame: Frame,
  ): Exit {
    const run = this.#run;
    if (this.expression(receiver, frame) || this.#isInSomeTurn(node, node, frame)) return arrived;
    if (this.#ts.isOptionalChain(call) && isNullish(run, run.evaluate(receiver, frame)))
      return undefined;
    const items = itemsOf(run, run.evaluate(receiver, frame));
    for (const [turn, item] of items.items.entries()) {
      const args = [item, () => constant(turn), () => items];
      const own = callFrame(
        run,
        { kind: "function", node, frame },
        { node: call, frame },
        args,
        turn,
      );
      if (this.body(node, own) === arrived) return arrived;
    }
    return undefined;
  }
}

/** Runs a block, or a function's body, up to the goal's target or to its end. */
export function execute(run: Run, goal: Goal, node: ts.Node, frame: Frame): void {
  const execution = new Execution(run, goal);
  if (run.source.ts.isFunctionLike(node)) execution.body(node as ts.FunctionLikeDeclaration, frame);
  else execution.statement(node, frame);
}

/** What a function returns. */
export function invoke(
  run: Run,
  callee: Closure,
  call: Point,
  args: readonly Lazy[],
  turn?: number,
): Value {
  const frame = callFrame(run, callee, call, args, turn);
  const body = callee.node.body!;
  if (!run.source.ts.isBlock(body)) return run.evaluate(body, frame);
  const exit = new Execution(run, { sites: [], reach() {} }).statement(body, frame);
  if (exit?.kind !== "return" || exit.node.expression === undefined) return constant(undefined);
  run.reached.push(exit);
  return run.evaluate(exit.node.expression, exit.frame);
}
