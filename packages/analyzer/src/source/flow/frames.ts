// Creates the frames in which code is evaluated. The frame of a call is simple to make. A run also
// starts in the middle of a function, at the query, and then the callers have to be searched for.
import type ts from "typescript";
import { isWithin, unwrap, withWrappers, type Source } from "../source.js";
import { evaluateElements, possibleItems } from "./lists.js";
import { usesOf } from "./references.js";
import { infeasible, type Run } from "./run.js";
import {
  idOf,
  type Closure,
  type Frame,
  type Lazy,
  type ProgramPoint,
  type Value,
} from "./values.js";

/** How many levels of callers are searched for the value of a parameter. */
const maxCallerDepth = 6;

/** Two levels of a recursion are enough to take each branch both alone and inside another. */
const maxRecursionDepth = 2;

/** These methods call their callback with each item of a list. */
const iteratingMethods = new Set(["map", "flatMap", "forEach"]);

/** Counts the calls of a function that are in progress in a frame. */
function activeCalls(callee: ts.Node, start: Frame): number {
  let count = 0;
  let frame: Frame | undefined = start;
  while (frame) {
    if (frame.node === callee && frame.callSite) count++;
    frame = frame.callSite?.frame ?? frame.parent;
  }
  return count;
}

/** Returns the frame for one call of a function. A path that recurses too deeply is discarded. */
export function callFrame(
  run: Run,
  callee: Closure,
  callSite: ProgramPoint,
  args: readonly Lazy[],
  iteration?: number,
): Frame {
  if (activeCalls(callee.node, callSite.frame) >= maxRecursionDepth) throw infeasible;
  const suffix = iteration === undefined ? "" : `#${iteration}`;
  return run.frame({
    id: `${callSite.frame.id}/${idOf(callSite.node)}:${idOf(callee.node)}${suffix}`,
    node: callee.node,
    parent: callee.frame,
    self: callee.self,
    args,
    callSite,
    iteration,
  });
}

/** Returns the frame that holds a declaration, as seen from the code that runs in `from`. */
export function declaringFrame(run: Run, declaration: ts.Node, from: Frame): Frame {
  for (let frame: Frame | undefined = from; frame; frame = frame.parent) {
    // A function is declared in the frame around it, and not in its own.
    if (frame.node !== declaration && isWithin(declaration, frame.node)) return frame;
  }
  return run.fileFrame(declaration);
}

/**
 * Returns the function around a node, or the class property, whose initializer has its own `this`.
 */
function enclosingFunctionOrProperty({ ts }: Source, node: ts.Node): ts.Node | undefined {
  return ts.findAncestor(
    node.parent,
    (ancestor) => ts.isFunctionLike(ancestor) || ts.isPropertyDeclaration(ancestor),
  );
}

/** Returns the declaration that names a function: its own, or that of its variable or property. */
function namingDeclaration(source: Source, node: ts.Node): ts.NamedDeclaration | undefined {
  const { ts } = source;
  if (ts.isFunctionDeclaration(node) || ts.isMethodDeclaration(node)) return node;
  if (!ts.isArrowFunction(node) && !ts.isFunctionExpression(node)) return undefined;
  const { parent } = withWrappers(source, node);
  const isNamed =
    ts.isVariableDeclaration(parent) ||
    ts.isPropertyDeclaration(parent) ||
    ts.isPropertyAssignment(parent);
  return isNamed ? parent : undefined;
}

/** Returns the types that a class extends or implements, or that an object literal must have. */
function supertypesOf({ ts, checker }: Source, container: ts.Node): ts.Type[] {
  if (ts.isObjectLiteralExpression(container)) {
    const type = checker.getContextualType(container);
    return type ? [type] : [];
  }
  if (!ts.isClassLike(container)) return [];
  const bases = (container.heritageClauses ?? []).flatMap(({ types }) => types);
  return bases.map((base) => checker.getTypeAtLocation(base));
}

/** Returns the uses of a function outside its own body, also those through a supertype's method. */
function outsideUses(source: Source, node: ts.Node): ts.Expression[] {
  const declaration = namingDeclaration(source, node);
  if (declaration === undefined) return [];
  const name = declaration.name?.getText() ?? "";
  const inherited = supertypesOf(source, declaration.parent).flatMap(
    (type) => type.getProperty(name)?.declarations ?? [],
  );
  return usesOf(source, declaration, ...inherited).filter((use) => !isWithin(use, node));
}

