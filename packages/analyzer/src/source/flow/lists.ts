// Reads a value as a list.
import type ts from "typescript";
import { anyItem, type Run } from "./run.js";
import { holdsSql, itemType } from "./types.js";
import {
  keyOf,
  list,
  once,
  type Frame,
  type Lazy,
  type List,
  type Opaque,
  type Value,
} from "./values.js";

/** The choice by which each list of unknown length has a second item, so that what stands between two is seen. */
export const listLengthChoice = "lists are short";

export function openList(run: Run, item: Value): List {
  run.isApproximate = true;
  return list(
    Array<Lazy>(1 + run.choose(listLengthChoice, 2, true)).fill(() => item),
    true,
  );
}

export function anyItemOf(run: Run, value: Value): Opaque {
  const { source } = run;
  const { types = [], lead, why } = value.kind === "opaque" ? value : {};
  const known = types.flatMap((type) => itemType(source, type) ?? []);
  const itemTypes = known.length > 0 ? known : [source.checker.getAnyType()];
  return {
    kind: "opaque",
    key: keyOf(value) + anyItem,
    node: value.node,
    types: itemTypes,
    lead,
    why,
  };
}

export function itemsOf(run: Run, value: Value, needsOnlyOne = false): List {
  if (value.kind === "list") return value;
  if (value.kind === "opaque" && value.types.some((type) => holdsSql(run.source, type)))
    run.follow(value);
  const item = anyItemOf(run, value);
  return needsOnlyOne ? list([() => item], true) : openList(run, item);
}

export function concatenated(lists: readonly List[], node?: ts.Node): List {
  return list(
    lists.flatMap(({ items }) => items),
    lists.some(({ isOpen }) => isOpen),
    node,
  );
}

/** The arguments of a call, or the elements of an array. */
export function spreadOut(run: Run, nodes: readonly ts.Expression[], frame: Frame): List {
  run.spend(nodes.length);
  return concatenated(
    nodes.map((node) =>
      run.source.ts.isSpreadElement(node)
        ? itemsOf(run, run.evaluate(node.expression, frame))
        : list([once(() => run.evaluate(node, frame))]),
    ),
  );
}
