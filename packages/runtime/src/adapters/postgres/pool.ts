import type Driver from "pg";
import type { Pool, PoolConfig } from "pg";
import { ignore } from "../../support/objects.js";
import { connectTimeout } from "../borrow.js";
import { loadDriver } from "../driver.js";
import { DirectSocket } from "./socket/socket.js";

type Settings = Record<string, string | undefined>;

/**
 * Asks for UTC and ISO dates at start-up. They go as parameters of their own,
 * because PgBouncer passes those on and refuses an `options` string.
 */
function withSettings(Client: typeof Driver.Client): typeof Driver.Client {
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
      const options = settings["options"] ?? "";
      if (!/\btimezone=/i.test(options.replaceAll("-c", " "))) settings["TimeZone"] = "UTC";
      if (!/datestyle=/i.test(options)) settings["DateStyle"] = "ISO";
      return settings;
    }
  } as unknown as typeof Driver.Client;
}

export function openPool(config: PoolConfig, timeout: number, usesSocket: boolean): Pool {
  const driver = loadDriver<typeof Driver>("pg");
  const pool = new driver.Pool({
    allowExitOnIdle: true,
    // Without it, a call would wait for ever on a server that vanished without a word.
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    connectionTimeoutMillis: connectTimeout(timeout),
    ...config,
    ...(usesSocket && { stream: () => new DirectSocket() }),
    Client: withSettings((config.Client as typeof Driver.Client | undefined) ?? driver.Client),
  });
  // The pool drops an idle connection that the server ended, and reports it here.
  pool.on("error", ignore);
  return pool;
}

/** The settings by which pg would do something for each statement or loan, or by which its socket is not its own. */
const driverSettings = ["Client", "connection", "maxUses", "query_timeout", "stream", "verify"];

/** The socket is taken over only from the versions of pg that were tested so, and never from the application's own pool. */
export function mayUseSocket(config: PoolConfig): boolean {
  const [major, minor] = loadDriver<{ version: string }>("pg/package.json").version.split(".");
  const isPlain =
    !driverSettings.some((name) => config[name as keyof PoolConfig]) &&
    !config.connectionString?.includes("query_timeout");
  return major === "8" && Number(minor) >= 23 && isPlain;
}
