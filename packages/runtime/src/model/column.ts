import { shared } from "../copies.js";
import { UsageError } from "../errors.js";
import { describeValue } from "../support/objects.js";
import { aBoolean, readOptions } from "../support/options.js";
import type {
  ColumnKind,
  ColumnMaker,
  ModifierReference,
  NewColumn,
  Scanner,
} from "./column-types.js";
import { checkName } from "./names.js";
import { checkSchema, type StandardSchema } from "./validation.js";

/**
 * These bit flags make up a column tag's `traits`. `validatesArray` means that the tag's schema
 * checks the whole array, and not each element.
 */
export const Trait = { orNull: 1, array: 2, nullElements: 4, validatesArray: 8 } as const;

class OwnColumnTag {
  readonly kind: ColumnKind;
  readonly name: string | undefined;
  readonly modifier: string | undefined;
  readonly scanner: Scanner<unknown> | undefined;
  readonly traits: number;
  readonly schema: StandardSchema | undefined;

  constructor(
    kind: ColumnKind,
    name: string | undefined,
    modifier: string | undefined,
    scanner: Scanner<unknown> | undefined,
    traits: number,
    schema?: StandardSchema,
  ) {
    this.kind = kind;
    this.name = name;
    this.modifier = modifier;
    this.scanner = scanner;
    this.traits = traits;
    this.schema = schema;
  }

  orNull(): ColumnTag {
    return this.#with(Trait.orNull);
  }

  withDefault(): ColumnTag {
    return this;
  }

  as(): ColumnTag {
    return this;
  }

  array(options?: { nullElements?: boolean }): ColumnTag {
    const { nullElements } = readOptions(".array()", options, { nullElements: aBoolean });
    return this.#with(Trait.array | (nullElements ? Trait.nullElements : 0));
  }

  validate(schema: unknown): ColumnTag {
    checkSchema(schema);
    return this.#with(this.traits & Trait.array ? Trait.validatesArray : 0, schema);
  }

  equals(other: unknown): boolean {
    return (
      other instanceof ColumnTag &&
      this.kind === other.kind &&
      this.name === other.name &&
      this.modifier === other.modifier &&
      this.scanner === other.scanner &&
      this.traits === other.traits &&
      this.schema === other.schema
    );
  }

  #with(traits: number, schema = this.schema): ColumnTag {
    return new ColumnTag(
      this.kind,
      this.name,
      this.modifier,
      this.scanner,
      this.traits | traits,
      schema,
    );
  }
}

export const ColumnTag = shared("ColumnTag", OwnColumnTag);
export type ColumnTag = OwnColumnTag;

function modifierName(modifier: unknown): string | undefined {
  if (modifier === undefined || typeof modifier === "string") return modifier;
  const name = (modifier as { name?: unknown } | null)?.name;
  if (typeof modifier === "object" && typeof name === "string") return name;
  throw new UsageError(
    "invalid-model",
    `A modifier is a name or what registerModifier gave, not ${describeValue(modifier)}.`,
  );
}

function makeTag(
  kind: ColumnKind,
  name: string | undefined,
  modifier: unknown,
  scanner?: Scanner<unknown>,
): ColumnTag {
  if (name !== undefined) checkName(name, "A column's name", "invalid-model");
  return new ColumnTag(kind, name, modifierName(modifier), scanner, 0);
}

function maker<Kind extends ColumnKind>(kind: Kind): ColumnMaker<Kind> {
  return (name?: string, modifier?: unknown) => makeTag(kind, name, modifier) as never;
}

/** Reads the column through the type's own static `fromSql`. */
function of<
  Value,
  Name extends string | undefined = undefined,
  Reference extends ModifierReference = undefined,
>(
  type: Scanner<Value>,
  name?: Name,
  modifier?: Reference,
): NewColumn<Value, "scanner", Name, Reference> {
  if (typeof (type as Partial<Scanner<Value>> | undefined)?.fromSql !== "function") {
    throw new UsageError(
      "invalid-model",
      "column.of needs a type with a static fromSql(value) method, as in column.of(Money).",
    );
  }
  return makeTag("plain", name, modifier, type) as never;
}

/**
 * The column tags. Each takes the column's name, which defaults to the
 * attribute's, and a modifier. Called by itself, `column` reads the plain value.
 *
 * @example
 * const User = model({
 *   id: column.int(),
 *   age: column.int().orNull(),
 *   address: column("address", "json").as<{ city: string }>(),
 *   createdAt: column.timestamp("created_at", "timeNowUTC/skipUpdates"),
 * });
 */
export const column = Object.assign(maker("plain"), {
  /**
   * Reads a whole number as a `number`. Past 2^53 it is an error, never a rounded value.
   *
   * @example
   * model({ id: column.int() });
   */
  int: maker("int"),
  /**
   * Reads a whole number as a `bigint`.
   *
   * @example
   * model({ views: column.bigint() });
   */
  bigint: maker("bigint"),
  /**
   * Reads any number as a `number`.
   *
   * @example
   * model({ rating: column.float() });
   */
  float: maker("float"),
  /**
   * Reads the digits that the database holds, as a `string`.
   *
   * @example
   * model({ price: column.decimal() });
   */
  decimal: maker("decimal"),
  /**
   * Reads text, or the text form of any other type.
   *
   * @example
   * model({ name: column.text("full_name") });
   */
  text: maker("text"),
  /**
   * Reads a boolean, or 0 or 1.
   *
   * @example
   * model({ isGift: column.boolean("gift") });
   */
  boolean: maker("boolean"),
  /**
   * Reads an instant as a `Date`. A value without a zone is UTC.
   *
   * @example
   * model({ createdAt: column.timestamp("created_at") });
   */
  timestamp: maker("timestamp"),
  /**
   * Reads a calendar day as `YYYY-MM-DD`.
   *
   * @example
   * model({ born: column.date() });
   */
  date: maker("date"),
  /**
   * Reads binary data as a `Uint8Array`.
   *
   * @example
   * model({ avatar: column.bytes() });
   */
  bytes: maker("bytes"),
  of,
});
