import { shared } from "../copies.js";
import { UsageError } from "../errors.js";
import { likelyMeant } from "../support/nearest.js";
import { describeValue, isFields, quote, quoteAll, type Fields } from "../support/objects.js";
import { ColumnTag } from "./column.js";
import type { AsModel, Model, ModelOrTable, Tablename, Tags, TagsOf } from "./model-types.js";
import { checkName } from "./names.js";

export type Tag = ColumnTag | TablenameTag | ComputedTag;

function isTag(value: unknown): value is Tag {
  return (
    value instanceof ColumnTag || value instanceof TablenameTag || value instanceof ComputedTag
  );
}

/** This tag holds the expression of `computed`, or the nested query of `many` or `one`. */
class OwnComputedTag {
  readonly is: "computed" | "many" | "one";
  /** The column tag that reads the expression, or the model that reads the nested rows. */
  readonly of: ColumnTag | ModelDefinition;
  /** The fragment that holds the expression or the query. */
  readonly sql: unknown;
  readonly isOptional: boolean;

  constructor(is: ComputedTag["is"], of: ComputedTag["of"], sql: unknown, isOptional = false) {
    this.is = is;
    this.of = of;
    this.sql = sql;
    this.isOptional = isOptional;
  }

  optional(): ComputedTag {
    if (this.is === "one") return new ComputedTag(this.is, this.of, this.sql, true);
    const way =
      this.is === "many" ? "it is [] where there are no rows" : "give its column tag .orNull()";
    throw invalidModel(`${this.is}() has no .optional(): ${way}.`);
  }

  /** Compares tags without their SQL, because the SQL is part of a statement's shape. */
  equals(other: unknown): boolean {
    return (
      other instanceof ComputedTag &&
      this.is === other.is &&
      this.isOptional === other.isOptional &&
      this.of.equals(other.of)
    );
  }
}

export const ComputedTag = shared("ComputedTag", OwnComputedTag);
export type ComputedTag = OwnComputedTag;

function tagHasSql(tag: unknown): boolean {
  return tag instanceof ComputedTag || (tag instanceof TablenameTag && tag.model.hasSql);
}

/**
 * Whether a value that was passed as a model has a `ComputedTag`. This does not build a model,
 * because an inline model arrives anew with each call.
 */
export function hasSql(source: unknown): boolean {
  if (source instanceof ModelDefinition) return source.hasSql;
  if (isTag(source) || !isFields(source)) return tagHasSql(source);
  for (const name in source)
    if (tagHasSql(source[name]) && Object.hasOwn(source, name)) return true;
  return false;
}

class OwnTablenameTag {
  readonly alias: string;
  readonly model: ModelDefinition;
  readonly isOptional: boolean;

  constructor(alias: string, model: ModelDefinition, isOptional: boolean) {
    this.alias = alias;
    this.model = model;
    this.isOptional = isOptional;
  }

  optional(): TablenameTag {
    return new TablenameTag(this.alias, this.model, true);
  }

  equals(other: unknown): boolean {
    return (
      other instanceof TablenameTag &&
      this.alias === other.alias &&
      this.isOptional === other.isOptional &&
      this.model.equals(other.model)
    );
  }
}

export const TablenameTag = shared("TablenameTag", OwnTablenameTag);
export type TablenameTag = OwnTablenameTag;

class OwnModelDefinition {
  readonly names: readonly string[];
  readonly tags: readonly Tag[];
  readonly isJoin: boolean;
  readonly hasSql: boolean;
  /** Whether the model only wraps a single tag, whose value is then the whole row. */
  readonly isLone: boolean;

