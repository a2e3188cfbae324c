// What a variable holds at one moment: its first value, after the writes that a run has reached by then.
import type ts from "typescript";
import { isWithin, withWrappers, type Source } from "../source.js";
import { afterAnyWrites, afterWrite, spoilt } from "./apply-writes.js";
import { memberOf } from "./classes.js";
import { execute, type Goal } from "./execute.js";
import { anyOf, callFrame, frameOf } from "./frames.js";
import { spreadOut } from "./lists.js";
import { isEqualTo } from "./constraints.js";
import { lookUp } from "./objects.js";
import { parameterValue } from "./parameters.js";
import type { Run } from "./run.js";
import { constant, list, once, type Frame, type Lazy, type Point, type Value } from "./values.js";
import {
  functionsAround,
  localUses,
  scopeOf,
  writesTo,
  type Variable,
  type Write,
} from "./find-writes.js";

function boundValue(run: Run, element: ts.BindingElement, frame: Frame): Value {
  const { ts } = run.source;
  const pattern = element.parent;
  const whole = firstValue(run, pattern.parent, frame);
  const position = pattern.elements.indexOf(element);
  if (element.dotDotDotToken) {
    return whole.kind === "list"
      ? list(whole.items.slice(position), whole.isOpen)
      : run.opaque(element.name, frame);
  }
  const name = element.propertyName ?? element.name;
  const value = ts.isArrayBindingPattern(pattern)
    ? lookUp(run, whole, constant(position))
    : ts.isComputedPropertyName(name)
      ? lookUp(run, whole, run.evaluate(name.expression, frame))
      : memberOf(run, whole, (name as ts.Identifier).text, { node: element.name, frame });
  return element.initializer && isEqualTo(run, value, undefined)
    ? run.evaluate(element.initializer, frame)
    : value;
}

function firstValue(run: Run, variable: Variable, frame: Frame): Value {
  const { ts } = run.source;
  return run.remember(variable, frame, () => {
    if (ts.isBindingElement(variable)) return boundValue(run, variable, frame);
    if (ts.isParameter(variable)) return parameterValue(run, variable, frame);
    const holder = variable.parent.parent;
    if (ts.isForOfStatement(holder) || ts.isForInStatement(holder)) {
      if (frame.node === holder) return frame.args![0]!();
      return ts.isForOfStatement(holder)
        ? anyOf(run, holder.expression, frame)
        : run.opaque(variable.name, frame);
    }
    if (variable.initializer) return run.evaluate(variable.initializer, frame);
    const isGiven =
      ts.isCatchClause(variable.parent) ||
      variable.getSourceFile().isDeclarationFile ||
      ts.findAncestor(
        variable,
        (each) =>
          (ts.getCombinedModifierFlags(each as ts.Declaration) & ts.ModifierFlags.Ambient) !== 0,
      );
    const why =
      "Only its declaration is known, and not its code. Move that into this project, or write the SQL here.";
    return isGiven ? run.opaque(variable.name, frame, { why }) : constant(undefined);
  });
}

/** The calls of each named local function that writes. Unset where one is used in any other way. */
function localCalls(
  source: Source,
  writes: readonly Write[],
  scope: ts.Node,
): ts.CallExpression[] | undefined {
  const { ts } = source;
  const sites = new Set<ts.Node>(writes.map(({ node }) => node));
  const calls: ts.CallExpression[] = [];
  for (const site of sites) {
    const writer = functionsAround(source, site, scope).find(
      (each) => !ts.isCallExpression(each.parent),
    );
    if (writer === undefined) continue;
    const named = ts.isFunctionDeclaration(writer) ? writer : withWrappers(source, writer).parent;
    if (
      ts.isSourceFile(scope) ||
      !(ts.isFunctionDeclaration(named) || ts.isVariableDeclaration(named))
    )
      return undefined;
    for (const use of localUses(source, named, scope)) {
      if (!ts.isCallExpression(use.parent) || use.parent.expression !== use) return undefined;
      if (!sites.has(use.parent)) calls.push(use.parent);
      sites.add(use.parent);
    }
  }
  return calls;
}

