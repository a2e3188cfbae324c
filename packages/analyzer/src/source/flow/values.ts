// The data that the interpreter works with: values, frames, and the parts of a statement.
// A value never stands for several alternatives. Where the program's input decides, one run takes
// one branch and another run takes the other. Start with run.ts for how the folder works.
import type ts from "typescript";
import type { Range } from "../../ranges.js";

export type Primitive = string | number | boolean | null | undefined;

/**
 * A value that is computed on demand. Nothing is evaluated until the SQL needs it, so conditions
 * that have no effect on the SQL do not multiply the runs.
 */
export type Lazy = () => Value;

interface ValueBase {
  /** The expression that produced the value. */
  readonly node?: ts.Node | undefined;
}

export interface Constant extends ValueBase {
  readonly kind: "constant";
  readonly value: Primitive;
}

/** A symbolic value, such as a request's input, of which only the types are known. */
export interface Opaque extends ValueBase {
  readonly kind: "opaque";
  /** The value's identity. Two opaque values with the same key are the same value. */
  readonly key: string;
  /** The value has all of these types. The first comes from the place that produced it. */
  readonly types: readonly ts.Type[];
  /** The value came from `object[key]`, which can give `undefined` whatever its type says. */
  readonly mayBeMissing?: boolean | undefined;
  /** The ID of the skipped analysis that could tell more about the value. See `Run.refine`. */
  readonly refinement?: string | undefined;
  /** A message for the user: why no more is known, and what they can do about it. */
  readonly why?: string | undefined;
}

/** An array, a Set or a Map. */
export interface List extends ValueBase {
  readonly kind: "list";
  readonly items: readonly Lazy[];
  /** The real length is unknown, so some of `items` stand for any number of items. */
  readonly hasUnknownLength: boolean;
  /** The list is a Map, and each item is a `[key, value]` pair. */
  readonly isMap?: boolean | undefined;
}

/** A plain object, whose properties are evaluated when they are read. */
export interface PlainObject extends ValueBase {
  readonly kind: "object";
  /** Returns the names of all properties, or `undefined` if some of them are unknown. */
  names(): readonly string[] | undefined;
  /** Returns a property's value, or `undefined` if the object lacks the property. */
  get(name: string): Value | undefined;
}

export interface Closure extends ValueBase {
  readonly kind: "function";
  readonly node: ts.FunctionLikeDeclaration;
  /** The frame whose variables the function captured. */
  readonly frame: Frame;
  /** The value of `this`, if the function is a method. */
  readonly self?: Value | undefined;
}

/** An instance of one of the project's own classes. */
export interface Instance extends ValueBase {
  readonly kind: "instance";
  readonly key: string;
  readonly class: ts.ClassLikeDeclaration;
  /** The constructor's arguments. They are unknown if the project never calls `new` itself. */
  readonly args: readonly Lazy[] | undefined;
}

/** A fragment, which comes from a `sql` template or from a helper such as `sql.join`. */
export interface Sql extends ValueBase {
  readonly kind: "sql";
  readonly parts: readonly Part[];
}

export type Value = Constant | Opaque | List | PlainObject | Closure | Instance | Sql;

/** A range of source text in any file. `node` tells which file that is. */
export interface Written extends Range {
  readonly node: ts.Node;
}

export interface PartBase {
  /** Where the part was typed. A part that a helper generated gets its innermost interpolation. */
  readonly written?: Written | undefined;
  /** The part may never be used, because its text went into a test that was not interpreted. */
  readonly isGuess?: boolean | undefined;
}

/** Literal SQL text. */
interface TextPart extends PartBase {
  kind: "text";
  text: string;
  /** The offset in the file of each character and of the end, if the text is from a template. */
  offsets?: readonly number[];
  /** The interpolation that follows the text in its template. */
  next?: Range | undefined;
}

/** A list of identifiers. The path `["u", "id"]` stands for `"u"."id"`. */
interface NamesPart extends PartBase {
  kind: "names";
  paths: readonly (readonly string[])[];
  descending?: readonly boolean[];
}

