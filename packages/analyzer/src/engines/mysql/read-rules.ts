import type { CatalogTable } from "../../catalog.js";
import { foreignKeyRules, type TableRules } from "../../sql/inference/tables.js";
import { grouped } from "./read-catalog.js";

/**
 * Reads the views, constraints, generated columns and triggers of the URL's database alone. A
 * view's text is empty if the user lacks the right to see it.
 */
export async function readRules(
  rowsOf: (text: string) => Promise<string[][]>,
  tables: readonly CatalogTable[],
): Promise<TableRules[]> {
  const read = async (what: string, from: string): Promise<(table: string) => string[][]> => {
    const byTable = grouped(await rowsOf(`SELECT ${what} FROM information_schema.${from}`), 0);
    return (table) => byTable.get(table)?.map((row) => row.slice(1)) ?? [];
  };
  const views = await read("TABLE_NAME, VIEW_DEFINITION", "VIEWS WHERE TABLE_SCHEMA = DATABASE()");
  // MariaDB names the table here. MySQL does not, escapes the quotes, and may not enforce a CHECK.
  const checks = await read(
    "TABLE_NAME, CHECK_CLAUSE, 'YES'",
    "CHECK_CONSTRAINTS WHERE CONSTRAINT_SCHEMA = DATABASE()",
  ).catch(() =>
    read(
      "TABLE_NAME, REPLACE(CHECK_CLAUSE, CHAR(92, 39 USING utf8mb4), ''''), ENFORCED",
      `CHECK_CONSTRAINTS JOIN information_schema.TABLE_CONSTRAINTS USING (CONSTRAINT_SCHEMA, CONSTRAINT_NAME)
       WHERE CONSTRAINT_SCHEMA = DATABASE() AND CONSTRAINT_TYPE = 'CHECK'`,
    ).catch(() => () => []),
  );
  const generated = await read(
    "TABLE_NAME, COLUMN_NAME, GENERATION_EXPRESSION",
    "COLUMNS WHERE TABLE_SCHEMA = DATABASE() AND GENERATION_EXPRESSION <> ''",
  );
  const triggers = await read(
    "EVENT_OBJECT_TABLE, EVENT_MANIPULATION, ACTION_STATEMENT",
    "TRIGGERS WHERE TRIGGER_SCHEMA = DATABASE() AND ACTION_TIMING = 'BEFORE'",
  );
  return tables.map((table) => {
    const { schema, name } = table;
    return {
      schema,
      name,
      view: views(name)[0]?.[0],
      checks: checks(name).map(([text, enforced]) => ({
        text: text!,
        isCertain: enforced === "YES",
      })),
      foreignKeys: foreignKeyRules(table, true),
      defaults: generated(name).map(([column, text]) => [column!, text!] as const),
      triggers: triggers(name).map(([event, body]) => ({
        onInsert: event === "INSERT",
        onUpdate: event === "UPDATE",
        body: body ?? "",
      })),
    };
  });
}
