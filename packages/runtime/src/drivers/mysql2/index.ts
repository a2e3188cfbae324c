import type { Database } from "../../database/database-types.js";
import { defaultAcquireTimeout, openDatabase } from "../../database/database.js";
import { UsageError } from "../../errors.js";
import type { Adapter } from "../../session/adapter.js";
import type { DatabaseOptions, Named } from "../../session/options.js";
import { describeValue, isFields } from "../../support/objects.js";
import { checkOptions } from "../../support/options.js";
import { loadDriver } from "../load-driver.js";
import mysql2 from "../required/mysql2.cjs";
import { serverOptionRules, type ServerOptions } from "../server-options.js";
import type { Driver, Pool } from "./client.js";
import { mysqlAdapter } from "./pool.js";
import { configOfUrl } from "./url.js";

export interface MysqlOptions extends Omit<DatabaseOptions, "timestamps">, ServerOptions {}

/** A pool of mysql2/promise wraps one of the other kind. */
function poolOf(source: unknown): Pool | undefined {
  const pool = isFields(source) && isFields(source["pool"]) ? source["pool"] : source;
  return isFields(pool) && "_freeConnections" in pool ? (pool as unknown as Pool) : undefined;
}

function refuse(given: string): never {
  throw new UsageError(
    "invalid-option",
    `mysql() takes a URL (mysql://user:password@host:3306/database), a mysql2 pool config or a pool, not ${given}.`,
  );
}

function toConfig(source: unknown): object {
  if (typeof source === "string" || source instanceof URL) {
    const uri = String(source);
    if (!/^(?:mysql2?|mariadb):\/\//i.test(uri) || !URL.canParse(uri)) refuse("this string");
    return configOfUrl(uri);
  }
  if (!isFields(source)) refuse(describeValue(source));
  if (typeof source["query"] === "function") refuse("a single connection");
  const { uri, ssl } = source;
  return typeof uri === "string" && URL.canParse(uri)
    ? { ...source, ...configOfUrl(uri), ...(ssl ? { ssl } : {}) }
    : source;
}

function adapterFor(source: unknown, options: MysqlOptions = {}): Adapter {
  const { acquireTimeout = defaultAcquireTimeout, poolSize } = options;
  const given = poolOf(source);
  const config = given ? {} : toConfig(source);
  const pool =
    given ??
    loadDriver<Driver>(mysql2).createPool({
      connectTimeout: 0,
      keepAliveInitialDelay: 10_000,
      ...config,
      ...(poolSize && { connectionLimit: poolSize }),
      // Only execScript can use it: a prepared statement is always a single one.
      multipleStatements: true,
    });
  const { uri = "", ...others } = config as { uri?: string };
  const choosesCollation = given ? undefined : "charset" in others || /[?&]charset=/.test(uri);
  return mysqlAdapter(pool, acquireTimeout, choosesCollation, options);
}

/**
 * Opens a MySQL or MariaDB database, through mysql2, from a URL, a pool config or
 * an open pool. It connects on first use. A pool that you pass in keeps its
 * settings, and stays open after `db.close()`.
 *
 * @example
 * const db = mysql("mysql://app@localhost/app", { poolSize: 4 });
 */
export function mysql<Name extends string = string>(
  source: string | object,
  options?: Named<MysqlOptions, Name>,
): Database<Name> {
  checkOptions("mysql()", options, serverOptionRules);
  const replicas = options?.replicas?.map((replica) => adapterFor(replica, options));
  return openDatabase(adapterFor(source, options), options, replicas);
}
