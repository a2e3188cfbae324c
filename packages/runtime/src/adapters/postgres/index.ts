import type { Pool, PoolConfig } from "pg";
import type { Database, DatabaseOptions } from "../../database/database-types.js";
import { commonOptionRules, openDatabase, defaultAcquireTimeout } from "../../database/database.js";
import { UsageError } from "../../errors.js";
import { describeValue, isFields } from "../../support/objects.js";
import { aBoolean, aWholeNumber, checkOptions } from "../../support/options.js";
import { openPool, takeConnection } from "./pool.js";

export interface PostgresOptions extends Omit<DatabaseOptions, "timestamps"> {
  /** The most connections in use at once. 10 by default, or the `max` of the source. */
  poolSize?: number | undefined;
  /** With `false`, no statement is kept prepared, as some poolers require. */
  prepare?: boolean | undefined;
}

const optionRules = { ...commonOptionRules, poolSize: aWholeNumber(1), prepare: aBoolean };

function isPool(source: unknown): source is Pool {
  return isFields(source) && typeof source["connect"] === "function" && "totalCount" in source;
}

function refuse(given: string): never {
  throw new UsageError(
    "invalid-option",
    `postgres() takes a URL (postgres://user:password@host:5432/database), a pg pool config or a pg.Pool, not ${given}.`,
  );
}

function toConfig(source: unknown): PoolConfig {
  if (source === undefined) return {};
  if (typeof source === "string" || source instanceof URL) {
    const url = String(source);
    // pg would read any other text as a database on a host called "base".
    if (!/^(?:(?:postgres(?:ql)?|pg):\/\/|socket:|\/)/i.test(url)) refuse("this string");
    return { connectionString: url };
  }
  if (!isFields(source)) refuse(describeValue(source));
  if (typeof source["query"] === "function") refuse("a single client");
  return source;
}

/**
 * Opens a PostgreSQL database, through pg, from a URL, a pool config or an open
 * `pg.Pool`. With none of them it reads the `PG*` variables. It connects on first
 * use. A pool that you pass in keeps its settings, and stays open after `db.close()`.
 *
 * @example
 * const db = postgres("postgres://app@localhost/app", { poolSize: 4 });
 */
export function postgres(source?: string | object, options?: PostgresOptions): Database {
  checkOptions("postgres()", options, optionRules);
  const { acquireTimeout = defaultAcquireTimeout, poolSize, prepare = true } = options ?? {};
  const pool = isPool(source)
    ? source
    : openPool({ ...toConfig(source), ...(poolSize && { max: poolSize }) }, acquireTimeout);
  const maxConnections = Math.min(poolSize ?? Number.MAX_SAFE_INTEGER, pool.options.max);
  return openDatabase(
    {
      driverName: "postgres",
      dialect: "postgres",
      maxConnections,
      ...(maxConnections === pool.options.max && { source: pool }),
      async acquire(timeout) {
        const connection = await takeConnection(pool, timeout);
        connection.keepsPrepared = prepare;
        return connection;
      },
      async close() {
        if (pool !== source) await pool.end();
      },
    },
    options,
  );
}
