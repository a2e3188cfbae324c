import type { AnyColumn } from "./column-types.js";
import type { AnyModel, Model, RowOf, Tags, TagValue } from "./model-types.js";

/**
 * A table holds the name, model and key that writes need. In a query it stands for its name.
 * `table` creates it.
 */
export interface Table<Name extends string, Own extends Tags, Key extends string> {
  readonly name: Name;
  readonly model: Model<Own>;
  /** This property exists only in the type, where the analyzer reads it. */
  readonly "~fromsql": { is: "table"; name: Name; tags: Own; key: Key };
}

/**
 * Use this type in code that takes any table.
 *
 * @example
 * import type { AnyTable, TableRow } from "fromsql";
 * function list<T extends AnyTable>(t: T): Promise<TableRow<T>[]> {
 *   return db.query(t.model)`FROM ${t}`;
 * }
 * await list(users);
 */
export interface AnyTable {
  readonly name: string;
  readonly model: Model<this["~fromsql"]["tags"]>;
  readonly "~fromsql": { is: "table"; tags: Tags; key: string };
}

/** A model is accepted as an argument so that `AsTable` can refuse it in one sentence. */
export type TableOrModel = AnyTable | AnyModel;
export type AsTable<Target> = (Target extends AnyModel
  ? ['This needs a table, not a model: table("name", Model)']
  : [unknown])[0];

/** The type of a table's rows. */
export type TableRow<Target extends TableOrModel> = RowOf<Target["~fromsql"]["tags"]>;

type TagsIn<Target extends TableOrModel> = Target["~fromsql"]["tags"];
type KeyIn<Target extends TableOrModel> = Target["~fromsql"]["key"];
type Flat<Shape> = { -readonly [Name in keyof Shape]: Shape[Name] } & {};

type IsOnly<Name, Key> = [Name, Key] extends [Key, Name] ? true : false;
type FilledTrait = "orNull" | "nullable" | "withDefault" | "always" | "skipInserts";

type IsRequired<Tag, IsOnlyKey> = Tag extends AnyColumn
  ? [Tag["~fromsql"]["traits"] & FilledTrait] extends [never]
    ? [IsOnlyKey, Tag["~fromsql"]["kind"]] extends [true, "int" | "bigint"]
      ? false
      : true
    : false
  : false;

type RequiredNames<Own, Key> = {
  [Name in keyof Own]: IsRequired<Own[Name], IsOnly<Name, Key>> extends true ? Name : never;
}[keyof Own];

/** The attributes in `Needed` are required. The others are optional, and also accept `Extra`. */
type Shaped<Own, Needed, Extra> = Flat<
  { [Name in keyof Own as Name extends Needed ? Name : never]: TagValue<Own[Name]> } & {
    [Name in keyof Own as Name extends Needed ? never : Name]?: TagValue<Own[Name]> | Extra;
  }
>;

type Keyed<Target extends TableOrModel, Shape> = [KeyIn<Target>] extends [never] ? never : Shape;

/** The record that `db.insert` takes for a table. */
export type Insert<Target extends TableOrModel> = Shaped<
  TagsIn<Target>,
  RequiredNames<TagsIn<Target>, KeyIn<Target>>,
  undefined
>;

/** The record that `db.patch` takes for a table: its key, and any other attributes. */
export type Patch<Target extends TableOrModel> = Keyed<
  Target,
  Shaped<TagsIn<Target>, KeyIn<Target>, null | undefined>
>;

/** The record that `db.update` takes. Unlike `Patch`, it has `null` only where NULL is allowed. */
export type Update<Target extends TableOrModel> = Keyed<
  Target,
  Shaped<TagsIn<Target>, KeyIn<Target>, undefined>
>;

/** The record that `sql.set` takes for a table: any of its attributes. */
export type Changes<Target extends TableOrModel> = Shaped<TagsIn<Target>, never, undefined>;

/** The attributes of a table's key, as bulk writes return them. */
export type KeyOf<Target extends TableOrModel> = {
  -readonly [Name in keyof TagsIn<Target> as Name extends KeyIn<Target> ? Name : never]: TagValue<
    TagsIn<Target>[Name]
  >;
} & {};

type BareKey<Own, Key, All = Key> = Key extends keyof Own
  ? IsOnly<Key, All> extends true
    ? NonNullable<TagValue<Own[Key]>>
    : never
  : never;

/** The argument of `db.get` and `db.delete`: a record with the key, or a single key's value. */
export type KeyOrRecord<Target extends TableOrModel> =
  BareKey<TagsIn<Target>, KeyIn<Target>> | Patch<Target>;
