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
import { d1Link, type Binding } from "./link.js";

/**
 * A D1 binding, or a session of one. It is described by shape, so that its types need not be
 * installed.
 */
export interface D1Binding {
  prepare(text: string): unknown;
  batch(statements: never[]): Promise<unknown>;
}

const limits = {
  misprintsReals: true,
  lacksInfinity: true,
  lacksSessions: true,
  isRemote: true,
  lacksTransactions: true,
};

/**
 * Opens a Cloudflare D1 database. Bulk writes and scripts are all or none, and
 * `transaction` rejects, because D1 has none.
 *
 * @example
 * const db = d1(env.DB);
 */
export function d1<Name extends string = string>(
  binding: D1Binding,
  options?: Named<RemoteOptions, Name>,
): Database<Name> {
  options = readOptions("d1()", options, sqliteOptionRules);
  if (typeof binding?.prepare !== "function" || typeof binding.batch !== "function") {
    throw new UsageError(
      "invalid-option",
      `d1() takes a D1 binding, such as env.DB, not ${describeValue(binding)}. See that d1_databases in Wrangler's config names it.`,
    );
  }
  const link = d1Link(binding as Binding);
  return openDatabase(
    {
      driverName: "d1",
      dialect: "sqlite",
      // By default no call waits for another. In a Worker, the other call may belong to another
      // request, and be cut off with it.
      maxConnections: options.poolSize ?? Number.MAX_SAFE_INTEGER,
      acquire: () => new RemoteConnection(link, limits),
      close: ignore,
    },
    options,
    [],
    sqliteDialect(options.timestamps, limits),
  );
}
