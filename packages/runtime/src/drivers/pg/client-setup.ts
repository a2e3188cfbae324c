// Opens pg's pool with the clients that fromsql needs, or adopts the application's own pool.
import type { Client, Pool, PoolConfig } from "pg";
import type Driver from "pg";
import { UsageError } from "../../errors.js";
import { answerTimeout, setDeadline, silence } from "../../support/deadline.js";
import { isWorkerd } from "../../support/host.js";
import { ignore } from "../../support/objects.js";
import { loadDriver } from "../load-driver.js";
import pg from "../required/pg.cjs";
import { warnOfSlowPath } from "../slow-path-warning.js";
import { destroyClient } from "./private-parts.js";
import { DirectSocket } from "./socket/direct-socket.js";
import { probeDriver } from "./socket/probe.js";
import { choosesZone, hasStartupSettings, withUtcAtStartup } from "./startup-zone.js";

/** A pool of pg, with what fromsql has to know about its clients. */
export interface ClientPool {
  readonly pool: Pool;
  /** The most clients that the pool opens. */
  readonly size: number;
  /** Whether fromsql speaks on the clients' sockets itself, which is the fast path. */
  readonly usesSocket: boolean;
  /** Whether an idle client should let the process exit. */
  readonly allowsExit: boolean;
  /** The statements that a new session needs. Missing if the sessions belong to the application. */
  readonly setUp: readonly string[] | undefined;
  /** Makes a client like the pool's own, but outside the pool. */
  readonly newClient: () => Client;
}

const defaultPoolSize = 10;

/**
 * Replaces pg's connectionTimeoutMillis, which fires after a blocked event loop for a server that
 * has answered.
 */
function withDeadline(Client: typeof Driver.Client, limit: number): typeof Driver.Client {
  const Base = Client as unknown as new (config: unknown) => Pick<Driver.Client, "end"> & {
    connect(done?: (error: unknown) => void): Promise<unknown> | undefined;
  };
  return class extends Base {
    override connect(done?: (error: unknown) => void): Promise<unknown> | undefined {
      if (done === undefined) return super.connect();
      let hasTimedOut = false;
      const stop = setDeadline(limit, () => {
        hasTimedOut = true;
        destroyClient(this);
        done(silence(limit));
      });
      return super.connect((error) => {
        stop();
        if (!hasTimedOut) done(error);
      });
    }
  } as unknown as typeof Driver.Client;
}

/**
 * These settings rule out the fast path. With them pg would act on each statement or checkout, or
 * would use a socket that somebody else provides.
 */
const driverSettings = ["Client", "connection", "maxUses", "query_timeout", "stream", "verify"];

function choosesDriverPath(config: PoolConfig): boolean {
  return (
    driverSettings.some((name) => config[name as keyof PoolConfig]) ||
    config.connectionString?.includes("query_timeout") === true
  );
}

function namesZone({ options, connectionString = "" }: PoolConfig): boolean {
  const inUrl = new URLSearchParams(connectionString.split("?")[1]).get("options");
  return choosesZone(inUrl ?? options ?? process.env["PGOPTIONS"]);
}

export function openPool(config: PoolConfig & { poolSize?: number }, timeout: number): ClientPool {
  const driver = loadDriver<typeof Driver>(pg);
  const { fastPathFault, sendsZoneAtStartup } = probeDriver(driver);
  const wantsSocket = !isWorkerd && !choosesDriverPath(config);
  if (wantsSocket && fastPathFault) warnOfSlowPath("pg", fastPathFault);
  const usesSocket = wantsSocket && !fastPathFault;

  const given = (config.Client as typeof Driver.Client | undefined) ?? driver.Client;
  const asksZone = sendsZoneAtStartup && hasStartupSettings(given);
  const Client = withDeadline(asksZone ? withUtcAtStartup(given) : given, answerTimeout(timeout));
  const settings = {
    allowExitOnIdle: true,
    // Without keep-alive, a call would wait forever on a server that vanished silently.
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    // A Worker's socket belongs to the request that opened it, and so must not be lent to another.
    ...(isWorkerd && { maxUses: 1, max: 1000 }),
    ...config,
    ...(usesSocket && { stream: () => new DirectSocket() }),
    Client,
  };
  const pool = new driver.Pool(settings);
  // The pool drops an idle connection that the server ended, and reports it here.
  pool.on("error", ignore);
  return {
    pool,
    size: settings.max || settings.poolSize || defaultPoolSize,
    usesSocket,
    allowsExit: Boolean(settings.allowExitOnIdle),
    setUp: asksZone || namesZone(config) ? [] : ["SET TimeZone = 'UTC'"],
    newClient: () => new Client(settings),
  };
}

/**
 * The application's own pool never takes the fast path, because its other users need pg on the
 * socket.
 */
export function adoptPool(pool: Pool): ClientPool {
  // pg documents neither of these properties.
  const { options, Client } = pool as { options?: PoolConfig; Client?: typeof Driver.Client };
  return {
    pool,
    size: options?.max ?? defaultPoolSize,
    usesSocket: false,
    allowsExit: false,
    setUp: undefined,
    newClient() {
      if (options) return new (Client ?? loadDriver<typeof Driver>(pg).Client)(options);
      throw new UsageError(
        "unsupported",
        "This call needs a connection outside your pg.Pool, but the pool does not show its settings. " +
          "Pass postgres() the pool's config or URL instead.",
      );
    },
  };
}
