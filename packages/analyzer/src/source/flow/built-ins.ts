// The functions of JavaScript itself with which SQL is assembled.
import type ts from "typescript";
import { withoutRepeats } from "./apply-writes.js";
import { invoke } from "./execute.js";
import { concatenated, itemsOf, spreadOut } from "./lists.js";
import { areEqual, isEqualTo, isNullish, isTruthy, settle } from "./constraints.js";
import { keysOf, lookUp, namesOf, propertyOf } from "./objects.js";
import { concatenation } from "./operators.js";
import type { Run } from "./run.js";
import { itemType } from "./types.js";
import {
  constant,
  idOf,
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
  readonly frame: Frame;
}

function argument({ run, node, frame }: Call, at: number): Value {
  const given = node.arguments?.[at];
  return given ? run.evaluate(given, frame) : constant(undefined);
}

function callBack(call: Call, args: readonly Lazy[], turn: number): Value {
  const { run, node, frame } = call;
  const given = node.arguments![0]!;
  if (given.getText() === "Boolean") return args[0]!();
  const callback = argument(call, 0);
  if (callback.kind === "function") return invoke(run, callback, { node, frame }, args, turn);
  const item = args[0]!();
  if (item.kind === "constant" && typeof item.value === "string") run.guessed.add(item.value);
  const returned =
    run.typeAt(given).getCallSignatures()[0]?.getReturnType() ?? run.source.checker.getAnyType();
  const { lead, why } = callback.kind === "opaque" ? callback : {};
  return {
    kind: "opaque",
    key: `${keyOf(callback)}(${keyOf(item)})`,
    node: given,
    types: [returned],
    lead,
    why,
  };
}

function mapped(call: Call, items: List): List {
  const each = (item: Lazy, turn: number): Lazy =>
    once(() => callBack(call, [item, () => constant(turn), () => items], turn));
  return list(items.items.map(each), items.isOpen, call.node);
}

function kept(call: Call, items: List): List {
  const tests = mapped(call, items).items;
  return list(
    items.items.filter((_, at) => isTruthy(call.run, tests[at]!())),
    items.isOpen,
    call.node,
  );
}

function flattened({ run, node }: Call, { items, isOpen }: List): List {
  const isList = (value: Value): boolean =>
    value.kind === "list" ||
    (value.kind === "opaque" && value.types.some((type) => itemType(run.source, type)));
  const flat = concatenated(
    items.map((item) => (isList(item()) ? itemsOf(run, item()) : list([item]))),
    node,
  );
  return { ...flat, isOpen: isOpen || flat.isOpen };
}

const pair =
  (key: Lazy, value: Lazy): Lazy =>
  () =>
    list([key, value]);
const firstOf = (run: Run, item: Lazy): Value => propertyOf(run, item(), "0");
const same = (_: Call, items: List): List => items;

function includes(call: Call, { items, isOpen, isMap }: List): Value | undefined {
  const matches = (item: Lazy): boolean =>
    areEqual(call.run, argument(call, 0), isMap ? firstOf(call.run, item) : item());
  return isOpen ? undefined : constant(items.some(matches));
}

const listMethods: Record<string, (call: Call, items: List) => Value | undefined> = {
  map: mapped,
  filter: kept,
  flat: flattened,
  flatMap: (call, items) => flattened(call, mapped(call, items)),
  concat: (call, items) =>
    concatenated(
      [items, flattened(call, spreadOut(call.run, call.node.arguments!, call.frame))],
      call.node,
    ),
  sort: same,
  toSorted: same,
  reverse: (_, items) => ({ ...items, items: items.items.toReversed() }),
  toReversed: (_, items) => ({ ...items, items: items.items.toReversed() }),
  values: (call, items) =>
    items.isMap ? list(items.items.map((item) => () => propertyOf(call.run, item(), "1"))) : items,
  entries: (_, items) =>
    items.isMap
      ? items
      : { ...items, items: items.items.map((item, at) => pair(() => constant(at), item)) },
  slice(call, items) {
    const bounds = call.node.arguments!.map((_, at) => settle(call.run, argument(call, at)));
    if (items.isOpen) return items;
    return bounds.includes(undefined)
      ? undefined
      : { ...items, items: items.items.slice(...bounds.map(Number)) };
  },
  find: (call, items) =>
    items.isOpen ? undefined : (kept(call, items).items[0]?.() ?? constant(undefined)),
  some: (call, items) => (items.isOpen ? undefined : constant(kept(call, items).items.length > 0)),
  every: (call, items) =>
    items.isOpen ? undefined : constant(kept(call, items).items.length === items.items.length),
  includes,
  has: includes,
  get(call, { items }) {
    const found = items.find((item) =>
      areEqual(call.run, argument(call, 0), firstOf(call.run, item)),
    );
    return found ? propertyOf(call.run, found(), "1") : constant(undefined);
  },
  reduce(call, { items }) {
    const [first, ...rest] =
      call.node.arguments!.length > 1 ? [() => argument(call, 1), ...items] : items;
    const skipped = items.length - rest.length;
    return (
      first &&
      rest.reduce(
        (sum, item, at) => callBack(call, [() => sum, item, () => constant(at + skipped)], at),
        first(),
      )
    );
  },
  join(call, { items }) {
    const separator = (): Value =>
      call.node.arguments!.length > 0 ? argument(call, 0) : constant(",");
    return concatenation(
      call.run,
      call.node,
      call.frame,
      items.flatMap((item, at) => (at > 0 ? [separator, item] : [item])),
    );
  },
};

