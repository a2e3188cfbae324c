// Models the built-in functions of JavaScript that programs use to assemble SQL: the methods of
// arrays, Sets, Maps and strings, and globals such as `Object.entries`. A model returns `undefined`
// if it cannot tell the result, and the call then gives an opaque value.
import type ts from "typescript";
import { areEqual, concretize, isEqualTo, isNullish, isTruthy } from "./constraints.js";
import { invoke } from "./execute.js";
import { asList, concatLists, evaluateElements, isListLike, withoutDuplicates } from "./lists.js";
import { elementOf, keysOf, propertyNames, propertyOf } from "./objects.js";
import { concatStrings, stringRefinement } from "./operators.js";
import type { Run } from "./run.js";
import {
  constant,
  derivedFrom,
  keyOf,
  list,
  once,
  type Frame,
  type Lazy,
  type List,
  type Value,
} from "./values.js";

interface Call {
  readonly run: Run;
  readonly node: ts.CallExpression | ts.NewExpression;
  readonly args: readonly ts.Expression[];
  readonly frame: Frame;
}

/** Evaluates one argument. An argument that was left out is `undefined`, as in JavaScript. */
function argument({ run, args, frame }: Call, index: number): Value {
  const node = args[index];
  return node ? run.evaluate(node, frame) : constant(undefined);
}

/** Calls the callback that is the first argument of a method such as `map`. */
function invokeCallback(call: Call, args: readonly [Lazy, ...Lazy[]], iteration: number): Value {
  const { run, node, frame } = call;
  const [callbackNode] = call.args;
  // A call that is half typed has no callback yet.
  if (callbackNode === undefined) return run.opaque(node, frame);
  const [firstArgument] = args;
  // In `filter(Boolean)`, only the truthiness of the result matters, and the item has the same.
  if (callbackNode.getText() === "Boolean") return firstArgument();
  const callback = run.evaluate(callbackNode, frame);
  if (callback.kind === "function") return invoke(run, callback, { node, frame }, args, iteration);

  const item = firstArgument();
  run.markUncertain(item);
  const [signature] = run.typeAt(callbackNode).getCallSignatures();
  return derivedFrom(callback, {
    key: `${keyOf(callback)}(${keyOf(item)})`,
    node: callbackNode,
    types: [signature?.getReturnType() ?? run.source.checker.getAnyType()],
  });
}

/** Calls the callback with `(item, index, list)`. */
function invokeOnItem(call: Call, receiver: List, item: Lazy, index: number): Value {
  return invokeCallback(call, [item, () => constant(index), () => receiver], index);
}

function map(call: Call, receiver: List): List {
  const items = receiver.items.map((item, index) =>
    once(() => invokeOnItem(call, receiver, item, index)),
  );
  return list(items, receiver.hasUnknownLength, call.node);
}

function filter(call: Call, receiver: List): List {
  const items = receiver.items.filter((item, index) =>
    isTruthy(call.run, invokeOnItem(call, receiver, item, index)),
  );
  return list(items, receiver.hasUnknownLength, call.node);
}

function flat({ run, node }: Call, receiver: List): List {
  const lists = receiver.items.map((item) =>
    isListLike(run, item()) ? asList(run, item()) : list([item]),
  );
  const { items, hasUnknownLength } = concatLists(lists);
  return list(items, receiver.hasUnknownLength || hasUnknownLength, node);
}

function concat(call: Call, receiver: List): List {
  const added = flat(call, evaluateElements(call.run, call.args, call.frame));
  return concatLists([receiver, added], call.node);
}

/** Sorting is not modelled: the items keep the order that they had. */
function sort(_: Call, receiver: List): List {
  return receiver;
}

function reverse(_: Call, receiver: List): List {
  return { ...receiver, items: receiver.items.toReversed() };
}

function slice(call: Call, receiver: List): List | undefined {
  const bounds = call.args.map((_, index) => concretize(call.run, argument(call, index)));
  if (receiver.hasUnknownLength) return receiver;
  if (bounds.includes(undefined)) return undefined;
  return { ...receiver, items: receiver.items.slice(...bounds.map(Number)) };
}

