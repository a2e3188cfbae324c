// What a write makes of the value before it.
import type ts from "typescript";
import { frameAt } from "./frames.js";
import { anyItemOf, concatenated, itemsOf, spreadOut } from "./lists.js";
import { settle } from "./constraints.js";
import { propertyOf, withProperty } from "./objects.js";
import { operate, operatorOf } from "./operators.js";
import type { Run } from "./run.js";
import {
  idOf,
  keyOf,
  list,
  once,
  type Frame,
  type Lazy,
  type List,
  type Opaque,
  type Value,
} from "./values.js";
import type { Write } from "./find-writes.js";

export function spoilt(
  run: Run,
  declaration: ts.Node,
  { node }: Pick<Write, "node">,
  frame: Frame,
): Opaque {
  const file = node.getSourceFile();
  const line = file.getLineAndCharacterOfPosition(node.getStart()).line + 1;
  return run.opaque(declaration, frame, {
    key: `${frame.id}.${idOf(declaration)} after ${idOf(node)}`,
    why: `It is changed in a way that is not followed, at ${file.fileName.split("/").at(-1)}:${line}. Build it with =, push, map and filter.`,
  });
}

export function withoutRepeats(items: List): List {
  const values = items.items.map((item) => item());
  const identity = (value: Value): unknown =>
    value.kind === "constant" || value.kind === "opaque" ? keyOf(value) : value;
  const unique = new Map(values.map((value) => [identity(value), () => value]));
  return { ...items, items: [...unique.values()] };
}

/** `before` is the value at the end of the write's path. */
function changed(run: Run, write: Write, before: Lazy, frame: Frame): Value | undefined {
  if (write.kind === "assign")
    return operate(run, write.node, frame, operatorOf(write.node), before, () =>
      run.evaluate(write.node.right, frame),
    );
  if (write.kind !== "add" && write.kind !== "share") return undefined;
  const old = itemsOf(run, before());
  if (write.kind === "share")
    return concatenated(
      [old, list([() => anyItemOf(run, spoilt(run, write.node, write, frame))], true)],
      old.node,
    );
  const added = spreadOut(run, write.node.arguments, frame);
  const all = concatenated(write.method === "unshift" ? [added, old] : [old, added], old.node);
  return write.method === "add" ? withoutRepeats(all) : all;
}

/** Gives `undefined` where that is not followed. `change` stands in for a write that the caller knows better. */
export function afterWrite(
  run: Run,
  write: Write,
  before: Lazy,
  frame: Frame,
  change?: Lazy,
  depth = 0,
): Value | undefined {
  const step = write.path[depth];
  if (step === undefined) return change ? change() : changed(run, write, before, frame);
  const name = run.source.ts.isPropertyAccessExpression(step)
    ? step.name.text
    : settle(run, run.evaluate(step.argumentExpression, frame))?.toString();
  const object = before();
  if (name === undefined || object.kind === "list") return undefined;
  // A class's properties have their own writes.
  if (object.kind === "instance") return object;
  const old = (): Value => propertyOf(run, object, name);
  return withProperty(
    run,
    object,
    name,
    once(
      () =>
        afterWrite(run, write, old, frame, change, depth + 1) ?? spoilt(run, step, write, frame),
    ),
  );
}

/** The value of what is changed at times that cannot be ordered: each write may have run, or not. */
export function afterAnyWrites(
  run: Run,
  declaration: ts.Node,
  writes: readonly Write[],
  initial: Lazy,
  owner: string,
): Value {
  const key = `${owner} ${idOf(declaration)}`;
  let current = initial;
  for (const write of writes) {
    const before = current;
    const hasRun = (): boolean => run.choose(`${key} write ${idOf(write.node)}`, 2, true) === 0;
    current = once(() => {
      const frame = frameAt(run, write.node, `${key} write ${idOf(write.node)}`);
      // What a write reads of the same variable is the value before it.
      if (frame.memo.has(write.node)) return before();
      if (!hasRun()) return before();
      frame.memo.set(write.node, undefined);
      try {
        return afterWrite(run, write, before, frame) ?? spoilt(run, declaration, write, frame);
      } finally {
        frame.memo.delete(write.node);
      }
    });
  }
  return current();
}
