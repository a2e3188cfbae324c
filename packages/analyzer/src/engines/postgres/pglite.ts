// Starts PGlite. It lives in memory, with a file system of its own, so a schema can reach no file of the user's.
import { existsSync, readdirSync } from "node:fs";
import type * as Library from "@electric-sql/pglite";
import { hash } from "../../hash.js";
import { readDatabase, writeDatabase } from "../disk-cache.js";
import { engineVersion } from "../version.js";

/** The build copies PGlite here, since it finds its WASM and its extensions beside its own code. */
const home = new URL("./pglite/", import.meta.url);

export const loadLibrary = (): Promise<typeof Library> => import(new URL("index.js", home).href);

export function bundledExtensions(): string[] {
  return readdirSync(home).flatMap((name) => /^(.*)\.tar\.gz$/.exec(name)?.[1] ?? []);
}

function bundlesOf(names: readonly string[]): Library.Extensions {
  const bundles = (names.includes("earthdistance") ? [...names, "cube"] : names).flatMap((name) => {
    const file = name === "moddatetime" ? "spi" : name;
    const bundlePath = new URL(`${file}.tar.gz`, home);
    const exists = /^[\w-]+$/.test(name) && existsSync(bundlePath);
    return exists ? [[file, { name: file, setup: async () => ({ bundlePath }) }] as const] : [];
  });
  return Object.fromEntries(bundles);
}

export async function save(database: Library.PGlite, key: string, note: unknown): Promise<void> {
  await database.exec("CHECKPOINT");
  writeDatabase(
    key,
    note,
    new Uint8Array(await (await database.dumpDataDir("gzip")).arrayBuffer()),
  );
}

/** Starts PGlite from the saved database in `data`, or else with an empty one. */
export async function startPglite(
  extensions: readonly string[],
  data?: Buffer,
): Promise<Library.PGlite> {
  // Starting from any saved database is much faster than initdb, so an empty one is kept too.
  const blankKey = hash(`blank ${engineVersion}`);
  const start = data ?? readDatabase(blankKey)?.data;
  const database = await (
    await loadLibrary()
  ).PGlite.create({
    extensions: bundlesOf(extensions),
    // Starting takes longer the more data there is, and most of a fresh database is log, templates
    // and buffers.
    initDbStartParams: ["--wal-segsize=1"],
    postgresqlconf: ["min_wal_size=2MB", "max_wal_size=4MB", "shared_buffers=8MB"],
    ...(start && { loadDataDir: new Blob([new Uint8Array(start)]) }),
  });
  if (start === undefined) {
    await database.exec("UPDATE pg_database SET datistemplate = false");
    for (const name of ["template0", "template1"]) await database.exec(`DROP DATABASE ${name}`);
    await save(database, blankKey, null);
  }
  return database;
}
