// Works out what a variable holds at one point of a run. There is no store of variables: each read
// starts from the initial value, and replays the writes that the run passes on its way to the read.
import type ts from "typescript";
import { isWithin, withWrappers, type Source } from "../source.js";
import { applyUnorderedWrites, applyWrite, unknownAfterWrite } from "./apply-writes.js";
import { memberOf } from "./classes.js";
import { execute, type Goal } from "./execute.js";
import {
  localUses,
  scopeOf,
  writesTo,
  type ArgumentWrite,
  type Variable,
  type Write,
} from "./find-writes.js";
import { callFrame, chooseItem, declaringFrame } from "./frames.js";
import { evaluateElements } from "./lists.js";
import { elementOf } from "./objects.js";
import { parameterValue, withDefault } from "./parameters.js";
import type { Run } from "./run.js";
import {
  constant,
  list,
  once,
  type Frame,
  type Lazy,
  type ProgramPoint,
  type Value,
} from "./values.js";

const onlyDeclared =
  "Only its declaration is known, and not its code. Move that into this project, or write the SQL here.";

/** Returns the value that a name in a pattern gets, such as `b` in `const { a, b } = object`. */
function destructuredValue(run: Run, element: ts.BindingElement, frame: Frame): Value {
  const { ts } = run.source;
  const pattern = element.parent;
  const whole = initialValue(run, pattern.parent, frame);
  const position = pattern.elements.indexOf(element);
  if (element.dotDotDotToken) {
    if (whole.kind !== "list") return run.opaque(element.name, frame);
    return list(whole.items.slice(position), whole.hasUnknownLength);
  }
  const name = element.propertyName ?? element.name;
  let value: Value;
  if (ts.isArrayBindingPattern(pattern)) {
    value = elementOf(run, whole, constant(position));
  } else if (ts.isComputedPropertyName(name)) {
    value = elementOf(run, whole, run.evaluate(name.expression, frame));
  } else {
    value = memberOf(run, whole, (name as ts.Identifier).text, { node: element.name, frame });
  }
  return withDefault(run, value, element, frame);
}

/** Returns the value of the variable that a `for…of` or `for…in` loop declares. */
function loopItem(
  run: Run,
  variable: ts.VariableDeclaration,
  loop: ts.ForInOrOfStatement,
  frame: Frame,
): Value {
  if (frame.node === loop) {
    const item = frame.args?.[0];
    if (item === undefined) throw new Error("The frame of a loop's body must hold its item.");
    return item();
  }
  // The run started inside the loop's body, so it could be in any iteration.
  if (run.source.ts.isForOfStatement(loop)) return chooseItem(run, loop.expression, frame);
  return run.opaque(variable.name, frame);
}

/** Whether a variable gets its value from outside, as in `catch (error)` or `declare const x`. */
function isSetElsewhere({ ts }: Source, variable: ts.VariableDeclaration): boolean {
  const isAmbient = (node: ts.Node): boolean =>
    (ts.getCombinedModifierFlags(node as ts.Declaration) & ts.ModifierFlags.Ambient) !== 0;
  return (
    ts.isCatchClause(variable.parent) ||
    variable.getSourceFile().isDeclarationFile ||
    ts.findAncestor(variable, isAmbient) !== undefined
  );
}

/** Returns the value of a variable before any write. */
function initialValue(run: Run, variable: Variable, frame: Frame): Value {
  const { ts } = run.source;
  return run.memoize(variable, frame, () => {
    if (ts.isBindingElement(variable)) return destructuredValue(run, variable, frame);
    if (ts.isParameter(variable)) return parameterValue(run, variable, frame);
    const statement = variable.parent.parent;
    if (ts.isForOfStatement(statement) || ts.isForInStatement(statement))
      return loopItem(run, variable, statement, frame);
    if (variable.initializer) return run.evaluate(variable.initializer, frame);
    if (isSetElsewhere(run.source, variable))
      return run.opaque(variable.name, frame, { why: onlyDeclared });
    return constant(undefined);
  });
}

