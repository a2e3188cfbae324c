// Evaluates `this` and the members of the project's own classes. If an instance is known only by
// its type, the project is searched for the `new` expressions that could have created it.
import type ts from "typescript";
import { isUsersOwn, isWithin, withWrappers, type Source } from "../source.js";
import { applyUnorderedWrites } from "./apply-writes.js";
import { invoke } from "./execute.js";
import { writeAt, type AssignWrite, type Write } from "./find-writes.js";
import { extendChain, frameAt } from "./frames.js";
import { evaluateElements } from "./lists.js";
import { opaqueProperty, propertyOf } from "./objects.js";
import { parameterValue } from "./parameters.js";
import { baseClassOf, classAndSubclasses, isImplementation, usesOf } from "./references.js";
import type { Run } from "./run.js";
import { holdsSql, nonNullConstraintOf } from "./types.js";
import {
  constant,
  idOf,
  keyOf,
  typesOf,
  type Frame,
  type Lazy,
  type Opaque,
  type ProgramPoint,
  type Value,
} from "./values.js";

const changedByMethods =
  "It is collected in a property that methods change. Have each method return its fragment, or put the query into the class.";
const neverConstructed =
  "It depends on how its class is made, which this project never shows. Pass it to new or super.";

/** A property of a class, which a constructor's parameter such as `private db` can declare too. */
type Property = ts.PropertyDeclaration | ts.ParameterDeclaration;

function instanceType({ checker }: Source, node: ts.ClassLikeDeclaration): ts.Type {
  return checker.getDeclaredTypeOfSymbol(checker.getTypeAtLocation(node).symbol);
}

/** Returns the declaration of a type's member. For overloads, that is the one with the body. */
function findMember(source: Source, type: ts.Type, name: string): ts.Declaration | undefined {
  const { checker } = source;
  // `getProperty` would miss a private `#name`, which TypeScript stores under another key.
  const properties = checker.getApparentType(checker.getNonNullableType(type)).getProperties();
  const declarations = properties.find((property) => property.name === name)?.declarations ?? [];
  return declarations.find((each) => isImplementation(source, each)) ?? declarations[0];
}

/** Returns the class that declares a member, if it is one of the project's own classes. */
function declaringClass(
  { ts }: Source,
  member: ts.Declaration,
): ts.ClassLikeDeclaration | undefined {
  const container = ts.isParameter(member) ? member.parent.parent : member.parent;
  if (!container || !ts.isClassLike(container)) return undefined;
  return isUsersOwn(container.getSourceFile()) ? container : undefined;
}

/** Returns the declaration of `object.name`, if one of the project's own classes declares it. */
function findClassMember(source: Source, object: Value, name: string): ts.Declaration | undefined {
  const types = object.kind === "instance" ? [instanceType(source, object.class)] : typesOf(object);
  return types
    .map((type) => findMember(source, type, name))
    .find((member) => member && declaringClass(source, member));
}

/** Evaluates `this`. Arrow functions and loops share it with the code around them. */
export function thisValue(run: Run, node: ts.Node, frame: Frame): Value {
  const { ts } = run.source;
  if (frame.self) return frame.self;
  const sharesThis = ts.isArrowFunction(frame.node) || ts.isIterationStatement(frame.node, false);
  if (sharesThis && frame.parent) return thisValue(run, node, frame.parent);
  return run.opaque(node, frame, { key: `${frame.id}.this`, refinement: frame.refinement });
}

/** Whether a type has an argument that is still generic, as `Repository<T>` has. */
function hasGenericArguments({ ts, checker }: Source, type: ts.Type): boolean {
  const typeArguments = checker.getTypeArguments(type as ts.TypeReference);
  return typeArguments.some(({ flags }) => flags & ts.TypeFlags.Instantiable);
}

/**
 * A place where an instance comes from: a `new`, or a class that the project never instantiates.
 */
type AllocationSite = ts.NewExpression | ts.ClassLikeDeclaration;

/** Returns the places that create an instance of exactly this class which fits all of `types`. */
function allocationSitesOf(
  run: Run,
  node: ts.ClassLikeDeclaration,
  types: readonly ts.Type[],
): AllocationSite[] {
  const { source } = run;
  const { ts, checker } = source;
  const creations = usesOf(source, node)
    .map((use) => withWrappers(source, use).parent)
    .filter(ts.isNewExpression);
  const isAbstract = (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Abstract) !== 0;
  const isBaseClass = isAbstract || classAndSubclasses(source, node).length > 1;
  // Code outside the project, such as a framework, is assumed to instantiate such a class.
  if (creations.length === 0 && !isBaseClass) return [node];
  return creations.filter((creation) =>
    types.every(
      (type) =>
        hasGenericArguments(source, type) || checker.isTypeAssignableTo(run.typeAt(creation), type),
    ),
  );
}

