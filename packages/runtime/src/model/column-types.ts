import type { BuiltInTraits, Modifier } from "./modifier.js";
import type { StandardSchema } from "./validation.js";

export interface KindValues {
  int: number;
  bigint: bigint;
  float: number;
  decimal: string;
  text: string;
  boolean: boolean;
  timestamp: Date;
  date: string;
  bytes: Uint8Array;
  plain: unknown;
}

export type ColumnKind = keyof KindValues;

/** A value as the untyped `column` tag reads it. */
export type PlainValue = string | number | bigint | boolean | Uint8Array;

/** A type that makes itself from a stored value. See `column.of`. */
export interface Scanner<Value> {
  fromSql(value: PlainValue): Value;
}

/** A value that turns itself into a parameter. */
export interface Valuer {
  toSql(): unknown;
}

export interface AnyColumn {
  readonly "~fromsql": { is: "column"; value: unknown; kind: string; traits: string };
}

type Validated<Input, Traits> = "array" extends Traits
  ? Input extends readonly (infer Element)[]
    ? Exclude<Element, null>
    : never
  : Input;

/** A column tag says how one attribute maps to one column. `column` creates it. */
export interface Column<
  Value,
  Kind extends string,
  Name extends string | undefined,
  ModifierName extends string | undefined,
  Traits extends string,
> {
  /** This property exists only in the type, where the analyzer reads it. */
  readonly "~fromsql": {
    is: "column";
    value: Value;
    kind: Kind;
    name: Name;
    modifier: ModifierName;
    traits: Traits;
  };
  /**
   * Allows NULL. Without it, a NULL is a `DecodeError`.
   *
   * @example
   * model({ age: column.int().orNull() }); // { age: number | null }
   */
  orNull(): Column<Value, Kind, Name, ModifierName, Traits | "orNull">;
  /**
   * Makes the attribute optional in an insert.
   *
   * @example
   * model({ role: column.text().withDefault() });
   */
  withDefault(): Column<Value, Kind, Name, ModifierName, Traits | "withDefault">;
  /**
   * Changes the TypeScript type of the value, or of an array's elements, and nothing else.
   *
   * @example
   * model({ role: column.text().as<"admin" | "member">() });
   */
  as<Type>(): Column<Type, Kind, Name, ModifierName, Traits>;
  /**
   * Checks each value after reading and before writing, and gives the attribute the schema's input
   * type. The schema never replaces a value, and NULL bypasses it. After `.array()`, the schema
   * checks the whole array.
   *
   * @example
   * import { z } from "zod";
   * const Settings = model({ prefs: column("prefs", "json").validate(z.object({ theme: z.string() })) });
   */
  validate<Input>(
    schema: StandardSchema<Input>,
  ): Column<Validated<Exclude<Input, null | undefined>, Traits>, Kind, Name, ModifierName, Traits>;
  /**
   * Reads a PostgreSQL array of the tag's values.
   *
   * @example
   * model({ tags: column.text().array() }); // { tags: string[] }
   */
  array<NullElements extends boolean = false>(options?: {
    nullElements?: NullElements;
  }): Column<
    Value,
    Kind,
    Name,
    ModifierName,
    Traits | "array" | NoInfer<true extends NullElements ? "nullElements" : never>
  >;
}

/** `string & {}` takes any name and still lets an editor suggest the built-in ones. */
export type ModifierReference = keyof BuiltInTraits | (string & {}) | Modifier | undefined;

type KeepsType = Exclude<keyof BuiltInTraits, `json${string}`>;

type ModifiedValue<Value, Reference> = Reference extends undefined | KeepsType
  ? Value
  : Reference extends Modifier<string, infer Scanned>
    ? [Scanned] extends [never]
      ? Value
      : Scanned
    : unknown;

type NameOf<Reference extends ModifierReference> = Reference extends Modifier
  ? Reference["name"]
  : Reference;

type TraitsOf<Reference> = Reference extends keyof BuiltInTraits
  ? BuiltInTraits[Reference]
  : Reference extends Modifier
    ? Reference["~fromsql"]["traits"]
    : never;

/** The conditional type keeps this alias out of hovers, and out of users' declaration files. */
export type NewColumn<
  Value,
  Kind extends string,
  Name extends string | undefined,
  Reference extends ModifierReference,
> = [Reference] extends [undefined]
  ? Column<Value, Kind, Name, undefined, never>
  : Column<ModifiedValue<Value, Reference>, Kind, Name, NameOf<Reference>, TraitsOf<Reference>>;

export interface ColumnMaker<Kind extends ColumnKind> {
  // The commonest call has a signature of its own, in which the compiler has nothing to infer.
  (): Column<KindValues[Kind], Kind, undefined, undefined, never>;
  <Name extends string | undefined = undefined, Reference extends ModifierReference = undefined>(
    name?: Name,
    modifier?: Reference,
  ): NewColumn<KindValues[Kind], Kind, Name, Reference>;
}

type WithArray<Value, Traits> = "array" extends Traits
  ? ("nullElements" extends Traits ? Value | null : Value)[]
  : Value;

export type ColumnValue<Tag extends AnyColumn> = [Tag["~fromsql"]["traits"]] extends [never]
  ? Tag["~fromsql"]["value"]
  : | WithArray<Tag["~fromsql"]["value"], Tag["~fromsql"]["traits"]>
    | ([Tag["~fromsql"]["traits"] & ("orNull" | "nullable")] extends [never] ? never : null);
