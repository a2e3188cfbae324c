import type { Database } from "../../database/database-types.js";
import { openDatabase } from "../../database/database.js";
import { sqliteDialect } from "../../dialects/sqlite/index.js";
import type { DatabaseOptions, Named } from "../../session/options.js";
import { readOptions } from "../../support/options.js";
import { sqliteOptionRules } from "../sqlite-options.js";
import { SqliteConnection } from "./connection.js";
import { limitsOf } from "./engine.js";
import { openEngine } from "./open.js";

/**
 * An open database of better-sqlite3 or `bun:sqlite`. It is described by shape, so that its types
 * need not be installed.
 */
export interface SqliteHandle {
  readonly inTransaction: boolean;
  prepare(text: string): unknown;
  exec(text: string): unknown;
}

/** An open `DatabaseSync` of `node:sqlite`. */
interface NodeSqliteHandle {
  prepare(text: string): unknown;
  applyChangeset(changeset: never): unknown;
}

export interface SqliteOptions extends DatabaseOptions {
  /**
   * This option is accepted so that one set of options fits every database. SQLite always has one
   * connection.
   */
  poolSize?: number | undefined;
  /** With `false`, no statement is kept prepared. */
  prepare?: boolean | undefined;
}

/**
 * Opens a SQLite database: through better-sqlite3 where that is installed, and else through
 * the SQLite of Node, Bun or Deno. One that you pass in keeps its settings, and stays open
 * after `db.close()`.
 *
 * @example
 * const db = sqlite("app.db");
 */
export function sqlite<Name extends string = string>(
  source: string | SqliteHandle | NodeSqliteHandle,
  options?: Named<SqliteOptions, Name>,
): Database<Name> {
  options = readOptions("sqlite()", options, sqliteOptionRules);
  const engine = openEngine(source);
  const connection = new SqliteConnection(engine, options.prepare ?? true);
  return openDatabase(
    {
      driverName: "sqlite",
      dialect: "sqlite",
      maxConnections: 1,
      source: engine.handle,
      acquire: () => connection.acquire(),
      close() {
        if (typeof source === "string") engine.handle.close();
      },
    },
    options,
    [],
    sqliteDialect(options.timestamps, limitsOf(engine)),
  );
}
