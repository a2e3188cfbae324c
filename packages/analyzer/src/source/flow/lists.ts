// Reads values as lists. A list whose length depends on the program's input is approximated by one
// or two copies of an item that stands for any of its items.
import type ts from "typescript";
import { anyItemMarker, type Run } from "./run.js";
import { holdsSql, itemType } from "./types.js";
import {
  derivedFrom,
  isComparedByKey,
  keyOf,
  list,
  once,
  typesOf,
  type Frame,
  type Lazy,
  type List,
  type Opaque,
  type Value,
} from "./values.js";

/**
 * The key of the one choice that sets the length of all lists of unknown length. Its first option
 * gives them one item. Its second gives them two, so that the SQL between two items is checked too.
 */
export const listLengthChoice = "lists are short";

export function listOfUnknownLength(run: Run, item: Value): List {
  run.isApproximate = true;
  const length = run.choosesAlternative(listLengthChoice) ? 2 : 1;
  const items = Array<Lazy>(length).fill(() => item);
  return list(items, true);
}

/** Whether a value is a known list, or an opaque value whose type has items. */
export function isListLike(run: Run, value: Value): boolean {
  return value.kind === "list" || typesOf(value).some((type) => itemType(run.source, type));
}

/** Returns an opaque value that stands for any item of a list whose items are unknown. */
export function anyItemOf({ source }: Run, value: Value): Opaque {
  const itemTypes = typesOf(value).flatMap((type) => itemType(source, type) ?? []);
  return derivedFrom(value, {
    key: keyOf(value) + anyItemMarker,
    node: value.node,
    types: itemTypes.length > 0 ? itemTypes : [source.checker.getAnyType()],
  });
}

/** Does what `anyItemOf` does, but first tries to learn the real items if they hold SQL. */
function refinedItemOf(run: Run, value: Value): Opaque {
  if (value.kind === "opaque" && value.types.some((type) => holdsSql(run.source, type)))
    run.refine(value);
  return anyItemOf(run, value);
}

/** Returns a value as a list. Anything but a known list becomes a list of unknown length. */
export function asList(run: Run, value: Value): List {
  return value.kind === "list" ? value : listOfUnknownLength(run, refinedItemOf(run, value));
}

/**
 * Returns the values that one item of a list can have. This needs no guess at the list's length.
 */
export function possibleItems(run: Run, value: Value): readonly Lazy[] {
  if (value.kind === "list") return value.items;
  const item = refinedItemOf(run, value);
  return [() => item];
}

export function concatLists(lists: readonly List[], node?: ts.Node): List {
  const items = lists.flatMap((each) => each.items);
  const hasUnknownLength = lists.some((each) => each.hasUnknownLength);
  return list(items, hasUnknownLength, node);
}

/** Removes repeated items, as a Set does. */
export function withoutDuplicates(original: List): List {
  const unique = new Map<string | Value, Lazy>();
  for (const item of original.items) {
    const value = item();
    unique.set(isComparedByKey(value) ? keyOf(value) : value, () => value);
  }
  return { ...original, items: [...unique.values()] };
}

/** Returns the arguments of a call or the elements of an array, with each `...spread` expanded. */
export function evaluateElements(run: Run, nodes: readonly ts.Expression[], frame: Frame): List {
  run.spend(nodes.length);
  return concatLists(
    nodes.map((node) =>
      run.source.ts.isSpreadElement(node)
        ? asList(run, run.evaluate(node.expression, frame))
        : list([once(() => run.evaluate(node, frame))]),
    ),
  );
}