/** Makes an entry, which is a `[key, value]` pair. */
function entry(key: Lazy, value: Lazy): Lazy {
  return () => list([key, value]);
}

function entryKey(run: Run, pair: Lazy): Value {
  return propertyOf(run, pair(), "0");
}

function entryValue(run: Run, pair: Lazy): Value {
  return propertyOf(run, pair(), "1");
}

function values({ run }: Call, receiver: List): List {
  if (!receiver.isMap) return receiver;
  return list(receiver.items.map((pair) => () => entryValue(run, pair)));
}

function entries(_: Call, receiver: List): List {
  if (receiver.isMap) return receiver;
  const items = receiver.items.map((item, index) => entry(() => constant(index), item));
  return { ...receiver, items };
}

function find(call: Call, receiver: List): Value | undefined {
  if (receiver.hasUnknownLength) return undefined;
  const [first] = filter(call, receiver).items;
  return first ? first() : constant(undefined);
}

function some(call: Call, receiver: List): Value | undefined {
  if (receiver.hasUnknownLength) return undefined;
  return constant(filter(call, receiver).items.length > 0);
}

function every(call: Call, receiver: List): Value | undefined {
  if (receiver.hasUnknownLength) return undefined;
  return constant(filter(call, receiver).items.length === receiver.items.length);
}

/** Models `includes` of an array, and `has` of a Set or a Map. */
function includes(call: Call, receiver: List): Value | undefined {
  const { run } = call;
  if (receiver.hasUnknownLength) return undefined;
  const matches = (item: Lazy): boolean =>
    areEqual(run, argument(call, 0), receiver.isMap ? entryKey(run, item) : item());
  return constant(receiver.items.some(matches));
}

/** Models `get` of a Map. */
function get(call: Call, { items }: List): Value {
  const { run } = call;
  const found = items.find((pair) => areEqual(run, argument(call, 0), entryKey(run, pair)));
  return found ? entryValue(run, found) : constant(undefined);
}

function reduce(call: Call, { items }: List): Value | undefined {
  const hasInitialValue = call.args.length > 1;
  const initial = hasInitialValue ? argument(call, 1) : items[0]?.();
  if (initial === undefined) return undefined;
  const firstIndex = hasInitialValue ? 0 : 1;
  return items.slice(firstIndex).reduce((accumulator: Value, item, iteration) => {
    const index = (): Value => constant(firstIndex + iteration);
    return invokeCallback(call, [() => accumulator, item, index], iteration);
  }, initial);
}

function join(call: Call, { items }: List): Value {
  const separator = (): Value => (call.args.length > 0 ? argument(call, 0) : constant(","));
  const pieces = items.flatMap((item, index) => (index > 0 ? [separator, item] : [item]));
  return concatStrings(call.run, call.node, call.frame, pieces);
}

const listMethods = new Map<string, (call: Call, receiver: List) => Value | undefined>([
  ["map", map],
  ["filter", filter],
  ["flat", flat],
  ["flatMap", (call, receiver) => flat(call, map(call, receiver))],
  ["concat", concat],
  ["sort", sort],
  ["toSorted", sort],
  ["reverse", reverse],
  ["toReversed", reverse],
  ["slice", slice],
  ["values", values],
  ["entries", entries],
  ["find", find],
  ["some", some],
  ["every", every],
  ["includes", includes],
  ["has", includes],
  ["get", get],
  ["reduce", reduce],
  ["join", join],
]);

/** These methods search a list, so they cannot be answered for a list whose items are unknown. */
const searchMethods = new Set(["find", "some", "every", "includes", "has", "get"]);

/** These methods are evaluated by really calling them, once the string and arguments are known. */
const stringMethods = new Set([
  "toUpperCase",
  "toLowerCase",
  "trim",
  "slice",
  "substring",
  "startsWith",
  "endsWith",
  "includes",
  "replace",
  "replaceAll",
]);

