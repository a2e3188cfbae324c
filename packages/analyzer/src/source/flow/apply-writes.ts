// Computes the value that a variable or property has after a write, from the value before it.
// Values are never changed in place. find-writes.ts finds the writes.
import type ts from "typescript";
import { concretize } from "./constraints.js";
import type { Write } from "./find-writes.js";
import { frameAt } from "./frames.js";
import { anyItemOf, asList, concatLists, evaluateElements, withoutDuplicates } from "./lists.js";
import { propertyOf, withProperty } from "./objects.js";
import { applyOperator } from "./operators.js";
import type { Run } from "./run.js";
import {
  idOf,
  keyAt,
  list,
  once,
  type Frame,
  type Lazy,
  type Opaque,
  type Value,
} from "./values.js";

/**
 * Returns the opaque value that `changed` has after a write that the interpreter does not model.
 */
export function unknownAfterWrite(
  run: Run,
  changed: ts.Node,
  writeNode: ts.Node,
  frame: Frame,
): Opaque {
  const file = writeNode.getSourceFile();
  const fileName = file.fileName.split("/").at(-1);
  const line = file.getLineAndCharacterOfPosition(writeNode.getStart()).line + 1;
  return run.opaque(changed, frame, {
    key: `${keyAt(changed, frame)} after ${idOf(writeNode)}`,
    why: `It is changed in a way that is not followed, at ${fileName}:${line}. Build it with =, push, map and filter.`,
  });
}

/** Applies a write to the value at the end of its path, such as `a.b` in `a.b.push(x)`. */
function applyAtEndOfPath(run: Run, write: Write, before: Lazy, frame: Frame): Value | undefined {
  switch (write.kind) {
    case "assign": {
      const right = (): Value => run.evaluate(write.node.right, frame);
      return applyOperator(run, write.node, frame, before, right);
    }
    case "add": {
      const old = asList(run, before());
      const added = evaluateElements(run, write.node.arguments, frame);
      const all = concatLists(write.method === "unshift" ? [added, old] : [old, added], old.node);
      return write.method === "add" ? withoutDuplicates(all) : all;
    }
    case "alias": {
      // Anything may be added to the list through its other name.
      const old = asList(run, before());
      const unknownItem = (): Value =>
        anyItemOf(run, unknownAfterWrite(run, write.node, write.node, frame));
      return concatLists([old, list([unknownItem], true)], old.node);
    }
    case "argument":
    case "other":
      return undefined;
  }
}

/** Returns the name that `a.name` or `a[name]` accesses, or `undefined` if it is unknown. */
function accessedName(run: Run, access: ts.AccessExpression, frame: Frame): string | undefined {
  if (run.source.ts.isPropertyAccessExpression(access)) return access.name.text;
  return concretize(run, run.evaluate(access.argumentExpression, frame))?.toString();
}

/**
 * Returns the value after a write, or `undefined` if the write is not modelled. `knownResult` is
 * the new value at the end of the write's path, if the caller has worked that out itself.
 * `depth` counts the steps of the path that lead to `before`.
 */
export function applyWrite(
  run: Run,
  write: Write,
  before: Lazy,
  frame: Frame,
  knownResult?: Lazy,
  depth = 0,
): Value | undefined {
  const access = write.path[depth];
  if (access === undefined)
    return knownResult ? knownResult() : applyAtEndOfPath(run, write, before, frame);
  const name = accessedName(run, access, frame);
  const object = before();
  if (name === undefined || object.kind === "list") return undefined;
  // classes.ts applies the writes to an instance's property when that property is read.
  if (object.kind === "instance") return object;
  const oldProperty = (): Value => propertyOf(run, object, name);
  const newProperty = once(
    () =>
      applyWrite(run, write, oldProperty, frame, knownResult, depth + 1) ??
      unknownAfterWrite(run, access, write.node, frame),
  );
  return withProperty(run, object, name, newProperty);
}

/**
 * Returns the value of a variable or property whose writes happen at unknown times. They are
 * applied in the order given, and each one happens in some runs and not in others. `ownerKey`
 * identifies the frame or the object that holds the value.
 */
export function applyUnorderedWrites(
  run: Run,
  declaration: ts.Node,
  writes: readonly Write[],
  initial: Lazy,
  ownerKey: string,
): Value {
  const declarationKey = `${ownerKey} ${idOf(declaration)}`;
  let current = initial;
  for (const write of writes) {
    const before = current;
    current = once(() => {
      const writeKey = `${declarationKey} write ${idOf(write.node)}`;
      const frame = frameAt(run, write.node, writeKey);
      // The memo marks a write in progress. If that reads its own variable, it gets the old value.
      if (frame.memo.has(write.node)) return before();
      const isSkipped = run.choosesAlternative(writeKey);
      if (isSkipped) return before();
      frame.memo.set(write.node, undefined);
      try {
        const after = applyWrite(run, write, before, frame);
        return after ?? unknownAfterWrite(run, declaration, write.node, frame);
      } finally {
        frame.memo.delete(write.node);
      }
    });
  }
  return current();
}