  constructor(names: readonly string[], tags: readonly Tag[], isLone = false) {
    if (tags.length === 0) throw invalidModel("A model needs at least one attribute.");
    this.names = names;
    this.tags = tags;
    this.hasSql = tags.some(tagHasSql);
    this.isLone = isLone;
    const part = tags.findIndex((tag) => tag instanceof TablenameTag);
    this.isJoin = part !== -1;
    const plain = this.isJoin ? tags.findIndex((tag) => tag instanceof ColumnTag) : -1;
    if (plain !== -1)
      throw new UsageError("mixed-tags", mixedTagsMessage(names[part]!, names[plain]!));
  }

  pick(...attributes: string[]): ModelDefinition {
    return this.#filter(attributes, true);
  }

  omit(...attributes: string[]): ModelDefinition {
    return this.#filter(attributes, false);
  }

  extend(more: unknown): ModelDefinition {
    const merged = new Map(this.names.map((name, index) => [name, this.tags[index]!]));
    for (const [name, tag] of readTags(more)) merged.set(name, tag);
    return new ModelDefinition([...merged.keys()], [...merged.values()]);
  }

  /**
   * Compares models by structure. A model written inline is a new object on each call, so its plan
   * cannot be found by identity.
   */
  equals(other: unknown): boolean {
    if (other === this) return true;
    const { names, tags } = this;
    if (other instanceof ModelDefinition) {
      return (
        other.isLone === this.isLone &&
        other.names.length === names.length &&
        names.every((name, at) => name === other.names[at] && tags[at]!.equals(other.tags[at]))
      );
    }
    if (this.isLone) return tags[0]!.equals(other);
    if (typeof other !== "object" || other === null) return false;
    let at = 0;
    for (const name in other) {
      // Inherited properties come last, and are not attributes.
      if (at === names.length) return !Object.hasOwn(other, name);
      if (name !== names[at] || !tags[at]!.equals((other as Fields)[name])) return false;
      at++;
    }
    return at === names.length;
  }

  indexOf(attribute: string): number {
    const index = this.names.indexOf(attribute);
    if (index !== -1) return index;
    const meant = likelyMeant(String(attribute), this.names);
    const advice = meant ? `Did you mean ${quote(meant)}?` : `It has ${quoteAll(this.names)}.`;
    throw invalidModel(`The model has no attribute ${quote(String(attribute))}. ${advice}`);
  }

  #filter(attributes: readonly string[], keep: boolean): ModelDefinition {
    const named = attributes.map((attribute) => this.indexOf(attribute));
    const isKept = (_: unknown, index: number): boolean => named.includes(index) === keep;
    return new ModelDefinition(this.names.filter(isKept), this.tags.filter(isKept));
  }
}

export const ModelDefinition = shared("ModelDefinition", OwnModelDefinition);
export type ModelDefinition = OwnModelDefinition;

export function mixedTagsMessage(part: string, plain: string): string {
  return (
    `A model cannot mix tablename tags (${quote(part)}) with column tags (${quote(plain)}). ` +
    `Move ${quote(plain)} into the model of a tablename, or use column tags alone with a SELECT of your own.`
  );
}

export function invalidModel(message: string): UsageError {
  return new UsageError("invalid-model", message);
}

const ownClasses = /^(?:Own)?(?:(?:Column|Tablename|Computed)Tag|(?:Model|Table)Definition)$/;

/** Throws if the value's class has the name of one of ours but comes from another version. */
export function refuseOtherCopy(value: unknown): void {
  if (!isFields(value) || !ownClasses.test(Object.getPrototypeOf(value)?.constructor?.name)) return;
  if (value instanceof ModelDefinition || isTag(value)) return;
  throw invalidModel(
    "This model was made by another copy of fromsql, of another version. Find the copies with npm ls fromsql, and " +
      "merge them with npm dedupe. A package of models should have fromsql as a peer dependency.",
  );
}

