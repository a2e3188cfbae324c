// Chooses the tag for a column, and writes it as code.
import { quote } from "fromsql/internal";
import {
  kindsBySort,
  type Catalog,
  type CatalogColumn,
  type CatalogTable,
  type SqlType,
} from "../catalog.js";
import { traitsOf } from "../engines/index.js";
import { tagFunction } from "../matching/readable-types.js";

/** The tag that reads and writes a column. */
export interface Tag {
  /** The function that makes the tag, such as `column.int`. */
  readonly maker: string;
  readonly modifier: string | undefined;
  /** An enum's labels as a union type, such as `"new" | "paid"`. */
  readonly labels: string | undefined;
  readonly isArray: boolean;
  /** An element of the array may be NULL. */
  readonly holdsNull?: boolean | undefined;
  /** The column itself may be NULL. */
  readonly takesNull: boolean;
  readonly hasDefault: boolean;
}

/** The first unique key whose columns are never NULL. */
export function keyOf({ uniqueKeys, columns }: CatalogTable): readonly string[] {
  return (
    uniqueKeys.find((key) =>
      key.every((name) => columns.some((each) => each.name === name && each.notNull)),
    ) ?? []
  );
}

/** The modifier that makes writes to a column behave as its definition needs, if it needs one. */
function writeModifier(
  { notNull, hasDefault, isGenerated }: CatalogColumn,
  isKey: boolean,
): string | undefined {
  // An update never writes the key, so a generated key only has to be left out of inserts.
  if (isGenerated) return isKey ? "skipInserts" : "skipInserts/skipUpdates";
  // Without `nullable`, an insert would turn a null into the default.
  return !notNull && hasDefault ? "nullable" : undefined;
}

function kindFor({ dialect }: Catalog, { sort, name }: SqlType): string {
  if (sort === "json") return "plain";
  const isWide =
    sort === "integer" && traitsOf(dialect).hasSizedIntegers && name.startsWith("bigint");
  return isWide ? "bigint" : kindsBySort[sort];
}

/** The part of a tag that follows from the type alone. */
export function tagOfType(catalog: Catalog, type: SqlType): Tag {
  const element = type.element ?? type;
  return {
    maker: tagFunction(kindFor(catalog, element)),
    modifier: element.sort === "json" ? "json" : undefined,
    labels: element.labels?.length ? element.labels.map(quote).join(" | ") : undefined,
    isArray: type.element !== undefined,
    takesNull: false,
    hasDefault: false,
  };
}

export function tagFor(catalog: Catalog, table: CatalogTable, column: CatalogColumn): Tag {
  const tag = tagOfType(catalog, column.type);
  const isKey = tag.modifier !== "json" && keyOf(table).includes(column.name);
  const modifiers = [tag.modifier, writeModifier(column, isKey)].filter(
    (each) => each !== undefined,
  );
  return {
    ...tag,
    modifier: modifiers.length > 0 ? modifiers.join("/") : undefined,
    takesNull: table.kind !== "table" || !column.notNull || column.keyTakesNull === true,
    hasDefault: column.hasDefault,
  };
}

export function tagText(
  { maker, modifier, labels, isArray, holdsNull, takesNull, hasDefault }: Tag,
  column: string,
  attribute: string,
): string {
  const args = modifier || column !== attribute ? [column] : [];
  if (modifier) args.push(modifier);
  return [
    `${maker}(${args.map(quote).join(", ")})`,
    labels ? `.as<${labels}>()` : "",
    isArray ? `.array(${holdsNull ? "{ nullElements: true }" : ""})` : "",
    takesNull && !modifier?.endsWith("nullable") ? ".orNull()" : "",
    hasDefault ? ".withDefault()" : "",
  ].join("");
}

/** Writes a doc comment with a line break after it, or "" if there is nothing to say. */
export function docComment(comment: string | null | undefined, indent: string): string {
  const lines = comment
    ?.trim()
    .replaceAll("*/", "*\\/")
    .split(/\r\n|[\n\r\u2028\u2029]/) ?? [""];
  if (lines.length === 1) return lines[0] ? `${indent}/** ${lines[0]} */\n` : "";
  return `${indent}/**\n${lines.map((line) => `${indent} * ${line}`.trimEnd()).join("\n")}\n${indent} */\n`;
}
