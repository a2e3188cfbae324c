import type { Database } from "../../database/database-types.js";
import type { DatabaseOptions, Named } from "../../session/options.js";
import { loadUnbundled } from "../load-driver.js";
import { openPglite, type PgliteHandle } from "./open.js";

export type { PgliteHandle };

/**
 * Opens PostgreSQL in WASM, through PGlite, with no server: in memory, in a
 * folder, or on an instance of your own, which stays open after `db.close()`.
 *
 * @example
 * const db = pglite();
 */
export function pglite<Name extends string = string>(
  source?: string | PgliteHandle,
  options?: Named<Omit<DatabaseOptions, "timestamps">, Name>,
): Database<Name> {
  return openPglite(() => loadUnbundled("@electric-sql/pglite"), source, options);
}
