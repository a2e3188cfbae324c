// The members of a class's instance, also of one that is known only by its type.
import type ts from "typescript";
import { isUsersOwn, isWithin, withWrappers, type Source } from "../source.js";
import { afterAnyWrites } from "./apply-writes.js";
import { invoke } from "./execute.js";
import { frameAt } from "./frames.js";
import { spreadOut } from "./lists.js";
import { opaqueProperty, propertyOf } from "./objects.js";
import { parameterValue } from "./parameters.js";
import { baseClassOf, familyOf, usesOf } from "./references.js";
import type { Run } from "./run.js";
import { holdsSql } from "./types.js";
import {
  constant,
  idOf,
  keyOf,
  type Frame,
  type Instance,
  type Opaque,
  type Point,
  type Value,
} from "./values.js";
import { writeAt, type Write } from "./find-writes.js";

function instanceType({ checker }: Source, node: ts.ClassLikeDeclaration): ts.Type {
  return checker.getDeclaredTypeOfSymbol(checker.getTypeAtLocation(node).symbol);
}

function memberIn(
  { ts, checker }: Source,
  type: ts.Type,
  name: string,
): ts.Declaration | undefined {
  // A private name is kept under a key of its own.
  const properties = checker.getApparentType(checker.getNonNullableType(type)).getProperties();
  const { declarations = [] } = properties.find((each) => each.name === name) ?? {};
  return (
    declarations.find((each) => ts.isFunctionLike(each) && "body" in each && each.body) ??
    declarations[0]
  );
}

function classOf(
  { ts }: Source,
  member: ts.Declaration | undefined,
): ts.ClassLikeDeclaration | undefined {
  const holder = member && (ts.isParameter(member) ? member.parent.parent : member.parent);
  return holder && ts.isClassLike(holder) && isUsersOwn(holder.getSourceFile())
    ? holder
    : undefined;
}

export function thisValue(run: Run, node: ts.Node, frame: Frame): Value {
  const { ts } = run.source;
  let own = frame;
  while (
    own.parent &&
    !own.self &&
    (ts.isArrowFunction(own.node) || ts.isIterationStatement(own.node, false))
  )
    own = own.parent;
  return own.self ?? run.opaque(node, own, { key: `${own.id}.this`, lead: own.lead });
}

/** One of the instances that the project makes, and that fit what is known of `object`. */
function someInstance(run: Run, object: Opaque, owner: ts.ClassLikeDeclaration): Value | undefined {
  const { source } = run;
  const { ts, checker } = source;
  const declared = object.types.map((type) =>
    checker.getNonNullableType(checker.getBaseConstraintOfType(type) ?? type),
  );
  const narrowest = declared
    .map(({ symbol }) => symbol?.valueDeclaration)
    .find((each) => each && ts.isClassLike(each)) as ts.ClassLikeDeclaration | undefined;
  const isSpecific = (type: ts.Type): boolean =>
    !checker
      .getTypeArguments(type as ts.TypeReference)
      .some(({ flags }) => flags & ts.TypeFlags.Instantiable);
  const makers = familyOf(source, narrowest ?? owner).flatMap((each): ts.Node[] => {
    const made = usesOf(source, each)
      .map((use) => withWrappers(source, use).parent)
      .filter(ts.isNewExpression);
    const isBase =
      ts.getCombinedModifierFlags(each) & ts.ModifierFlags.Abstract ||
      familyOf(source, each).length > 1;
    const fits = (node: ts.Node): boolean =>
      declared.every(
        (type) => !isSpecific(type) || checker.isTypeAssignableTo(run.typeAt(node), type),
      );
    return made.length > 0 || isBase ? made.filter(fits) : [each];
  });
  if (makers.length > 1) run.follow(object);
  const maker =
    makers[makers.length > 0 ? run.choose(`${object.key} is made by`, makers.length) : 0];
  if (maker === undefined) return undefined;
  if (ts.isClassLike(maker))
    return { kind: "instance", key: object.key, class: maker, args: undefined };
  return run.evaluate(
    maker as ts.NewExpression,
    frameAt(run, maker, `${object.key}<${idOf(maker)}`),
  );
}

function frameIn(run: Run, member: ts.Node, self: Value, args?: Instance["args"]): Frame {
  const id = `${keyOf(self)}:${idOf(member)}`;
  return run.frame({ id, node: member, parent: frameAt(run, member.parent, id), self, args });
}

