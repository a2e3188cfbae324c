import type { Dialect, Parameter } from "../../statement/dialects/dialect.js";
import { tableName, type Target } from "../../statement/write-statements.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import type { Connection } from "../adapter.js";
import { RawReading } from "../decode/reading.js";
import { readText } from "../decode/typed-cells.js";

/** What finding a row again takes on MySQL. Its column names ignore case, so these are in lower case. */
export interface TableFacts {
  readonly autoIncrement: string | undefined;
  /** By the name of the index. */
  readonly uniqueKeys: ReadonlyMap<string, readonly string[]>;
}

type Asker = Pick<Connection, "query">;

async function textRows(
  connection: Asker,
  text: string,
  params: Parameter[] = [],
): Promise<string[][]> {
  const statement = { text, reusable: false, writes: false };
  const rows = await connection.query(statement, params, new RawReading());
  return rows.map((cells) => cells.map((cell) => readText(cell ?? "")));
}

/** SHOW and not information_schema, which lacks temporary tables. `table` is SQL. */
export async function readUniqueKeys(
  connection: Asker,
  table: string,
): Promise<Map<string, string[]>> {
  const keys = new Map<string, string[]>();
  for (const [, repeats, name, , column] of await textRows(
    connection,
    `SHOW INDEX FROM ${table}`,
  )) {
    if (repeats === "0") keys.set(name!, [...(keys.get(name!) ?? []), column!]);
  }
  return keys;
}

/** The SQL of a column's default, where that is computed, such as `uuid()`. */
export async function readComputedDefault(
  connection: Asker,
  { name }: Target,
  column: string,
): Promise<string | undefined> {
  const [table, schema] = name.split(".").reverse();
  const [found] = await textRows(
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

/** Short, so that a migration by another process is soon seen. In milliseconds. */
const factsLife = 1000;

export class TableFactsCache {
  readonly #dialect: Dialect;
  readonly #known = new BoundedCache<Target, TableFacts & { readAt: number }>(1000);

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  /** Known facts serve only if they `suffice`, so that nothing is refused for old ones. */
  async read(
    connection: Connection,
    target: Target,
    suffice: (facts: TableFacts) => boolean,
  ): Promise<TableFacts> {
    const known = this.#known.get(target);
    if (known && performance.now() - known.readAt < factsLife && suffice(known)) return known;
    const table = tableName(target, this.#dialect);
    const columns = await textRows(connection, `SHOW COLUMNS FROM ${table}`);
    const keys = [...(await readUniqueKeys(connection, table))];
    return this.#known.set(target, {
      autoIncrement: columns.find((row) => row[5]!.includes("auto_increment"))?.[0]!.toLowerCase(),
      uniqueKeys: new Map(keys.map(([name, key]) => [name, key.map((each) => each.toLowerCase())])),
      readAt: performance.now(),
    });
  }
}