/** These say nothing of a list whose items are not known. */
const needItems = /^(?:find|some|every|includes|has|get)$/;

const stringMethods =
  /^(?:to(?:Upper|Lower)Case|trim|slice|substring|startsWith|endsWith|includes|replace(?:All)?)$/;

function stringMethod(call: Call, receiver: Value, name: string): Value | undefined {
  const { run, node, frame } = call;
  const lead = `text ${idOf(node)}`;
  const isText = (run.typeAt(node).flags & run.source.ts.TypeFlags.StringLike) !== 0;
  if (receiver.kind === "opaque" && !run.isFollowed(lead))
    return isText ? run.opaque(node, frame, { lead }) : undefined;
  const [text, ...args] = [receiver, ...node.arguments!.map((_, at) => argument(call, at))].map(
    (each) => settle(run, each),
  );
  if (typeof text !== "string" || args.includes(undefined)) return undefined;
  return constant(
    (text as unknown as Record<string, (...given: unknown[]) => string>)[name]!(...args),
    node,
  );
}

const globals: Record<string, (call: Call) => Value | undefined> = {
  Boolean: (call) => constant(isTruthy(call.run, argument(call, 0))),
  String: (call) => concatenation(call.run, call.node, call.frame, [() => argument(call, 0)]),
  Set: (call) =>
    call.node.arguments?.length
      ? withoutRepeats(itemsOf(call.run, argument(call, 0)))
      : list([], false, call.node),
  Map(call) {
    const pairs = call.node.arguments?.length ? argument(call, 0) : list([]);
    return pairs.kind === "list" ? { ...pairs, isMap: true } : undefined;
  },
  "Object.freeze": (call) => argument(call, 0),
  "Promise.resolve": (call) => argument(call, 0),
  "Promise.all": (call) => argument(call, 0),
  "Object.keys": (call) => keysOf(call.run, argument(call, 0)),
  "Object.values": (call) => entries(call, (_, value) => value),
  "Object.entries": (call) => entries(call, pair),
  "Object.hasOwn"(call) {
    const names =
      argument(call, 0).kind === "object" ? namesOf(call.run, argument(call, 0)) : undefined;
    return names && constant(names.some((name) => isEqualTo(call.run, argument(call, 1), name)));
  },
  "Array.from": (call) =>
    call.node.arguments!.length === 1 ? itemsOf(call.run, argument(call, 0)) : undefined,
  "Array.isArray"(call) {
    const { kind } = argument(call, 0);
    return kind === "opaque" ? undefined : constant(kind === "list");
  },
};

function entries(call: Call, toItem: (key: Lazy, value: Lazy) => Lazy): List {
  const object = argument(call, 0);
  const keys = keysOf(call.run, object);
  return list(
    keys.items.map((key) => toItem(key, () => lookUp(call.run, object, key()))),
    keys.isOpen,
    call.node,
  );
}

/** Gives `undefined` for a function that is not among them. */
export function callBuiltIn(
  run: Run,
  node: Call["node"],
  frame: Frame,
  callee: ts.Expression,
): Value | undefined {
  const call = { run, node, frame };
  const global = callee.end - callee.pos < 40 ? callee.getText() : "";
  if (Object.hasOwn(globals, global)) return globals[global]!(call);
  if (!run.source.ts.isPropertyAccessExpression(callee)) return undefined;
  const name = callee.name.text;
  if (!Object.hasOwn(listMethods, name) && !stringMethods.test(name)) return undefined;
  const receiver = run.evaluate(callee.expression, frame);
  if (run.source.ts.isOptionalChain(callee) && isNullish(run, receiver)) return constant(undefined);
  const isList =
    receiver.kind === "list" ||
    (receiver.kind === "opaque" && receiver.types.some((type) => itemType(run.source, type)));
  if (!isList) return stringMethods.test(name) ? stringMethod(call, receiver, name) : undefined;
  if (!Object.hasOwn(listMethods, name) || (receiver.kind === "opaque" && needItems.test(name)))
    return undefined;
  return listMethods[name]!(call, itemsOf(run, receiver));
}