/** The frame of the constructor of `owner`, after those of its heirs have passed their arguments on. */
function constructorFrame(run: Run, instance: Instance, owner: ts.Node): Frame | undefined {
  const { ts } = run.source;
  let { args } = instance;
  for (
    let node: ts.ClassLikeDeclaration | undefined = instance.class;
    node;
    node = baseClassOf(run.source, node)
  ) {
    run.spend(1);
    const own = node.members.find(
      (each): each is ts.ConstructorDeclaration =>
        ts.isConstructorDeclaration(each) && each.body !== undefined,
    );
    const frame = own && frameIn(run, own, instance, args);
    if (node === owner) return frame;
    const call = own
      ?.body!.statements.map((each) => (each as ts.ExpressionStatement).expression)
      .find(
        (each) =>
          each && ts.isCallExpression(each) && each.expression.kind === ts.SyntaxKind.SuperKeyword,
      );
    if (frame) args = call && spreadOut(run, (call as ts.CallExpression).arguments, frame).items;
  }
  return undefined;
}

function propertyValue(
  run: Run,
  self: Value,
  member: ts.Declaration,
  owner: ts.ClassLikeDeclaration,
): Value | undefined {
  const { source } = run;
  const { ts } = source;
  const writes = usesOf(source, member).flatMap((use) => writeAt(source, use) ?? []);
  const setUp = writes.findLast(
    (write): write is Write & { kind: "assign" } =>
      write.kind === "assign" &&
      write.path.length === 0 &&
      ts.isConstructorDeclaration(write.node.parent.parent.parent),
  );
  const constructor = ts.isParameter(member) ? member.parent : setUp?.node.parent.parent.parent;
  const frame =
    constructor && self.kind === "instance"
      ? constructorFrame(run, self, constructor.parent)
      : undefined;
  if (constructor && frame === undefined) return undefined;
  const first = (): Value => {
    if (ts.isParameter(member)) return parameterValue(run, member, frame!);
    if (setUp) return run.evaluate(setUp.node.right, frame!);
    const { initializer } = member as ts.PropertyDeclaration;
    return initializer
      ? run.evaluate(initializer, frameIn(run, member, self))
      : constant(undefined);
  };
  const later = writes.filter((write) => write !== setUp);
  if (later.length === 0) return first();
  // Which of its methods were called on this very instance is not known, so a builder for many queries stays unknown.
  if (familyOf(source, owner).some((each) => isWithin(run.query, each)))
    return afterAnyWrites(run, member, later, first, keyOf(self));
  const why =
    "It is collected in a property that methods change. Have each method return its fragment, or put the query into the class.";
  return {
    ...opaqueProperty(run, self, ts.getNameOfDeclaration(member)!.getText()),
    lead: undefined,
    why,
  };
}

/** `object.name`. A property that holds no SQL stays opaque until the SQL needs it. */
export function memberOf(
  run: Run,
  object: Value,
  name: string,
  place: Point,
  known?: ts.Declaration,
): Value {
  const { source } = run;
  const { ts } = source;
  const types =
    object.kind === "instance"
      ? [instanceType(source, object.class)]
      : object.kind === "opaque"
        ? object.types
        : [];
  const member =
    known ??
    types.map((type) => memberIn(source, type, name)).find((each) => classOf(source, each));
  const owner = classOf(source, member);
  if (member === undefined || owner === undefined)
    return got(run, propertyOf(run, object, name), place);

  const lead = `member ${idOf(member)}`;
  const unknown = { ...opaqueProperty(run, object, name), types: [run.typeAt(member)] };
  if (
    !ts.isMethodDeclaration(member) &&
    !holdsSql(source, unknown.types[0]!) &&
    !run.isFollowed(lead)
  )
    return { ...unknown, lead };
  const isOverridden = (): boolean =>
    familyOf(source, owner).some(
      (each) => memberIn(source, instanceType(source, each), name) !== member,
    );
  const isStatic = ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static;
  if (known || isStatic || object.kind !== "opaque" || !isOverridden()) {
    const value = ts.isFunctionLike(member)
      ? (member as ts.MethodDeclaration).body &&
        ({
          kind: "function",
          node: member as ts.MethodDeclaration,
          frame: frameAt(run, owner, lead),
          self: object,
        } as const)
      : propertyValue(run, object, member, owner);
    if (value) return got(run, value, place);
  }
  const instance = object.kind === "opaque" ? someInstance(run, object, owner) : undefined;
  if (instance?.kind === "instance") return memberOf(run, instance, name, place);
  return {
    ...unknown,
    lead: undefined,
    why: "It depends on how its class is made, which this project never shows. Pass it to new or super.",
  };
}

/** A getter is called by being read. */
function got(run: Run, value: Value, place: Point): Value {
  return value.kind === "function" && run.source.ts.isGetAccessor(value.node)
    ? invoke(run, value, place, [])
    : value;
}