/** Chooses one of the instances that an opaque object of the class `owner` could be. */
function chooseInstance(
  run: Run,
  object: Opaque,
  owner: ts.ClassLikeDeclaration,
): Value | undefined {
  const { source } = run;
  const { ts } = source;
  const types = object.types.map((type) => nonNullConstraintOf(source, type));
  // The object's type may name a subclass of the class that declares the member.
  const declaredClass = types
    .flatMap((type) => type.getSymbol()?.valueDeclaration ?? [])
    .find(ts.isClassLike);
  const sites = classAndSubclasses(source, declaredClass ?? owner).flatMap((each) =>
    allocationSitesOf(run, each, types),
  );
  // Tracing where the object came from is more precise than trying every site.
  if (sites.length > 1) run.refine(object);
  const site = run.chooseFrom(`${object.key} is made by`, sites);
  if (site === undefined) return undefined;
  if (ts.isClassLike(site))
    return { kind: "instance", key: object.key, class: site, args: undefined };
  return run.evaluate(site, frameAt(run, site, extendChain(object.key, site)));
}

/** Returns the frame in which a constructor or a property's initializer runs for one object. */
function memberFrame(run: Run, member: ts.Node, self: Value, args?: readonly Lazy[]): Frame {
  const id = `${keyOf(self)}:${idOf(member)}`;
  return run.frame({ id, node: member, parent: frameAt(run, member.parent, id), self, args });
}

/** Returns the call of `super(…)` among a constructor's own statements. */
function superCallIn(
  { ts }: Source,
  constructor: ts.ConstructorDeclaration,
): ts.CallExpression | undefined {
  for (const statement of constructor.body?.statements ?? []) {
    const { expression } = statement as Partial<ts.ExpressionStatement>;
    if (expression === undefined || !ts.isCallExpression(expression)) continue;
    if (expression.expression.kind === ts.SyntaxKind.SuperKeyword) return expression;
  }
  return undefined;
}

/**
 * Returns the frame in which the constructor of `owner` ran for an object. The arguments of `new`
 * get there through the `super(…)` calls of the subclasses. An opaque object has no such frame.
 */
function constructorFrame(run: Run, self: Value, owner: ts.Node): Frame | undefined {
  if (self.kind !== "instance") return undefined;
  const { source } = run;
  let { args } = self;
  let current: ts.ClassLikeDeclaration | undefined = self.class;
  while (current) {
    run.spend(1);
    const constructor = current.members
      .filter(source.ts.isConstructorDeclaration)
      .find(({ body }) => body !== undefined);
    const frame = constructor && memberFrame(run, constructor, self, args);
    if (current === owner) return frame;
    // A class without a constructor passes its arguments on unchanged.
    if (constructor && frame) {
      const superCall = superCallIn(source, constructor);
      args = superCall && evaluateElements(run, superCall.arguments, frame).items;
    }
    current = baseClassOf(source, current);
  }
  return undefined;
}

/** Returns the constructor in which an assignment is a statement. */
function constructorOf(write: AssignWrite): ts.Node {
  const statement = write.node.parent;
  const block = statement.parent;
  return block.parent;
}

/** Whether a write is a statement `this.name = …` that stands directly in a constructor. */
function isConstructorAssignment({ ts }: Source, write: Write): write is AssignWrite {
  if (write.kind !== "assign" || write.path.length > 0) return false;
  const block = write.node.parent.parent;
  // At the top of a file there is no block, and so nothing that owns one.
  return block !== undefined && ts.isBlock(block) && ts.isConstructorDeclaration(block.parent);
}

/**
 * Returns the value that a property has once the object is constructed. Returns `undefined` if that
 * depends on a run of a constructor, and the object's construction is unknown.
 */
