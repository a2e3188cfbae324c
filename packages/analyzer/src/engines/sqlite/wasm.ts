import { existsSync, readFileSync } from "node:fs";
import initSqlite, { type Database, type Sqlite3Static } from "@sqlite.org/sqlite-wasm";
import { ignore } from "fromsql/internal";
import { SchemaFailure } from "../protocol.js";

/**
 * Opens an empty database, or a copy of the one at `path`. The database lives in memory, so a
 * schema can reach no file of the user's.
 */
export async function startSqlite(
  path: string | undefined,
): Promise<{ database: Database; capi: Sqlite3Static["capi"] }> {
  const wasmBinary = readFileSync(new URL("./sqlite3.wasm", import.meta.url));
  Object.assign(globalThis, { sqlite3ApiConfig: { warn: ignore, error: ignore } });
  const { oo1, capi } = await (initSqlite as (options: object) => ReturnType<typeof initSqlite>)({
    wasmBinary,
  });

  if (path !== undefined) {
    if (!existsSync(path)) {
      throw new SchemaFailure({
        message: `It names ${path}, which does not exist.`,
        isPassing: true,
      });
    }
    // Copies are opened, so the application's database is never locked or changed.
    for (const suffix of ["", "-wal"].filter((each) => existsSync(path + each))) {
      const bytes = new Uint8Array(readFileSync(path + suffix));
      if (bytes.length > 0) capi.sqlite3_js_posix_create_file(`/copy${suffix}`, bytes);
    }
  }
  const database = new oo1.DB(path !== undefined ? "/copy" : ":memory:");
  // Without shared memory, this is the one mode that reads a write-ahead log.
  database.exec("PRAGMA locking_mode = EXCLUSIVE");
  return { database, capi };
}
