import type * as Library from "@electric-sql/pglite";
import type { Database } from "../../database/database-types.js";
import { commonOptionRules, openDatabase } from "../../database/database.js";
import { UsageError } from "../../errors.js";
import type { DatabaseOptions, Named } from "../../session/options.js";
import { describeValue, isFields } from "../../support/objects.js";
import { readOptions } from "../../support/options.js";
import { Instance } from "./instance.js";

/** An open PGlite database. It is described by shape, so that its types need not be installed. */
export interface PgliteHandle {
  readonly waitReady: Promise<void>;
  execProtocol(message: Uint8Array): Promise<unknown>;
}

const instances = new WeakMap<Library.PGlite, Instance>();

export function openPglite<Name extends string>(
  load: () => Pick<typeof Library, "PGlite" | "protocol">,
  source: string | PgliteHandle | undefined,
  options: Named<Omit<DatabaseOptions, "timestamps">, Name> | undefined,
): Database<Name> {
  options = readOptions("pglite()", options, commonOptionRules);
  const isHandle = isFields(source) && typeof source["execProtocol"] === "function";
  if (!isHandle && source !== undefined && typeof source !== "string") {
    throw new UsageError(
      "invalid-option",
      `pglite() takes nothing, a folder or a PGlite instance, not ${describeValue(source)}.`,
    );
  }
  const { PGlite, protocol } = load();
  const database = isHandle
    ? (source as unknown as Library.PGlite)
    : new PGlite(source === ":memory:" ? undefined : (source as string));

  const instance = instances.get(database) ?? new Instance(database, protocol.serialize, isHandle);
  instances.set(database, instance);

  return openDatabase(
    {
      driverName: "pglite",
      dialect: "postgres",
      maxConnections: 1,
      source: database,
      acquire: (timeout) => instance.acquire(timeout),
      openReceiver: (events) => instance.openReceiver(events),
      async close() {
        if (!isHandle) await instance.close();
      },
    },
    options,
  );
}
