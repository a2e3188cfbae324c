import type * as Library from "@electric-sql/pglite";
import type { Database, DatabaseOptions } from "../../database/database-types.js";
import { commonOptionRules, openDatabase } from "../../database/database.js";
import { ConnectionError, UsageError } from "../../errors.js";
import { describeValue, ignore, isFields } from "../../support/objects.js";
import { checkOptions } from "../../support/options.js";
import { loadDriver } from "../driver.js";
import { PostgresConnection } from "../postgres/connection.js";
import { DriverChannel } from "../postgres/driver-channel.js";
import { PgliteClient } from "./client.js";

/** An open PGlite database. It is described by shape, so that its types need not be installed. */
export interface PgliteHandle {
  readonly waitReady: Promise<void>;
  execProtocol(message: Uint8Array): Promise<unknown>;
}

const connections = new WeakMap<Library.PGlite, Promise<PostgresConnection>>();

/**
 * Opens PostgreSQL in WASM, through PGlite, with no server: in memory, in a
 * folder, or on an instance of your own, which stays open after `db.close()`.
 *
 * @example
 * const db = pglite();
 */
export function pglite(
  source?: string | PgliteHandle,
  options?: Omit<DatabaseOptions, "timestamps">,
): Database {
  checkOptions("pglite()", options, commonOptionRules);
  const isHandle = isFields(source) && typeof source["execProtocol"] === "function";
  if (!isHandle && source !== undefined && typeof source !== "string") {
    throw new UsageError(
      "invalid-option",
      `pglite() takes nothing, a folder or a PGlite instance, not ${describeValue(source)}.`,
    );
  }
  const { PGlite, protocol } = loadDriver<typeof Library>("@electric-sql/pglite");
  const database = isHandle
    ? (source as unknown as Library.PGlite)
    : new PGlite(source === ":memory:" ? undefined : (source as string));

  const connect = async (): Promise<PostgresConnection> => {
    try {
      await database.waitReady;
      if (!isHandle) await database.exec("SET TimeZone = 'UTC'");
    } catch (cause) {
      throw new ConnectionError(
        "connection-failed",
        `PGlite did not start: ${(cause as Error).message}`,
        { cause },
      );
    }
    return new PostgresConnection(
      new DriverChannel(new PgliteClient(database, protocol.serialize)),
      ignore,
    );
  };
  const connecting = connections.get(database) ?? connect();
  connections.set(database, connecting);
  const hasStarted = connecting.then(
    () => true,
    () => false,
  );

  return openDatabase(
    {
      driverName: "pglite",
      dialect: "postgres",
      maxConnections: 1,
      source: database,
      acquire: () => connecting,
      async close() {
        if (!isHandle && (await hasStarted)) await database.close();
      },
    },
    options,
  );
}