function readTags(source: unknown): [string, Tag][] {
  if (source instanceof ModelDefinition) {
    return source.names.map((name, index) => [name, source.tags[index]!]);
  }
  if (!isFields(source) || isTag(source)) {
    const given = isFields(source) ? "a single tag" : describeValue(source);
    throw invalidModel(
      `Expected a model or an object of tags, such as { id: column.int() }, but got ${given}.`,
    );
  }
  if (source["model"] instanceof ModelDefinition && "keys" in source) {
    throw invalidModel("Expected a model, but got a table. Pass its model, as in users.model.");
  }
  refuseOtherCopy(source);
  return Object.entries(source).map(([name, tag]) => {
    if (tag instanceof TablenameTag) return [name, tag];
    if (tag instanceof ComputedTag) {
      checkName(name, "An attribute's name", "invalid-model");
      return [name, tag];
    }
    if (!(tag instanceof ColumnTag)) throw notATag(name, tag);
    if (tag.name === undefined) checkName(name, "A column's name", "invalid-model");
    return [name, tag];
  });
}

function notATag(name: string, value: unknown): UsageError {
  refuseOtherCopy(value);
  const subject = `The attribute ${quote(name)}`;
  if (value instanceof ModelDefinition) {
    return invalidModel(`${subject} is a model. Wrap it, as in tablename("alias", Model).`);
  }
  const advice =
    typeof value === "function"
      ? "Call it, as in column.int() or .orNull(), or give many(), one() or computed() its SQL."
      : "Use a tag, such as column.text().";
  return invalidModel(`${subject} is ${describeValue(value)}, not a tag. ${advice}`);
}

function toModel(source: unknown): ModelDefinition {
  if (source instanceof ModelDefinition) return source;
  const entries = readTags(source);
  return new ModelDefinition(
    entries.map(([name]) => name),
    entries.map(([, tag]) => tag),
  );
}

/** The attribute name that a lone tag gets when it is wrapped in a model. */
export const loneName = "value";

/** Converts the argument of a query, which is a model or a lone tag, into a model. */
export function toReadModel(source: unknown): ModelDefinition {
  return isTag(source) ? new ModelDefinition([loneName], [source], true) : toModel(source);
}

/**
 * Returns a model in which every attribute is a column of a table, or throws. `user` names the
 * calling function in the message.
 */
export function toStoredModel(source: unknown, user: string): ModelDefinition {
  const definition = toFlatModel(source, user);
  const name = definition.names[definition.tags.findIndex(tagHasSql)];
  if (name === undefined) return definition;
  throw invalidModel(storedModelMessage(user, name));
}

export function storedModelMessage(user: string, name: string): string {
  return `${user} needs a model of columns, but ${quote(name)} has SQL of its own. Leave it out with omit, or add it with extend where the model is read.`;
}

/** Returns a model that is not a join model, or throws. `user` names the caller in the message. */
export function toFlatModel(source: unknown, user: string): ModelDefinition {
  const definition = toModel(source);
  if (definition.isJoin) {
    throw invalidModel(`${user} needs a model of column tags, but got a join model.`);
  }
  return definition;
}

/**
 * Says once how columns map to attributes.
 *
 * @example
 * const User = model({ id: column.int(), joinedAt: column.timestamp("created_at") });
 * const users = await db.query(User)`FROM users WHERE id = ${id}`;
 */
export function model<Own extends Tags>(tags: Own): Model<Own> {
  return toModel(tags) as never;
}

/**
 * Reads one table of a join through an existing model. `alias` is the table's
 * alias in the query, or its name where it has none.
 *
 * @example
 * const rows = await db.query({ user: tablename("u", User), post: tablename("p", Post).optional() })`
 *   FROM users u LEFT JOIN posts p ON p.user_id = u.id
 * `;
 */
export function tablename<Alias extends string, Source extends ModelOrTable>(
  this: AsModel<Source>,
  alias: Alias,
  model: Source,
): Tablename<Alias, TagsOf<Source>, false> {
  checkName(alias, "The alias of a tablename", "invalid-model");
  return new TablenameTag(alias, toFlatModel(model, "tablename()"), false) as never;
}
