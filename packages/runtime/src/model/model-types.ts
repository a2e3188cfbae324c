import type { AnyColumn, ColumnValue } from "./column-types.js";

export interface AnyTablename {
  readonly "~fromsql": { is: "tablename"; tags: Tags; optional: boolean };
}

export interface AnyComputed {
  readonly "~fromsql": { is: "computed" | "many" | "one"; value: unknown };
}

export type AnyTag = AnyColumn | AnyTablename | AnyComputed;

/** All kinds of tag are allowed, so that a wrong mix gets one readable finding and no type error. */
export type Tags = { readonly [attribute: string]: AnyTag };

export interface AnyModel {
  readonly "~fromsql": { is: "model"; tags: Tags; key: never };
}

/**
 * A table is accepted as an argument so that `AsModel` can refuse it in one sentence, without the
 * compiler printing the table's whole type.
 */
export type ModelOrTable = ModelLike | { readonly "~fromsql": { is: "table" } };

/**
 * Used as the type of `this`, `AsModel` accepts anything unless `Source` is a table. The `[0]` is
 * for generic callers: TypeScript assigns nothing to an unresolved conditional type, but looks
 * through one that is indexed.
 */
export type AsModel<Source> = (Source extends { readonly "~fromsql": { is: "table" } }
  ? ["This needs a model, not a table: pass its .model"]
  : [unknown])[0];

/** A model, or the plain object of its tags. */
export type ModelLike = AnyModel | Tags;

export type TagsOf<Source> = Source extends AnyModel
  ? Source["~fromsql"]["tags"]
  : Source extends Tags
    ? Source
    : never;

/** A model maps attribute names to tags. `model` creates it. */
export interface Model<Own extends Tags> {
  /** This property exists only in the type, where the analyzer reads it. */
  readonly "~fromsql": { is: "model"; tags: Own; key: never };
  /**
   * Returns a model with only these attributes, in this model's order.
   *
   * @example
   * await db.query(User.pick("id", "name"))`FROM users`;
   */
  pick<Names extends (keyof Own & string)[]>(
    ...attributes: Names
  ): Model<{ [Name in keyof Own as Name extends Names[number] ? Name : never]: Own[Name] }>;
  /**
   * Returns a model without these attributes.
   *
   * @example
   * await db.query(User.omit("age"))`FROM users`;
   */
  omit<Names extends (keyof Own & string)[]>(
    ...attributes: Names
  ): Model<{ [Name in keyof Own as Name extends Names[number] ? never : Name]: Own[Name] }>;
  /**
   * Returns a model with more attributes. An existing attribute is replaced, and keeps its place.
   *
   * @example
   * await db.query(User.extend({ role: column.text() }))`FROM users`;
   */
  extend<More extends Tags>(
    tags: More,
  ): Model<{
    [Name in keyof (Own & More)]: Name extends keyof More ? More[Name] : Own[Name & keyof Own];
  }>;
}

/** This tag is one table's part of a join model. `tablename` creates it. */
export interface Tablename<Alias extends string, Own extends Tags, Optional extends boolean> {
  /** This property exists only in the type, where the analyzer reads it. */
  readonly "~fromsql": { is: "tablename"; alias: Alias; tags: Own; optional: Optional };
  /**
   * Makes the part `null` when all of its columns are NULL, as after an outer join.
   *
   * @example
   * const Row = { user: tablename("u", User), post: tablename("p", Post).optional() };
   * await db.query(Row)`FROM users u LEFT JOIN posts p ON p.user_id = u.id`;
   */
  optional(): Tablename<Alias, Own, true>;
}

/** This tag is an attribute with SQL of its own. `computed` and `many` create it. */
export interface Computed<Is extends "computed" | "many", Source, Value> {
  /** This property exists only in the type, where the analyzer reads it. */
  readonly "~fromsql": { is: Is; model: Source; value: Value };
}

/** This tag reads the first row of a nested query. `one` creates it. */
export interface One<Source, Value, Optional extends boolean> {
  /** This property exists only in the type, where the analyzer reads it. */
  readonly "~fromsql": { is: "one"; model: Source; value: Value; optional: Optional };
  /**
   * Makes the attribute `null` if there is no row. Otherwise a missing row is a `DecodeError`.
   *
   * @example
   * const firstPost = one(Post)`FROM posts p WHERE p.user_id = u.id ORDER BY p.id`.optional();
   * await db.query(User.extend({ firstPost }))`FROM users u`;
   */
  optional(): One<Source, Value | null, true>;
}

/** The type of one row that a model or a lone tag reads. */
export type ValueOf<Source> = Source extends {
  readonly "~fromsql": { is: AnyTag["~fromsql"]["is"] };
}
  ? TagValue<Source>
  : RowOf<TagsOf<Source>>;

export type TagValue<Tag> = Tag extends AnyColumn
  ? ColumnValue<Tag>
  : Tag extends AnyTablename
    ? RowOf<Tag["~fromsql"]["tags"]> | (true extends Tag["~fromsql"]["optional"] ? null : never)
    : Tag extends AnyComputed
      ? Tag["~fromsql"]["value"]
      : never;

/** `& {}` makes a hover show the attributes, and not this alias. */
export type RowOf<Own> = { -readonly [Name in keyof Own]: TagValue<Own[Name]> } & {};

/**
 * The type of a model's rows.
 *
 * @example
 * export const User = model({ id: column.int(), name: column.text() });
 * export type User = Row<typeof User>; // { id: number; name: string }
 */
export type Row<Source extends ModelLike> = ValueOf<Source>;
