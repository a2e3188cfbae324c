// Writes the model, the row type and the table for one of a schema's tables.
import { quote } from "fromsql/internal";
import { isStandIn, type Catalog, type CatalogColumn, type CatalogTable } from "../catalog.js";
import { isToolsTable } from "../migrations/platforms/tools.js";
import { camelCase, claim, modelNames, tableNames } from "./names.js";
import { docComment, keyOf, tagFor, tagText } from "./tags.js";

/** The tables and views that are the application's own. */
export function ownTables(catalog: Catalog): CatalogTable[] {
  const isPlatforms = (table: CatalogTable): boolean =>
    isStandIn(catalog, table) ||
    isToolsTable(
      table.name,
      table.columns.map(({ name }) => name),
    );
  return catalog.tables.filter(
    (table) => table.kind !== "partition" && table.columns.length > 0 && !isPlatforms(table),
  );
}

/** A table's name as `table()` takes it: with its schema where needed, and with a dot quoted. */
export function pathOf({ isVisible, schema, name }: CatalogTable): string {
  const parts = isVisible ? [name] : [schema, name];
  return parts
    .map((part) => (part.includes(".") ? `"${part.replaceAll('"', '""')}"` : part))
    .join(".");
}

export function attributeLine(
  catalog: Catalog,
  table: CatalogTable,
  column: CatalogColumn,
  attribute: string,
): string {
  return `${docComment(column.comment, "  ")}  ${attribute}: ${tagText(tagFor(catalog, table, column), column.name, attribute)},\n`;
}

/** The arguments of `table()` that follow the model. `attributes` has each column's attribute. */
export function keyArguments(table: CatalogTable, attributes: ReadonlyMap<string, string>): string {
  const key = keyOf(table).map((name) => attributes.get(name)!);
  // An attribute called id would become the key of a table that has none.
  if (key.length === 0) return [...attributes.values()].includes("id") ? ", null" : "";
  return key.join() === "id" ? "" : key.map((name) => `, ${quote(name)}`).join("");
}

/** Writes the declarations for one table. `taken` has the module's names so far, and gets the new ones. */
export function declare(catalog: Catalog, table: CatalogTable, taken: Set<string>): string {
  const names = new Set<string>();
  const attributes = new Map<string, string>();
  const lines = table.columns.map((column) => {
    const attribute = claim([camelCase(column.name)], names);
    attributes.set(column.name, attribute);
    return attributeLine(catalog, table, column, attribute);
  });
  const model = claim(modelNames(table), taken);
  const text =
    docComment(table.comment, "") +
    `export const ${model} = model({\n${lines.join("")}});\n` +
    `export type ${model} = Row<typeof ${model}>;\n`;
  if (table.kind === "view") return text;
  const variable = claim(tableNames(table), taken);
  const key = keyArguments(table, attributes);
  return `${text}export const ${variable} = table(${quote(pathOf(table))}, ${model}${key});\n`;
}
