// Reads a table's rules. SQLite lists defaults, but its CHECKs, generated columns and views have to
// be parsed from their CREATE statements.
import type { Database } from "@sqlite.org/sqlite-wasm";
import { dialectByName, isCode, lex, nameOf } from "fromsql/internal";
import type { CatalogTable } from "../../catalog.js";
import { foreignKeyRules, type TableRules } from "../../sql/inference/tables.js";
import { Cursor } from "../../sql/parser/cursor.js";

export function readRules(database: Database, table: CatalogTable): TableRules {
  const { schema, name, kind } = table;
  const select = <Row>(text: string, ...params: string[]): Row[] =>
    database.selectObjects(text, params) as Row[];
  const [{ sql } = { sql: "" }] = select<{ sql: string }>(
    "SELECT sql FROM sqlite_schema WHERE type IN ('table', 'view') AND name = ?",
    name,
  );
  const cursor = new Cursor(lex(sql, dialectByName("sqlite").syntax).filter(isCode));
  const textOf = ({ code, at, end }: Cursor): string =>
    sql.slice(code[at]?.start, code[end]?.start);
  if (kind === "view")
    return { schema, name, view: (cursor.until("AS"), cursor.take("AS")) && textOf(cursor) };
  cursor.until("(");
  if (kind !== "table" || cursor.isDone) return { schema, name };

  const checks: { text: string; isCertain: boolean }[] = [];
  const defaults = select<{ name: string; dflt_value: string }>(
    "SELECT * FROM pragma_table_xinfo(?, ?) WHERE dflt_value IS NOT NULL",
    name,
    schema,
  ).map((row) => [row.name, row.dflt_value] as const);
  for (const item of cursor.brackets().items()) {
    const column = item.peek()!;
    for (let word; item.until("CHECK (", "AS ("), (word = item.take("CHECK", "AS"));) {
      const text = textOf(item.brackets());
      if (word === "CHECK") checks.push({ text, isCertain: true });
      else defaults.push([nameOf(column), text]);
    }
  }
  const foreignKeys = foreignKeyRules(table, !/\bINITIALLY\s+DEFERRED\b/i.test(sql));
  return { schema, name, checks, defaults, foreignKeys };
}
