import type { Pool, PoolConfig } from "pg";
import type { Database } from "../../database/database-types.js";
import { defaultAcquireTimeout, openDatabase } from "../../database/database.js";
import { UsageError } from "../../errors.js";
import type { BuiltInAdapter } from "../../session/built-in-adapter.js";
import type { DatabaseOptions, Named } from "../../session/options.js";
import { then } from "../../support/awaitable.js";
import { answerTimeout } from "../../support/deadline.js";
import { describeValue, isFields } from "../../support/objects.js";
import { aBoolean, readOptions } from "../../support/options.js";
import { greeted } from "../driver-pool.js";
import { serverOptionRules, type ServerOptions } from "../server-options.js";
import { adoptPool, openPool } from "./client-setup.js";
import { driverPathPool, socketPathPool } from "./pool.js";
import { openReceiver } from "./receiver.js";

export interface PostgresOptions extends Omit<DatabaseOptions, "timestamps">, ServerOptions {
  /**
   * With `false`, a plain read waits for a free connection, and is never sent behind
   * another. The default is that of `prepare`, and `false` behind a pooler.
   */
  pipeline?: boolean | undefined;
}

const optionRules = { ...serverOptionRules, pipeline: aBoolean };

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

function adapterFor(source: unknown, options: PostgresOptions = {}): BuiltInAdapter {
  const { acquireTimeout = defaultAcquireTimeout, poolSize, prepare = true, pipeline } = options;
  const clientPool = isPool(source)
    ? adoptPool(source)
    : openPool({ ...toConfig(source), ...(poolSize && { max: poolSize }) }, acquireTimeout);
  const { pool, size, usesSocket, setUp, newClient } = clientPool;
  const connections = usesSocket ? socketPathPool(clientPool) : driverPathPool(clientPool);
  const maxConnections = Math.min(poolSize ?? Number.MAX_SAFE_INTEGER, size);
  return {
    driverName: "postgres",
    dialect: "postgres",
    maxConnections,
    ...(maxConnections === size && { source: pool }),
    pipelines: usesSocket && (pipeline ?? prepare),
    acquire: (timeout) =>
      then(connections.take(timeout), (connection) => {
        connection.prepareOption = prepare;
        connection.pipelineOption = pipeline;
        connection.beginLimit = usesSocket ? answerTimeout(timeout) : undefined;
        const greeting = connection.greet(setUp);
        return greeting ? greeted(connection, greeting, "PostgreSQL", timeout) : connection;
      }),
    openReceiver: (events, timeout) => openReceiver(newClient, events, timeout),
    async close() {
      connections.empty();
      if (pool !== source) await pool.end();
    },
  };
}

/**
 * Opens a PostgreSQL database, through pg, from a URL, a pool config or an open
 * `pg.Pool`. With none of them it reads the `PG*` variables. It connects on first
 * use. A pool that you pass in keeps its settings, and stays open after `db.close()`.
 *
 * @example
 * const db = postgres("postgres://app@localhost/app", { poolSize: 4 });
 */
export function postgres<Name extends string = string>(
  source?: string | object,
  options?: Named<PostgresOptions, Name>,
): Database<Name> {
  options = readOptions("postgres()", options, optionRules);
  const replicas = options.replicas?.map((replica) => adapterFor(replica, options));
  return openDatabase(adapterFor(source, options), options, replicas);
}