function calledAt(run: Run, node: ts.CallExpression, frame: Frame): Frame | undefined {
  const callee = run.evaluate(node.expression, frame);
  return callee.kind === "function"
    ? callFrame(run, callee, { node, frame }, spreadOut(run, node.arguments, frame).items)
    : undefined;
}

function replay(
  run: Run,
  variable: Variable,
  owner: Frame,
  calls: readonly ts.Node[],
  target: Point | undefined,
): Value {
  const writes = writesTo(run.source, variable);
  let current: Lazy = () => firstValue(run, variable, owner);
  const goal: Goal = {
    sites: [...writes.map(({ node }) => node), ...calls],
    target,
    reach(site, frame) {
      const [write, before] = [writes.find(({ node }) => node === site), current];
      const unknown = (): Value => spoilt(run, variable.name, { node: site }, frame ?? owner);
      if (frame === undefined) return void (current = unknown);
      const called =
        write === undefined || write.kind === "pass"
          ? calledAt(run, site as ts.CallExpression, frame)
          : undefined;
      if (write === undefined)
        return called ? execute(run, goal, called.node, called) : void (current = unknown);
      const passed =
        write.kind === "pass" && called?.node === write.parameter.parent
          ? () => valueAt(run, write.parameter, called, undefined)
          : undefined;
      current = once(() => afterWrite(run, write, before, frame, passed) ?? unknown());
    },
  };
  execute(run, goal, scopeOf(run.source, variable), owner);
  return current();
}

/** Without `use`, what it holds when its scope ends. */
function valueAt(run: Run, variable: Variable, owner: Frame, use: Point | undefined): Value {
  const { source } = run;
  const { ts } = source;
  const writes = writesTo(source, variable);
  const first = (): Value => firstValue(run, variable, owner);
  if (writes.length === 0) return first();
  const scope = scopeOf(source, variable);
  if (ts.isIterationStatement(scope, false)) {
    const start = ts.isForStatement(scope) && owner.turn !== undefined ? first() : undefined;
    const isCounter =
      start?.kind === "constant" &&
      typeof start.value === "number" &&
      writes.every(({ node }) => node.getText().includes("++"));
    return isCounter
      ? constant((start.value as number) + owner.turn!)
      : spoilt(run, variable.name, writes[0]!, owner);
  }
  // A use inside a local function sees what the variable held at that function's call.
  let point = use;
  while (
    point &&
    isWithin(point.node, scope) &&
    functionsAround(source, point.node, scope).length > 0
  ) {
    const { call, turn, node } = functionFrame(source, point.frame);
    const isForEach = turn !== undefined && writes.some((write) => isWithin(write.node, node));
    if (call === undefined || isForEach || !isWithin(call.node, scope)) break;
    point = call;
  }
  const calls = localCalls(source, writes, scope);
  const later =
    point && isWithin(point.node, scope)
      ? functionsAround(source, point.node, scope).find((each) => !ts.isCallExpression(each.parent))
      : undefined;
  const isUnordered =
    calls === undefined ||
    (later !== undefined &&
      !ts.isSourceFile(scope) &&
      writes.some(({ node }) => node.pos > later.pos));
  if (isUnordered) return afterAnyWrites(run, variable.name, writes, first, owner.id);
  const isAfterAll =
    point === undefined ||
    !isWithin(point.node, scope) ||
    (later !== undefined && ts.isSourceFile(scope));
  return replay(run, variable, owner, calls, isAfterAll ? undefined : point);
}

function functionFrame(source: Source, frame: Frame): Frame {
  return source.ts.isFunctionLike(frame.node) || frame.parent === undefined
    ? frame
    : functionFrame(source, frame.parent);
}

export function variableValue(run: Run, variable: Variable, use: Point): Value {
  return valueAt(run, variable, frameOf(run, variable, use.frame), use);
}
