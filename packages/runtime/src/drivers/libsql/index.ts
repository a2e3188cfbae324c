import type { Database } from "../../database/database-types.js";
import { openDatabase } from "../../database/database.js";
import { sqliteDialect } from "../../dialects/sqlite/index.js";
import { UsageError } from "../../errors.js";
import type { Named } from "../../session/options.js";
import { describeValue, ignore } from "../../support/objects.js";
import { readOptions } from "../../support/options.js";
import { RemoteConnection } from "../remote-sqlite/connection.js";
import type { RemoteOptions } from "../remote-sqlite/options.js";
import { sqliteOptionRules } from "../sqlite-options.js";
import type { Client } from "./client.js";
import { LibsqlLink } from "./link.js";

/** A client of `@libsql/client`. It is described by shape, so that its types need not be installed. */
export interface LibsqlClient {
  readonly protocol: string;
  executeMultiple(script: string): Promise<void>;
}

const remoteConnections = 10;

const fileLimits = { lacksMath: true, lacksNul: true, lacksInfinity: true };
const serverLimits = { ...fileLimits, lacksSessions: true, lacksQueryOnly: true, isRemote: true };

/**
 * Opens a libSQL database on a client of your own, which stays open after `db.close()`.
 *
 * @example
 * const db = libsql(createClient({ url: "file:app.db" }));
 */
export function libsql<Name extends string = string>(
  client: LibsqlClient,
  options?: Named<RemoteOptions, Name>,
): Database<Name> {
  options = readOptions("libsql()", options, sqliteOptionRules);
  if (typeof client?.executeMultiple !== "function" || typeof client.protocol !== "string") {
    throw new UsageError(
      "invalid-option",
      `libsql() takes what createClient() of @libsql/client gives, not ${describeValue(client)}.`,
    );
  }
  const isLocal = client.protocol === "file";
  const limits = isLocal ? fileLimits : serverLimits;
  return openDatabase(
    {
      driverName: "libsql",
      dialect: "sqlite",
      // A second writer on a file would block the thread that the first one needs.
      maxConnections: isLocal ? 1 : (options.poolSize ?? remoteConnections),
      ...(isLocal && { source: client }),
      acquire: () => new RemoteConnection(new LibsqlLink(client as Client), limits),
      close: ignore,
    },
    options,
    [],
    sqliteDialect(options.timestamps, limits),
  );
}
