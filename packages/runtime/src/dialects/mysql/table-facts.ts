import { tablePath } from "../../model/names.js";
import type { Target } from "../../plans/write-dialect.js";
import { tableName } from "../../plans/write-statements.js";
import type { Connection } from "../../session/adapter.js";
import { askRows } from "../../session/ask-rows.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import { mysqlText } from "./text.js";

/**
 * The facts about a table that are needed to find a written row again. MySQL's column names ignore
 * case, so they are in lower case here.
 */
export interface TableFacts {
  /**
   * The AUTO_INCREMENT column. Missing if there is none, or if it counts separately for each value
   * of a key's earlier columns, as MyISAM allows.
   */
  readonly autoIncrement: string | undefined;
  /** The AUTO_INCREMENT column, however it counts. */
  readonly counted: string | undefined;

  /** The columns of each unique index, by the name of the index. */
  readonly uniqueKeys: ReadonlyMap<string, readonly string[]>;
}

type Asker = Pick<Connection, "query">;

/** Reads the columns of each unique index, and the columns that come first in any index. */
export async function readIndexes(
  connection: Asker,
  table: string,
): Promise<{ uniqueKeys: Map<string, string[]>; leading: Set<string> }> {
  const uniqueKeys = new Map<string, string[]>();
  const leading = new Set<string>();
  // SHOW is used because information_schema lacks temporary tables. `table` is already quoted SQL.
  for (const [, repeats, name, place, column] of await askRows(
    connection,
    `SHOW INDEX FROM ${table}`,
  )) {
    if (repeats === "0") uniqueKeys.set(name!, [...(uniqueKeys.get(name!) ?? []), column!]);
    if (place === "1") leading.add(column!);
  }
  return { uniqueKeys, leading };
}

/** Reads the SQL of a column's default if that is an expression, such as `uuid()`. */
export async function readComputedDefault(
  connection: Asker,
  { name }: Target,
  column: string,
): Promise<string | undefined> {
  const [table, schema] = tablePath(name).reverse();
  const [found] = await askRows(
    connection,
    "SELECT COLUMN_DEFAULT, EXTRA, VERSION() FROM information_schema.COLUMNS " +
      "WHERE TABLE_SCHEMA = coalesce(?, DATABASE()) AND TABLE_NAME = ? AND COLUMN_NAME = ?",
    [schema ?? null, table!, column],
  );
  const [text = "", extra = "", version = ""] = found ?? [];
  // MySQL marks an expression, and escapes its quotes. MariaDB quotes what is no expression.
  if (extra.includes("DEFAULT_GENERATED")) return text.replace(/\\(.)/gs, "$1");
  return version.includes("MariaDB") && text.endsWith(")") ? text : undefined;
}

/**
 * How long facts are cached, in milliseconds. The time is short, so that a migration by another
 * process is soon noticed.
 */
const factsLife = 1000;

export class TableFactsCache {
  readonly #known = new BoundedCache<Target, TableFacts & { readAt: number }>(1000);

  /**
   * Returns a table's facts. Cached facts are used only if they `suffice`, so that no write is
   * refused because of outdated ones.
   */
  async read(
    connection: Connection,
    target: Target,
    suffice: (facts: TableFacts) => boolean,
  ): Promise<TableFacts> {
    const known = this.#known.get(target);
    if (known && performance.now() - known.readAt < factsLife && suffice(known)) return known;
    const table = tableName(target, mysqlText);
    const columns = await askRows(connection, `SHOW COLUMNS FROM ${table}`);
    const { uniqueKeys, leading } = await readIndexes(connection, table);
    const counted = columns.find((row) => row[5]!.includes("auto_increment"))?.[0];
    return this.#known.set(target, {
      autoIncrement: leading.has(counted!) ? counted!.toLowerCase() : undefined,
      counted: counted?.toLowerCase(),
      uniqueKeys: new Map(
        [...uniqueKeys].map(([name, key]) => [name, key.map((each) => each.toLowerCase())]),
      ),
      readAt: performance.now(),
    });
  }
}