function callStringMethod(call: Call, receiver: Value, name: string): Value | undefined {
  const { run, node, frame } = call;
  const refinement = stringRefinement(node);
  if (receiver.kind === "opaque" && !run.isRefined(refinement)) {
    const returnsString = (run.typeAt(node).flags & run.source.ts.TypeFlags.StringLike) !== 0;
    return returnsString ? run.opaque(node, frame, { refinement }) : undefined;
  }
  const argumentValues = call.args.map((_, index) => argument(call, index));
  const text = concretize(run, receiver);
  const literals = argumentValues.map((value) => concretize(run, value));
  if (typeof text !== "string" || literals.includes(undefined)) return undefined;
  const method: (...args: unknown[]) => string | boolean = Reflect.get(String.prototype, name);
  return constant(method.apply(text, literals), node);
}

function newSet(call: Call): List {
  if (call.args.length === 0) return list([], false, call.node);
  return withoutDuplicates(asList(call.run, argument(call, 0)));
}

function newMap(call: Call): List | undefined {
  const pairs = call.args.length > 0 ? argument(call, 0) : list([]);
  return pairs.kind === "list" ? { ...pairs, isMap: true } : undefined;
}

/** Makes a list with one item for each property of the first argument. */
function mapProperties(call: Call, toItem: (key: Lazy, value: Lazy) => Lazy): List {
  const object = argument(call, 0);
  const keys = keysOf(call.run, object);
  const items = keys.items.map((key) => toItem(key, () => elementOf(call.run, object, key())));
  return list(items, keys.hasUnknownLength, call.node);
}

function hasOwn(call: Call): Value | undefined {
  const object = argument(call, 0);
  const names = object.kind === "object" ? propertyNames(call.run, object) : undefined;
  return names && constant(names.some((name) => isEqualTo(call.run, argument(call, 1), name)));
}

function arrayFrom(call: Call): List | undefined {
  return call.args.length === 1 ? asList(call.run, argument(call, 0)) : undefined;
}

function isArray(call: Call): Value | undefined {
  const { kind } = argument(call, 0);
  return kind === "opaque" ? undefined : constant(kind === "list");
}

/** The global functions and constructors, by the text of the callee. */
const globals = new Map<string, (call: Call) => Value | undefined>([
  ["Boolean", (call) => constant(isTruthy(call.run, argument(call, 0)))],
  ["String", (call) => concatStrings(call.run, call.node, call.frame, [() => argument(call, 0)])],
  ["Set", newSet],
  ["Map", newMap],
  ["Object.freeze", (call) => argument(call, 0)],
  // A promise is modelled as the value that it resolves to.
  ["Promise.resolve", (call) => argument(call, 0)],
  ["Promise.all", (call) => argument(call, 0)],
  ["Object.keys", (call) => keysOf(call.run, argument(call, 0))],
  ["Object.values", (call) => mapProperties(call, (_, value) => value)],
  ["Object.entries", (call) => mapProperties(call, entry)],
  ["Object.hasOwn", hasOwn],
  ["Array.from", arrayFrom],
  ["Array.isArray", isArray],
]);

/** A callee of this width or more is no global, so the text of a long chain of calls is not copied. */
const globalWidthLimit = 40;

/** Evaluates a call of a built-in. Returns `undefined` if the function is not modelled. */
export function callBuiltIn(
  run: Run,
  node: ts.CallExpression | ts.NewExpression,
  frame: Frame,
  callee: ts.Expression,
): Value | undefined {
  const { ts } = run.source;
  const call: Call = { run, node, args: node.arguments ?? [], frame };
  const mayBeGlobal = callee.getWidth() < globalWidthLimit;
  const globalFunction = mayBeGlobal ? globals.get(callee.getText()) : undefined;
  if (globalFunction) return globalFunction(call);

  if (!ts.isPropertyAccessExpression(callee)) return undefined;
  const name = callee.name.text;
  const listMethod = listMethods.get(name);
  const isStringMethod = stringMethods.has(name);
  if (listMethod === undefined && !isStringMethod) return undefined;

  const receiver = run.evaluate(callee.expression, frame);
  if (ts.isOptionalChain(callee) && isNullish(run, receiver)) return constant(undefined);
  if (!isListLike(run, receiver))
    return isStringMethod ? callStringMethod(call, receiver, name) : undefined;
  if (receiver.kind === "opaque" && searchMethods.has(name)) return undefined;
  return listMethod?.(call, asList(run, receiver));
}
