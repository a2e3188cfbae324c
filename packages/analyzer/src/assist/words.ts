// Formats tables, columns and functions for hovers and completions.
import {
  findTable,
  isBaseTable,
  tableName,
  type Catalog,
  type CatalogColumn,
  type CatalogTable,
  type ForeignKey,
  type Signature,
  type SqlType,
} from "../catalog.js";

export function sqlString(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function describeColumn(table: CatalogTable, { type, notNull }: CatalogColumn): string {
  if (!isBaseTable(table)) return type.name;
  return `${type.name} ${notNull ? "NOT NULL" : "NULL"}`;
}

export function describeSignature({ name, parameters, returns }: Signature): string {
  return `${name}(${parameters})${returns ? ` → ${returns}` : ""}`;
}

export function commentLines(text: string | null | undefined): string[] {
  return text ? text.split(/\r\n?|\n/).map((line) => `-- ${line}`) : [];
}

export function labelLines(type: SqlType): string[] {
  const { labels } = type.element ?? type;
  return commentLines(labels && `one of ${labels.map(sqlString).join(", ")}`);
}

function references(catalog: Catalog, { target, targetColumns }: ForeignKey): string {
  const table = findTable(catalog, target);
  return `REFERENCES ${table ? tableName(table) : target[1]} (${targetColumns.join(", ")})`;
}

/** Returns a table's keys. `short` is written beside one column, and `long` lists the columns. */
function keysOf(
  catalog: Catalog,
  table: CatalogTable,
): { columns: readonly string[]; short: string; long: string }[] {
  const unique = table.uniqueKeys.map((columns, at) => {
    const short = at === 0 && table.hasPrimaryKey ? "PRIMARY KEY" : "UNIQUE";
    return { columns, short, long: `${short} (${columns.join(", ")})` };
  });
  const foreign = table.foreignKeys.map((key) => {
    const short = references(catalog, key);
    return { ...key, short, long: `FOREIGN KEY (${key.columns.join(", ")}) ${short}` };
  });
  return [...new Map([...unique, ...foreign].map((key) => [key.long, key])).values()];
}

function columnLine(catalog: Catalog, table: CatalogTable, column: CatalogColumn): string {
  const { name, defaultText, isGenerated } = column;
  const keys = keysOf(catalog, table).filter(
    ({ columns }) => columns.length === 1 && columns[0] === name,
  );
  const byDefault = defaultText ? [`DEFAULT ${defaultText}`] : [];
  const filled = isGenerated ? ["GENERATED"] : byDefault;
  return [name, describeColumn(table, column), ...filled, ...keys.map(({ short }) => short)].join(
    " ",
  );
}

export function columnLines(
  catalog: Catalog,
  table: CatalogTable,
  column: CatalogColumn,
): string[] {
  const keys = keysOf(catalog, table).filter(
    ({ columns }) => columns.length > 1 && columns.includes(column.name),
  );
  return [
    `${tableName(table)}.${columnLine(catalog, table, column)}`,
    ...keys.map(({ long }) => long),
    ...labelLines(column.type),
    ...commentLines(column.comment),
  ];
}

export function listLines(name: string, items: readonly string[]): string[] {
  return [
    `${name} (`,
    ...items.map((item, at) => `  ${item}${at < items.length - 1 ? "," : ""}`),
    ")",
  ];
}

export function tableLines(catalog: Catalog, table: CatalogTable): string[] {
  const keys = keysOf(catalog, table).filter(({ columns }) => columns.length > 1);
  const columns = table.columns.map((column) => columnLine(catalog, table, column));
  return [
    ...listLines(tableName(table), [...columns, ...keys.map(({ long }) => long)]),
    ...commentLines(table.comment),
  ];
}
