// Makes the frames of calls, and those of a place whose callers are not known, or must be searched for.
import type ts from "typescript";
import { isWithin, unwrap, withWrappers, type Source } from "../source.js";
import { itemsOf, spreadOut } from "./lists.js";
import { usesOf } from "./references.js";
import { impossible, type Run } from "./run.js";
import { idOf, type Closure, type Frame, type Lazy, type Point } from "./values.js";

/** How far up a chain of callers a parameter is followed. */
const mostCallers = 6;

export function callFrame(
  run: Run,
  callee: Closure,
  call: Point,
  args: readonly Lazy[],
  turn?: number,
): Frame {
  let open = 0;
  for (
    let frame: Frame | undefined = call.frame;
    frame;
    frame = frame.call?.frame ?? frame.parent
  ) {
    if (frame.node === callee.node && frame.call) open++;
  }
  // Two levels of a recursion take each of its branches, both alone and inside another.
  if (open >= 2) throw impossible;
  const id = `${call.frame.id}/${idOf(call.node)}:${idOf(callee.node)}${turn === undefined ? "" : `#${turn}`}`;
  return run.frame({
    id,
    node: callee.node,
    parent: callee.frame,
    self: callee.self,
    args,
    call,
    turn,
  });
}

/** The frame in which a declaration lives, as seen from `from`. */
export function frameOf(run: Run, declaration: ts.Node, from: Frame): Frame {
  let frame: Frame | undefined = from;
  while (frame && (frame.node === declaration || !isWithin(declaration, frame.node)))
    frame = frame.parent;
  return frame ?? run.fileFrame(declaration);
}

/** A function, or a property's initializer, which has its own `this`. */
function ownerOf({ ts }: Source, node: ts.Node): ts.Node | undefined {
  return ts.findAncestor(
    node.parent,
    (each) => ts.isFunctionLike(each) || ts.isPropertyDeclaration(each),
  );
}

/** The declarations by which a function is called: its own, its variable's, and those that it implements. */
function namesOf(source: Source, node: ts.Node): ts.Declaration[] {
  const { ts, checker } = source;
  const { parent } = withWrappers(source, node);
  const isValue = ts.isArrowFunction(node) || ts.isFunctionExpression(node);
  const isNamed =
    ts.isVariableDeclaration(parent) ||
    ts.isPropertyDeclaration(parent) ||
    ts.isPropertyAssignment(parent);
  const own = isValue
    ? isNamed
      ? parent
      : undefined
    : ts.isFunctionDeclaration(node) || ts.isMethodDeclaration(node)
      ? node
      : undefined;
  if (own === undefined) return [];
  const holder = own.parent;
  const supers = ts.isObjectLiteralExpression(holder)
    ? [checker.getContextualType(holder)]
    : ts.isClassLike(holder)
      ? (holder.heritageClauses ?? []).flatMap(({ types }) =>
          types.map((each) => checker.getTypeAtLocation(each)),
        )
      : [];
  return [
    own,
    ...supers.flatMap((type) => type?.getProperty(own.name?.getText() ?? "")?.declarations ?? []),
  ];
}

/** The frame of one of a function's calls. Unset for a use that is no call, and where there is none. */
function calledFrame(
  run: Run,
  node: ts.FunctionLikeDeclaration,
  chain: string,
  outer: () => Frame,
): Frame | undefined {
  const { source } = run;
  const { ts } = source;
  const [first, ...rest] = namesOf(source, node);
  const uses = first ? usesOf(source, first, ...rest).filter((use) => !isWithin(use, node)) : [];
  const use = uses[uses.length > 0 ? run.choose(`${chain} calls ${idOf(node)}`, uses.length) : 0];
  const call = use && withWrappers(source, use).parent;
  if (!call || !ts.isCallExpression(call) || unwrap(source, call.expression) !== use)
    return undefined;
  const frame = frameAt(run, call, `${chain}<${idOf(call)}`);
  run.reached.push({ node: call, frame });
  const callee = run.evaluate(use, frame);
  const self =
    ts.isPropertyAccessExpression(use) && !ts.isArrowFunction(node)
      ? run.evaluate(use.expression, frame)
      : undefined;
  // What it has captured, or its `this`, must fit this very call.
  if (callee.kind === "opaque" && ownerOf(source, node)) run.follow(callee);
  if (callee.kind === "function" && callee.node !== node) throw impossible;
  const closure: Closure =
    callee.kind === "function" ? callee : { kind: "function", node, frame: outer(), self };
  return callFrame(
    run,
    closure,
    { node: call, frame },
    spreadOut(run, call.arguments, frame).items,
  );
}

/** The arguments of a function that is written into a call such as `tables.map(…)`. */
function callbackArguments(run: Run, node: ts.Node, outer: Frame): Lazy[] | undefined {
  const { ts } = run.source;
  const call = node.parent;
  if (!ts.isCallExpression(call) || !ts.isPropertyAccessExpression(call.expression))
    return undefined;
  if (
    !/^(?:map|flatMap|forEach)$/.test(call.expression.name.text) ||
    (node as ts.ArrowFunction).parameters.length > 1
  )
    return undefined;
  const receiver = call.expression.expression;
  return [() => anyOf(run, receiver, outer)];
}

/** One item of a list, for code in a loop over it. */
export function anyOf(run: Run, node: ts.Expression, frame: Frame): ReturnType<Lazy> {
  const { items } = itemsOf(run, run.evaluate(node, frame), true);
  if (items.length === 0) throw impossible;
  return items[run.choose(`${frame.id} item of ${idOf(node)}`, items.length)]!();
}

/**
 * The frame of a place that a run starts from. Its parameters are opaque, with `chain` as their
 * lead. Once that is followed, each function around the place gets the arguments of one of its callers.
 */
export function frameAt(run: Run, place: ts.Node, chain: string): Frame {
  const node = ownerOf(run.source, place);
  if (node === undefined) return run.fileFrame(place);
  const outer = (): Frame => {
    const frame = frameAt(run, node, chain);
    run.reached.push({ node, frame });
    return frame;
  };
  const id = `${chain}>${idOf(node)}`;
  if (!run.isFollowed(chain)) {
    const lead = chain.split("<").length <= mostCallers ? chain : undefined;
    return run.frame({ id, node, parent: outer(), lead });
  }
  const called =
    run.source.ts.isFunctionLike(node) &&
    calledFrame(run, node as ts.FunctionLikeDeclaration, chain, outer);
  if (called) return called;
  const parent = outer();
  return run.frame({ id, node, parent, args: callbackArguments(run, node, parent) });
}
