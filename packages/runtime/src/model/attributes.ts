import { quote } from "../support/objects.js";
import type { ColumnKind, Scanner } from "./column-types.js";
import { Trait, type ColumnTag } from "./column.js";
import type { ModelDefinition } from "./model.js";
import { findModifier, type ModifierRules } from "./modifier.js";

/** A column tag with its name settled and its modifier looked up. */
export interface Attribute {
  readonly name: string;
  readonly column: string;
  /** How messages name it. */
  readonly label: string;
  readonly kind: ColumnKind;
  readonly allowsNull: boolean;
  readonly isArray: boolean;
  readonly allowsNullElements: boolean;
  readonly scanner: Scanner<unknown> | undefined;
  readonly modifier: ModifierRules;
}

export function columnNames(flatModel: ModelDefinition): string[] {
  return flatModel.names.map((name, index) => (flatModel.tags[index] as ColumnTag).name ?? name);
}

/** Called at a model's first use and not when it is made, so that import order does not matter. */
export function attributesOf(flatModel: ModelDefinition, part?: string): Attribute[] {
  return columnNames(flatModel).map((column, index) => {
    const name = flatModel.names[index]!;
    const tag = flatModel.tags[index] as ColumnTag;
    const path = part === undefined ? name : `${part}.${name}`;
    const modifier = tag.modifier === undefined ? {} : findModifier(tag.modifier, path);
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
    };
  });
}