/** Returns the functions around `node` that are inside `scope`, innermost first. */
function functionsAround({ ts }: Source, node: ts.Node, scope: ts.Node): ts.SignatureDeclaration[] {
  const functions: ts.SignatureDeclaration[] = [];
  for (let each = node.parent; each !== scope && isWithin(each, scope); each = each.parent)
    if (ts.isFunctionLike(each)) functions.push(each);
  return functions;
}

/**
 * Returns the innermost function around `node`, inside `scope`, that is not an inline callback.
 * Such a function does not run where it is written, but whenever something calls it.
 */
function standaloneFunctionAround(
  source: Source,
  node: ts.Node,
  scope: ts.Node,
): ts.SignatureDeclaration | undefined {
  return functionsAround(source, node, scope).find(
    ({ parent }) => !source.ts.isCallExpression(parent),
  );
}

/**
 * Returns the calls that write to a variable through local functions, such as `add(x)` after
 * `const add = (part) => parts.push(part)`. Returns `undefined` if those calls cannot all be found,
 * because such a function has no name, is used as a value, or writes to a top-level variable.
 */
function callsThatWrite(
  source: Source,
  writes: readonly Write[],
  scope: ts.Node,
): ts.CallExpression[] | undefined {
  const { ts } = source;
  const sites = new Set<ts.Node>(writes.map(({ node }) => node));
  const calls: ts.CallExpression[] = [];
  // The loop also visits the calls that it adds, since they may stand in local functions too.
  for (const site of sites) {
    const writer = standaloneFunctionAround(source, site, scope);
    if (writer === undefined) continue;
    if (ts.isSourceFile(scope)) return undefined;
    const named = ts.isFunctionDeclaration(writer) ? writer : withWrappers(source, writer).parent;
    if (!ts.isFunctionDeclaration(named) && !ts.isVariableDeclaration(named)) return undefined;
    for (const use of localUses(source, named, scope)) {
      const call = use.parent;
      if (!ts.isCallExpression(call) || call.expression !== use) return undefined;
      if (!sites.has(call)) calls.push(call);
      sites.add(call);
    }
  }
  return calls;
}

/** Returns the frame of the function that a call enters, or `undefined` if that is unknown. */
function calleeFrame(run: Run, node: ts.CallExpression, frame: Frame): Frame | undefined {
  const callee = run.evaluate(node.expression, frame);
  if (callee.kind !== "function") return undefined;
  const args = evaluateElements(run, node.arguments, frame).items;
  return callFrame(run, callee, { node, frame }, args);
}

/** Returns what an argument holds after the call that changes it, if the callee is as expected. */
function argumentAfterCall(run: Run, write: ArgumentWrite, frame: Frame): Lazy | undefined {
  const called = calleeFrame(run, write.node, frame);
  if (called?.node !== write.parameter.parent) return undefined;
  return () => valueAt(run, write.parameter, called, undefined);
}

/** Executes a variable's scope up to `target` or to its end, and applies each write on the way. */
function replayWrites(
  run: Run,
  variable: Variable,
  owner: Frame,
  calls: readonly ts.CallExpression[],
  target: ProgramPoint | undefined,
): Value {
  const writes = writesTo(run.source, variable);
  let current: Lazy = () => initialValue(run, variable, owner);
  const goal: Goal = {
    sites: [...writes.map(({ node }) => node), ...calls],
    target,
    onSite(site, frame) {
      const unknown = (): Value => unknownAfterWrite(run, variable.name, site, frame ?? owner);
      if (frame === undefined) {
        current = unknown;
        return;
      }
      const write = writes.find(({ node }) => node === site);
      if (write) {
        const before = current;
        const result = write.kind === "argument" ? argumentAfterCall(run, write, frame) : undefined;
        current = once(() => applyWrite(run, write, before, frame, result) ?? unknown());
        return;
      }
      // Any other site is one of `calls`, whose writes are reached by executing the callee.
      const called = calleeFrame(run, site as ts.CallExpression, frame);
      if (called) execute(run, goal, called.node, called);
      else current = unknown;
    },
  };
  execute(run, goal, scopeOf(run.source, variable), owner);
  return current();
}

