import type { Database } from "../../database/database-types.js";
import { defaultAcquireTimeout, openDatabase } from "../../database/database.js";
import { UsageError } from "../../errors.js";
import type { Adapter } from "../../session/adapter.js";
import type { DatabaseOptions, Named } from "../../session/options.js";
import { describeValue, isFields } from "../../support/objects.js";
import { readOptions } from "../../support/options.js";
import { serverOptionRules, type ServerOptions } from "../server-options.js";
import type { Pool } from "./client.js";
import { givenPoolAdapter } from "./given-pool.js";
import { ownPoolAdapter } from "./own-pool.js";
import { loginOfUrl, type Login } from "./url.js";

export interface MysqlOptions extends Omit<DatabaseOptions, "timestamps">, ServerOptions {}

/** Returns the callback-style pool, if the source is a pool. A pool of mysql2/promise wraps one. */
function poolOf(source: unknown): Pool | undefined {
  const pool = isFields(source) && isFields(source["pool"]) ? source["pool"] : source;
  const isPool =
    isFields(pool) && typeof pool["getConnection"] === "function" && isFields(pool["config"]);
  return isPool ? (pool as unknown as Pool) : undefined;
}

function refuse(given: string): never {
  throw new UsageError(
    "invalid-option",
    `mysql() takes a URL (mysql://user:password@host:3306/database), a mysql2 pool config or a pool, not ${given}.`,
  );
}

function loginOf(source: unknown): Login {
  if (typeof source === "string" || source instanceof URL) {
    const uri = String(source);
    if (!/^(?:mysql2?|mariadb):\/\//i.test(uri) || !URL.canParse(uri)) refuse("this string");
    return loginOfUrl(uri);
  }
  if (!isFields(source)) refuse(describeValue(source));
  if (typeof source["query"] === "function") refuse("a single connection");
  const { uri, ssl } = source;
  if (typeof uri !== "string" || !URL.canParse(uri))
    return { config: { ...source }, isTlsOptional: false };
  const { config, isTlsOptional } = loginOfUrl(uri);
  if (ssl) return { config: { ...source, ...config, ssl }, isTlsOptional: false };
  return { config: { ...source, ...config }, isTlsOptional };
}

function adapterFor(source: unknown, options: MysqlOptions = {}): Adapter {
  const { acquireTimeout: timeout = defaultAcquireTimeout } = options;
  const pool = poolOf(source);
  return pool
    ? givenPoolAdapter(pool, timeout, options)
    : ownPoolAdapter(loginOf(source), timeout, options);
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
  options = readOptions("mysql()", options, serverOptionRules);
  const replicas = options.replicas?.map((replica) => adapterFor(replica, options));
  return openDatabase(adapterFor(source, options), options, replicas);
}