function constructedValue(
  run: Run,
  self: Value,
  property: Property,
  assignment: AssignWrite | undefined,
): Lazy | undefined {
  if (run.source.ts.isParameter(property)) {
    const constructor = property.parent;
    const frame = constructorFrame(run, self, constructor.parent);
    return frame && (() => parameterValue(run, property, frame));
  }
  if (assignment) {
    const constructor = constructorOf(assignment);
    const frame = constructorFrame(run, self, constructor.parent);
    return frame && (() => run.evaluate(assignment.node.right, frame));
  }
  const { initializer } = property;
  if (initializer === undefined) return () => constant(undefined);
  return () => run.evaluate(initializer, memberFrame(run, property, self));
}

/** Returns a property's value, or `undefined` if that takes knowing how the object was created. */
function propertyValue(
  run: Run,
  self: Value,
  property: Property,
  owner: ts.ClassLikeDeclaration,
): Value | undefined {
  const { source } = run;
  const writes = usesOf(source, property).flatMap((use) => writeAt(source, use) ?? []);
  const assignment = writes.findLast((write) => isConstructorAssignment(source, write));
  const initial = constructedValue(run, self, property, assignment);
  if (initial === undefined) return undefined;
  const laterWrites = writes.filter((write) => write !== assignment);
  if (laterWrites.length === 0) return initial();

  // Which methods were called on this instance is unknown. A query inside the class is checked with
  // any of their writes. A builder that serves queries elsewhere would mix those up, so it is
  // opaque.
  const isQueryInClass = classAndSubclasses(source, owner).some((each) =>
    isWithin(run.query, each),
  );
  if (isQueryInClass) return applyUnorderedWrites(run, property, laterWrites, initial, keyOf(self));
  const opaque = opaqueProperty(run, self, property.name.getText());
  return { ...opaque, refinement: undefined, why: changedByMethods };
}

function memberRefinement(member: ts.Declaration): string {
  return `member ${idOf(member)}`;
}

/** Returns the value that one declaration gives a member, or `undefined` if it does not tell. */
function declaredMemberValue(
  run: Run,
  self: Value,
  member: ts.Declaration,
  owner: ts.ClassLikeDeclaration,
): Value | undefined {
  const { ts } = run.source;
  if (ts.isPropertyDeclaration(member) || ts.isParameter(member))
    return propertyValue(run, self, member, owner);
  if (!isImplementation(run.source, member)) return undefined;
  const frame = frameAt(run, owner, memberRefinement(member));
  return { kind: "function", node: member, frame, self };
}

/** Whether a subclass of `owner` overrides a member that is not static. */
function isOverridden(
  source: Source,
  owner: ts.ClassLikeDeclaration,
  member: ts.Declaration,
  name: string,
): boolean {
  const { ts } = source;
  if (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static) return false;
  return classAndSubclasses(source, owner).some(
    (each) => findMember(source, instanceType(source, each), name) !== member,
  );
}

/** Calls a member that is a getter. Any other member's value is returned as it is. */
function callIfGetter(run: Run, value: Value, read: ProgramPoint): Value {
  const isGetter = value.kind === "function" && run.source.ts.isGetAccessor(value.node);
  return isGetter ? invoke(run, value, read, []) : value;
}

/**
 * Evaluates `object.name` for any kind of object. For `super.name`, `superMember` is the base
 * class's declaration, which applies whatever the object's own class is.
 */
export function memberOf(
  run: Run,
  object: Value,
  name: string,
  read: ProgramPoint,
  superMember?: ts.Declaration,
): Value {
  const { source } = run;
  const member = superMember ?? findClassMember(source, object, name);
  const owner = member && declaringClass(source, member);
  if (member === undefined || owner === undefined)
    return callIfGetter(run, propertyOf(run, object, name), read);

  // A property that holds no SQL stays opaque until the SQL needs it.
  const refinement = memberRefinement(member);
  const type = run.typeAt(member);
  const opaque = { ...opaqueProperty(run, object, name), types: [type] };
  const shouldEvaluate =
    source.ts.isMethodDeclaration(member) || holdsSql(source, type) || run.isRefined(refinement);
  if (!shouldEvaluate) return { ...opaque, refinement };

  const dependsOnSubclass =
    superMember === undefined &&
    object.kind === "opaque" &&
    isOverridden(source, owner, member, name);
  const value = dependsOnSubclass ? undefined : declaredMemberValue(run, object, member, owner);
  if (value) return callIfGetter(run, value, read);

  // The value depends on the object's exact class, or on the arguments of its constructor.
  const instance = object.kind === "opaque" ? chooseInstance(run, object, owner) : undefined;
  if (instance?.kind === "instance") return memberOf(run, instance, name, read);
  return { ...opaque, refinement: undefined, why: neverConstructed };
}