/** Returns the value of `i` in `for (let i = 0; …; i++)`, or `undefined` for any other variable. */
function counterValue(
  run: Run,
  variable: Variable,
  loop: ts.IterationStatement,
  owner: Frame,
): Value | undefined {
  if (!run.source.ts.isForStatement(loop) || owner.iteration === undefined) return undefined;
  const start = initialValue(run, variable, owner);
  if (start.kind !== "constant" || typeof start.value !== "number") return undefined;
  const writes = writesTo(run.source, variable);
  const onlyIncrements = writes.every(({ node }) => node.getText().includes("++"));
  return onlyIncrements ? constant(start.value + owner.iteration) : undefined;
}

/** Skips the frames of loops, and returns the nearest frame of a function or of the file. */
function functionFrame(source: Source, frame: Frame): Frame {
  if (source.ts.isFunctionLike(frame.node) || frame.parent === undefined) return frame;
  return functionFrame(source, frame.parent);
}

/**
 * Moves a read that stands in a local function out to the call of that function, as far as the
 * calls are known. The read sees what the variable held at that call.
 */
function outermostCallSite(
  source: Source,
  read: ProgramPoint,
  writes: readonly Write[],
  scope: ts.Node,
): ProgramPoint {
  let point = read;
  while (isWithin(point.node, scope) && functionsAround(source, point.node, scope).length > 0) {
    const { callSite, iteration, node } = functionFrame(source, point.frame);
    if (callSite === undefined || !isWithin(callSite.node, scope)) break;
    // A `forEach` callback that writes to the variable must also see its earlier iterations.
    if (iteration !== undefined && writes.some((write) => isWithin(write.node, node))) break;
    point = callSite;
  }
  return point;
}

/**
 * Returns what a variable of the frame `owner` holds at `read`. Without a read, it returns what the
 * variable holds when its scope ends.
 */
function valueAt(
  run: Run,
  variable: Variable,
  owner: Frame,
  read: ProgramPoint | undefined,
): Value {
  const { source } = run;
  const { ts } = source;
  const writes = writesTo(source, variable);
  const [firstWrite] = writes;
  if (firstWrite === undefined) return initialValue(run, variable, owner);
  const scope = scopeOf(source, variable);
  if (ts.isIterationStatement(scope, false)) {
    const counter = counterValue(run, variable, scope, owner);
    return counter ?? unknownAfterWrite(run, variable.name, firstWrite.node, owner);
  }

  const inAnyOrder = (): Value => {
    const initial = (): Value => initialValue(run, variable, owner);
    return applyUnorderedWrites(run, variable.name, writes, initial, owner.id);
  };
  const calls = callsThatWrite(source, writes, scope);
  if (calls === undefined) return inAnyOrder();

  const point = read && outermostCallSite(source, read, writes, scope);
  // A read from outside the scope, such as through an import, sees all the writes.
  if (point === undefined || !isWithin(point.node, scope))
    return replayWrites(run, variable, owner, calls, undefined);

  const reader = standaloneFunctionAround(source, point.node, scope);
  if (reader) {
    // The function is called at an unknown time. A file's top level is assumed to be done by then.
    if (ts.isSourceFile(scope)) return replayWrites(run, variable, owner, calls, undefined);
    if (writes.some(({ node }) => node.pos > reader.pos)) return inAnyOrder();
  }
  return replayWrites(run, variable, owner, calls, point);
}

/** Returns what a variable holds at the point where it is read. */
export function variableValue(run: Run, variable: Variable, read: ProgramPoint): Value {
  return valueAt(run, variable, declaringFrame(run, variable, read.frame), read);
}