/**
 * Chooses one use of a function in the project, and returns the frame of that call.
 * Returns `undefined` if the function has no uses, or if the chosen use is not a call.
 */
function frameFromCaller(
  run: Run,
  node: ts.FunctionLikeDeclaration,
  chain: string,
): Frame | undefined {
  const { source } = run;
  const { ts } = source;
  const use = run.chooseFrom(`${chain} calls ${idOf(node)}`, outsideUses(source, node));
  if (use === undefined) return undefined;
  const call = withWrappers(source, use).parent;
  if (!ts.isCallExpression(call) || unwrap(source, call.expression) !== use) return undefined;

  const callerFrame = frameAt(run, call, extendChain(chain, call));
  const callSite = { node: call, frame: callerFrame };
  run.reached.push(callSite);
  const callee = run.evaluate(use, callerFrame);
  const isMethodCall = ts.isPropertyAccessExpression(use) && !ts.isArrowFunction(node);
  const self = isMethodCall ? run.evaluate(use.expression, callerFrame) : undefined;
  // A nested function has captured variables or a `this`, which must be those of this very call.
  if (callee.kind === "opaque" && enclosingFunctionOrProperty(source, node)) run.refine(callee);
  // On this path, the call goes to another function, such as an override.
  if (callee.kind === "function" && callee.node !== node) throw infeasible;

  const closure: Closure =
    callee.kind === "function"
      ? callee
      : { kind: "function", node, frame: enclosingFrame(run, node, chain), self };
  const args = evaluateElements(run, call.arguments, callerFrame).items;
  return callFrame(run, closure, callSite, args);
}

/**
 * Returns the argument of a callback that takes only the item, as in `tables.map((table) => …)`.
 */
function callbackArguments(
  run: Run,
  callback: ts.SignatureDeclaration,
  outer: Frame,
): Lazy[] | undefined {
  const { ts } = run.source;
  const call = callback.parent;
  if (!ts.isCallExpression(call) || !ts.isPropertyAccessExpression(call.expression))
    return undefined;
  const { name, expression: receiver } = call.expression;
  if (!iteratingMethods.has(name.text) || callback.parameters.length > 1) return undefined;
  return [() => chooseItem(run, receiver, outer)];
}

/**
 * Chooses one item of the list that `node` gives, for code that stands in a loop over that list.
 */
export function chooseItem(run: Run, node: ts.Expression, frame: Frame): Value {
  const items = possibleItems(run, run.evaluate(node, frame));
  const item = run.chooseFrom(`${frame.id} item of ${idOf(node)}`, items);
  if (item === undefined) throw infeasible;
  return item();
}

const chainSeparator = "<";

/** Adds a call or a `new` to a chain of callers. See `frameAt`. */
export function extendChain(chain: string, caller: ts.Node): string {
  return `${chain}${chainSeparator}${idOf(caller)}`;
}

/** Returns the frame in which a function is defined, and records that the run got there. */
function enclosingFrame(run: Run, node: ts.Node, chain: string): Frame {
  const frame = frameAt(run, node, chain);
  run.reached.push({ node, frame });
  return frame;
}

/**
 * Returns a frame for a node that the run jumps to without having called the function around it.
 *
 * `chain` names the starting point and the callers that were climbed since, such as "query<12<34".
 * It is also the ID of a refinement. Until that is switched on, the parameters are opaque. After
 * that, each function around the node gets the arguments of one of its callers.
 */
export function frameAt(run: Run, place: ts.Node, chain: string): Frame {
  const node = enclosingFunctionOrProperty(run.source, place);
  if (node === undefined) return run.fileFrame(place);
  const id = `${chain}>${idOf(node)}`;
  if (!run.isRefined(chain)) {
    const mayClimb = chain.split(chainSeparator).length <= maxCallerDepth;
    const parent = enclosingFrame(run, node, chain);
    return run.frame({ id, node, parent, refinement: mayClimb ? chain : undefined });
  }
  const isFunction = run.source.ts.isFunctionLike(node);
  const called = isFunction && frameFromCaller(run, node as ts.FunctionLikeDeclaration, chain);
  if (called) return called;
  const parent = enclosingFrame(run, node, chain);
  const args = isFunction ? callbackArguments(run, node, parent) : undefined;
  return run.frame({ id, node, parent, args });
}
