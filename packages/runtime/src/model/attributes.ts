import { quote } from "../support/objects.js";
import type { ColumnKind, Scanner } from "./column-types.js";
import { ColumnTag, Trait } from "./column.js";
import type { ModelDefinition } from "./model.js";
import { findModifier, noModifier, type ModifierRules } from "./modifier.js";
import type { StandardSchema } from "./validation.js";

/** A column tag with its name settled and its modifier looked up. */
export interface Attribute {
  readonly name: string;
  readonly column: string;
  /** The words that name the attribute in error messages. */
  readonly label: string;
  readonly kind: ColumnKind;
  readonly allowsNull: boolean;
  readonly isArray: boolean;
  readonly allowsNullElements: boolean;
  readonly scanner: Scanner<unknown> | undefined;
  readonly modifier: ModifierRules;
  /** The schema that checks the value, or each element of an array. */
  readonly schema: StandardSchema | undefined;
  /** The schema that checks an array as a whole. */
  readonly arraySchema: StandardSchema | undefined;
}

/** Returns each attribute's column name. An attribute with SQL of its own uses its own name. */
export function columnNames({ names, tags }: ModelDefinition): string[] {
  return tags.map((tag, index) => (tag instanceof ColumnTag && tag.name) || names[index]!);
}

/** Resolves a column tag into an attribute. `path` names the attribute in error messages. */
export function attributeOf(name: string, column: string, tag: ColumnTag, path = name): Attribute {
  const modifier = tag.modifier === undefined ? noModifier : findModifier(tag.modifier, path);
  const isWhole = (tag.traits & Trait.validatesArray) !== 0;
  return {
    name,
    column,
    label: `attribute ${quote(path)}${column === name ? "" : ` (column ${quote(column)})`}`,
    kind: tag.kind,
    allowsNull: (tag.traits & Trait.orNull) !== 0 || modifier.nullable === true,
    isArray: (tag.traits & Trait.array) !== 0,
    allowsNullElements: (tag.traits & Trait.nullElements) !== 0,
    scanner: tag.scanner,
    modifier,
    schema: isWhole ? undefined : tag.schema,
    arraySchema: isWhole ? tag.schema : undefined,
  };
}

/**
 * Resolves a model's attributes. This runs at the model's first use and not when it is defined, so
 * the order in which models and modifiers are imported does not matter.
 */
export function attributesOf(storedModel: ModelDefinition): Attribute[] {
  const { names, tags } = storedModel;
  return columnNames(storedModel).map((column, at) =>
    attributeOf(names[at]!, column, tags[at] as ColumnTag),
  );
}
