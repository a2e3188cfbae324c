import type { Adapter } from "../../database/adapter.js";
import type { Database, DatabaseOptions } from "../../database/database-types.js";
import { defaultAcquireTimeout, openDatabase } from "../../database/database.js";
import { UsageError } from "../../errors.js";
import { describeValue, isFields } from "../../support/objects.js";
import { checkOptions } from "../../support/options.js";
import { connectTimeout } from "../borrow.js";
import { loadDriver } from "../driver.js";
import { serverOptionRules, type ServerOptions } from "../server-options.js";
import { mysqlAdapter, type Driver, type Pool } from "./pool.js";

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
    return { uri };
  }
  if (!isFields(source)) refuse(describeValue(source));
  if (typeof source["query"] === "function") refuse("a single connection");
  return source;
}

function adapterFor(source: unknown, options: MysqlOptions = {}): Adapter {
  const { acquireTimeout = defaultAcquireTimeout, poolSize } = options;
  const given = poolOf(source);
  const config = given ?? toConfig(source);
  const pool =
    given ??
    loadDriver<Driver>("mysql2").createPool({
      connectTimeout: connectTimeout(acquireTimeout),
      keepAliveInitialDelay: 10_000,
      ...config,
      ...(poolSize && { connectionLimit: poolSize }),
      // Only execScript can use it: a prepared statement is always a single one.
      multipleStatements: true,
    });
  return mysqlAdapter(pool, pool !== given, options);
}

/**
 * Opens a MySQL or MariaDB database, through mysql2, from a URL, a pool config or
 * an open pool. It connects on first use. A pool that you pass in keeps its
 * settings, and stays open after `db.close()`.
 *
 * @example
 * const db = mysql("mysql://app@localhost/app", { poolSize: 4 });
 */
export function mysql(source: string | object, options?: MysqlOptions): Database {
  checkOptions("mysql()", options, serverOptionRules);
  const replicas = options?.replicas?.map((replica) => adapterFor(replica, options));
  return openDatabase(adapterFor(source, options), options, replicas);
}
