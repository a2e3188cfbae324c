import type { Database } from "@sqlite.org/sqlite-wasm";
import { dialectByName, isCode, keyOf, lex, nameOf } from "fromsql/internal";
import type { CatalogTable, ForeignKey } from "../../catalog.js";
import { typeNamed } from "./grammar.js";

/**
 * Reads the columns' comments from a table's CREATE statement. A comment that follows a column on
 * the same line belongs to that column, and any other to the next column.
 */
function commentsIn(definition: string): Map<string, string> {
  const comments = new Map<string, string>();
  let depth = 0;
  let column = "";
  let above = "";
  let startsItem = false;
  let isOnItsLine = false;
  for (const token of lex(definition, dialectByName("sqlite").syntax)) {
    const key = keyOf(token);
    if (token.kind === "comment" && depth === 1) {
      const text = token.text.replace(/^--|^\/\*|\*\/$/g, "").trim();
      if (isOnItsLine) comments.set(column, `${comments.get(column) ?? ""}\n${text}`.trim());
      else above += `${text}\n`;
    }
    if (!isCode(token)) {
      isOnItsLine &&= !token.text.includes("\n");
      continue;
    }
    if (startsItem && above) comments.set(nameOf(token), above.trim());
    if (startsItem) {
      column = nameOf(token);
      above = "";
    }
    depth += Number(key === "(") - Number(key === ")");
    startsItem = depth === 1 && (key === "(" || key === ",");
    isOnItsLine = column !== "";
  }
  return comments;
}

/** Reads a table's foreign keys. A key that names no target columns refers to the primary key. */
function readForeignKeys(database: Database, schema: string, name: string): ForeignKey[] {
  const rows = database.selectArrays(
    `SELECT "table", json_group_array("from" ORDER BY seq), json_group_array(
       coalesce("to", (SELECT name FROM pragma_table_info(k."table", ?2) WHERE pk = seq + 1), 'rowid') ORDER BY seq)
     FROM pragma_foreign_key_list(?1, ?2) k GROUP BY id ORDER BY id DESC`,
    [name, schema],
  ) as [string, string, string][];
  return rows.map(([table, columns, targetColumns]) => ({
    columns: JSON.parse(columns),
    target: [schema, table],
    targetColumns: JSON.parse(targetColumns),
  }));
}

function readTable(database: Database, schema: string, name: string, type: string): CatalogTable {
  const select = <Row>(text: string, ...params: string[]): Row[] =>
    database.selectObjects(text, params) as Row[];
  const rows = select<{
    name: string;
    type: string;
    notnull: number;
    dflt_value: string | null;
    pk: number;
    hidden: number;
  }>("SELECT * FROM pragma_table_xinfo(?, ?) WHERE hidden <> 1", name, schema);
  const indexes = select<{ name: string; origin: string }>(
    'SELECT * FROM pragma_index_list(?, ?) WHERE "unique" AND NOT partial',
    name,
    schema,
  );
  const primary = rows.filter(({ pk }) => pk > 0).sort((a, b) => a.pk - b.pk);
  // A primary key without an index of its own is the rowid.
  const isRowid = primary.length === 1 && !indexes.some(({ origin }) => origin === "pk");
  const keys = indexes.map((index) =>
    select<{ name: string | null }>(
      "SELECT name FROM pragma_index_info(?, ?)",
      index.name,
      schema,
    ).map((each) => each.name),
  );
  const triggers = select<{ sql: string }>(
    "SELECT sql FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE",
    name,
  );
  const [definition] = select<{ sql: string }>(
    "SELECT sql FROM sqlite_schema WHERE type = 'table' AND name = ?",
    name,
  );
  const forgivesNull = /\bNULL\s+ON\s+CONFLICT\s+(?:REPLACE|IGNORE)/i.test(definition?.sql ?? "");
  const comments = commentsIn(definition?.sql ?? "");
  return {
    schema,
    name,
    kind: type as CatalogTable["kind"],
    isVisible: true,
    columns: rows.map((row) => ({
      name: row.name,
      type: typeNamed(row.type),
      // SQLite lets most primary keys be NULL, but only by an old oversight that no schema means.
      notNull: row.notnull === 1 || row.pk > 0,
      hasDefault: row.dflt_value !== null || row.hidden > 0 || (row.pk > 0 && isRowid),
      defaultText: row.dflt_value,
      isGenerated: row.hidden > 0,
      keyTakesNull: primary.length > 1 && row.pk > 0 && row.notnull === 0,
      fillsNull: (row.pk > 0 && isRowid) || forgivesNull,
      comment: comments.get(row.name),
    })),
    uniqueKeys: [primary.map((each) => each.name), ...keys].filter(
      (key): key is string[] => key.length > 0 && !key.includes(null),
    ),
    hasPrimaryKey: primary.length > 0,
    foreignKeys: readForeignKeys(database, schema, name),
    hasInsertTrigger: triggers.some(
      ({ sql }) => /\bINSERT\s+ON\b/i.test(sql) && !/\bAFTER\s+INSERT\b/i.test(sql),
    ),
  };
}

export function readTables(database: Database, doubtfulNames: string[]): CatalogTable[] {
  const listed = database.selectArrays(
    "SELECT schema, name, type FROM pragma_table_list WHERE type <> 'shadow' AND name NOT GLOB 'sqlite_*' ORDER BY 1, 2",
  ) as [string, string, string][];
  return listed.flatMap(([schema, name, type]) => {
    try {
      return [readTable(database, schema, name, type)];
    } catch {
      // This is a view over a missing table, or a virtual table of a missing module.
      doubtfulNames.push(name.toLowerCase());
      return [];
    }
  });
}
