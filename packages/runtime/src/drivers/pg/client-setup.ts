// Opens pg's pool, with the clients that fromsql needs. Private parts of pg are used on tested versions alone.
import type { Pool, PoolConfig } from "pg";
import type Driver from "pg";
import { answerTimeout, setDeadline, silence } from "../../support/deadline.js";
import { isWorkerd } from "../../support/host.js";
import { ignore } from "../../support/objects.js";
import { hasVersion, loadDriver } from "../load-driver.js";
import pg from "../required/pg.cjs";
import { DirectSocket } from "./socket/direct-socket.js";

type Settings = Record<string, string | undefined>;

/** The minor versions of pg 8 with which each of its private parts is tested. */
const tested = { startup: [11, 23], socket: [23, 23] } as const;

/** Whether a source's own `options` name the zone. */
export function choosesZone(options: string | undefined): boolean {
  return /\btimezone=/i.test((options ?? "").replaceAll("-c", " "));
}

export function asksZoneAtStartup(): boolean {
  // A bundle cannot tell the version of 8.15 and 8.16, which do not export their manifest.
  return (
    hasVersion(pg, 8, tested.startup) ??
    "getStartupConf" in loadDriver<typeof Driver>(pg).Client.prototype
  );
}

/** Asks for UTC at start-up. It goes as a parameter of its own, because PgBouncer passes that on and refuses an `options` string. */
function withStartup(Client: typeof Driver.Client): typeof Driver.Client {
  const Base = Client as unknown as new (config: unknown) => {
    connection: {
      on(
        event: "parameterStatus",
        listener: (status: Record<`parameter${"Name" | "Value"}`, string>) => void,
      ): void;
    };
    getStartupConf(): Settings;
  };
  return class extends Base {
    isLookalike = false;

    override getStartupConf(): Settings {
      this.connection.on("parameterStatus", ({ parameterName, parameterValue }) => {
        this.isLookalike ||= parameterName === "crdb_version" || parameterValue.includes("-YB-");
      });
      const settings = super.getStartupConf();
      return choosesZone(settings["options"]) ? settings : { ...settings, TimeZone: "UTC" };
    }
  } as unknown as typeof Driver.Client;
}

/** In place of pg's connectionTimeoutMillis, which fires after a blocked event loop for a server that has answered. */
function withDeadline(Client: typeof Driver.Client, limit: number): typeof Driver.Client {
  const Base = Client as unknown as new (config: unknown) => Pick<Driver.Client, "connection"> & {
    connect(done?: (error: unknown) => void): Promise<unknown> | undefined;
  };
  return class extends Base {
    override connect(done?: (error: unknown) => void): Promise<unknown> | undefined {
      if (done === undefined) return super.connect();
      const stop = setDeadline(limit, () => this.connection.stream.destroy(silence(limit)));
      return super.connect((error) => (stop(), done(error)));
    }
  } as unknown as typeof Driver.Client;
}

export function openPool(config: PoolConfig, timeout: number, usesSocket: boolean): Pool {
  const driver = loadDriver<typeof Driver>(pg);
  const given = (config.Client as typeof Driver.Client | undefined) ?? driver.Client;
  const Client = withDeadline(
    asksZoneAtStartup() ? withStartup(given) : given,
    answerTimeout(timeout),
  );

  const pool = new driver.Pool({
    allowExitOnIdle: true,
    // Without it, a call would wait for ever on a server that vanished without a word.
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    // A Worker's socket belongs to the request that opened it, and so must not be lent to another.
    ...(isWorkerd && { maxUses: 1, max: 1000 }),
    ...config,
    ...(usesSocket && { stream: () => new DirectSocket() }),
    Client,
  });
  // The pool drops an idle connection that the server ended, and reports it here.
  pool.on("error", ignore);
  return pool;
}

/** The settings by which pg would do something for each statement or loan, or by which its socket is not its own. */
const driverSettings = ["Client", "connection", "maxUses", "query_timeout", "stream", "verify"];

/** The socket is taken over only from the versions of pg that were tested so, and never from the application's own pool. */
export function mayUseSocket(config: PoolConfig): boolean {
  const isPlain =
    !driverSettings.some((name) => config[name as keyof PoolConfig]) &&
    !config.connectionString?.includes("query_timeout");
  return isPlain && !isWorkerd && hasVersion(pg, 8, tested.socket) === true;
}