/** A value that is sent as a parameter. */
interface ValuePart extends PartBase {
  kind: "value";
  node?: ts.Node;
  type?: ts.Type | undefined;
  /** The value's type, such as `any`, would also allow a fragment. */
  mayBeFragment?: boolean;
  /** Parts that share this object are known to hold the same value. */
  identity: object;
}

/** SQL that could not be worked out. `why` is the message for the user. */
interface UnknownPart extends PartBase {
  kind: "unknown";
  node: ts.Node;
  why: string;
}

/** The conditions that `sql.and` or `sql.or` combines. */
interface LogicalPart extends PartBase {
  kind: "AND" | "OR";
  operands: readonly (readonly Part[])[];
}

/** One piece of a statement. */
export type Part = TextPart | NamesPart | ValuePart | UnknownPart | LogicalPart;

/** One activation of a file, a function, a property's initializer or a loop's body. */
export interface Frame {
  /** The ID is the same in every run that reaches this activation in the same way. */
  readonly id: string;
  readonly node: ts.Node;
  /** The frame of the code that lexically encloses `node`. */
  readonly parent: Frame | undefined;
  /** A function's arguments, or a loop's current item. They are missing if no caller is known. */
  readonly args?: readonly Lazy[] | undefined;
  /** The value of `this`, if it is known. */
  readonly self?: Value | undefined;
  readonly callSite?: ProgramPoint | undefined;
  /** The index of the iteration, in a loop's body or in a callback such as that of `forEach`. */
  readonly iteration?: number | undefined;
  /** The ID of the refinement that searches for the function's callers. See `Run.refine`. */
  readonly refinement?: string | undefined;
  /** The value of each node evaluated so far. `undefined` marks an evaluation in progress. */
  readonly memo: Map<ts.Node, Value | undefined>;
}

/** A moment in a run: a node, and the frame in which it is evaluated. */
export interface ProgramPoint {
  readonly node: ts.Node;
  readonly frame: Frame;
}

export function constant(value: Primitive, node?: ts.Node): Constant {
  return { kind: "constant", value, node };
}

export function list(items: readonly Lazy[], hasUnknownLength = false, node?: ts.Node): List {
  return { kind: "list", items, hasUnknownLength, node };
}

/** Wraps a lazy value so that it is computed at most once. */
export function once(compute: Lazy): Lazy {
  let value: Value | undefined;
  return () => (value ??= compute());
}

const ids = new WeakMap<object, number>();
let lastId = 0;

/** Returns a number that is unique to an object, so that a node can be part of a string key. */
export function idOf(object: object): number {
  let id = ids.get(object);
  if (id === undefined) {
    id = ++lastId;
    ids.set(object, id);
  }
  return id;
}

/** Returns a key that identifies the evaluation of a node in a frame, in every run. */
export function keyAt(node: ts.Node, frame: Frame): string {
  return `${frame.id}.${idOf(node)}`;
}

/**
 * Returns a name for a value that is stable across runs. A list, an object, a function or a
 * fragment is named only after the expression that produced it, so two of those can share a key.
 */
export function keyOf(value: Value): string {
  if (value.kind === "constant") return JSON.stringify(value.value) ?? "undefined";
  if ("key" in value) return value.key;
  return value.node ? `${value.kind}${idOf(value.node)}` : value.kind;
}

/** Whether two values of this kind are sure to be the same when their keys are equal. */
export function isComparedByKey(value: Value): value is Constant | Opaque {
  return value.kind === "constant" || value.kind === "opaque";
}

/** Returns the types of an opaque value. Other kinds of value carry none. */
export function typesOf(value: Value): readonly ts.Type[] {
  return value.kind === "opaque" ? value.types : [];
}

/**
 * Creates an opaque value that is derived from `origin`, such as one of its properties. If the
 * origin is opaque too, then the same refinement and the same message apply to both.
 */
export function derivedFrom(
  origin: Value,
  fields: Pick<Opaque, "key" | "types" | "node" | "mayBeMissing">,
): Opaque {
  const { refinement, why } = origin.kind === "opaque" ? origin : {};
  return { kind: "opaque", ...fields, refinement, why };
}

/** Whether `frame` is `outer` itself, or is lexically nested in it. */
export function isInside(frame: Frame | undefined, outer: Frame): boolean {
  return frame !== undefined && (frame === outer || isInside(frame.parent, outer));
}
