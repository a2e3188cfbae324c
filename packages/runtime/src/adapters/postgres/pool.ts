import type Driver from "pg";
import type { Pool, PoolClient, PoolConfig } from "pg";
import { acquireTimeout } from "../../database/session/gate.js";
import { ignore } from "../../support/objects.js";
import { loadDriver } from "../driver.js";
import { PostgresConnection } from "./connection.js";
import { cannotConnect } from "./errors.js";

/** Opening a connection is slower than handing one over, so a short `acquireTimeout` does not apply. */
const leastConnectTimeout = 2000;

type Settings = Record<string, string | undefined>;

/**
 * Asks for UTC and ISO dates at start-up. They go as parameters of their own,
 * because PgBouncer passes those on and refuses an `options` string.
 */
function withSettings(Client: typeof Driver.Client): typeof Driver.Client {
  const Base = Client as unknown as new () => { getStartupConf(): Settings };
  return class extends Base {
    override getStartupConf(): Settings {
      const settings = super.getStartupConf();
      const options = settings["options"] ?? "";
      if (!/\btimezone=/i.test(options.replaceAll("-c", " "))) settings["TimeZone"] = "UTC";
      if (!/datestyle=/i.test(options)) settings["DateStyle"] = "ISO";
      return settings;
    }
  } as unknown as typeof Driver.Client;
}

export function openPool(config: PoolConfig, timeout: number): Pool {
  const driver = loadDriver<typeof Driver>("pg");
  const pool = new driver.Pool({
    allowExitOnIdle: true,
    // Without it, a call would wait for ever on a server that vanished without a word.
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    connectionTimeoutMillis: Math.max(timeout, leastConnectTimeout),
    ...config,
    Client: withSettings((config.Client as typeof Driver.Client | undefined) ?? driver.Client),
  });
  // The pool drops an idle connection that the server ended, and reports it here.
  pool.on("error", ignore);
  return pool;
}

const releases = new WeakMap<Pool, { count: number }>();

function releasesOf(pool: Pool): { count: number } {
  const known = releases.get(pool);
  if (known !== undefined) return known;
  const counter = { count: 0 };
  pool.on("release", () => counter.count++);
  releases.set(pool, counter);
  return counter;
}

const connections = new WeakMap<PoolClient, PostgresConnection>();

function connectionOf(client: PoolClient): PostgresConnection {
  if (!connections.has(client)) connections.set(client, new PostgresConnection(client));
  return connections.get(client)!;
}

/** The application's own code can hold every client of its pool, so this wait needs a limit too. */
export function takeConnection(pool: Pool, timeout: number): Promise<PostgresConnection> {
  const isFull = pool.totalCount >= pool.options.max && pool.idleCount <= pool.waitingCount;
  const limit = isFull ? timeout : Math.max(timeout, leastConnectTimeout);
  const counter = releasesOf(pool);
  return new Promise((resolve, reject) => {
    let seen = counter.count;
    let hasTimedOut = false;
    const timer = setTimeout(() => {
      if (isFull && seen !== (seen = counter.count)) return void timer.refresh();
      hasTimedOut = true;
      const silence = new Error(`the server did not answer within ${limit} ms`);
      reject(isFull ? acquireTimeout(timeout) : cannotConnect(silence));
    }, limit);
    const fail = (cause: unknown): void => {
      clearTimeout(timer);
      reject(cannotConnect(cause));
    };
    try {
      // A callback, because before a promise's turn an error could come that nobody listens to.
      pool.connect((cause, client) => {
        if (client === undefined) return fail(cause);
        clearTimeout(timer);
        if (hasTimedOut) client.release();
        else resolve(connectionOf(client));
      });
    } catch (cause) {
      fail(cause);
    }
  });
}
