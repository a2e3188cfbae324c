// Each way to a SQLite database. `bare` reads it through the driver alone.
import { createRequire } from "node:module";
import { d1 } from "fromsql/d1";
import { libsql } from "fromsql/libsql";
import { sqlite } from "fromsql/sqlite";
import { runtimes } from "../../scripts/runtimes.js";
import { freshD1 } from "./d1.js";
import { startHranaServer } from "./hrana-server.js";
import { host, isRemote } from "./index.js";

const require = createRequire(import.meta.url);

/** An open database of the driver that `sqlite(file)` takes in this pass. */
export function openHandle(file) {
  if (host === "bun") return new (require("bun:sqlite").Database)(file);
  if (/node|deno/.test(host)) return new (require("node:sqlite").DatabaseSync)(file);
  return new (require("better-sqlite3"))(file);
}

export async function sqliteDriver(source, defer) {
  if (host === "d1") {
    const binding = freshD1();
    const bare = async (text) => (await binding.batch([binding.prepare(text)]))[0].results;
    return { open: (options) => d1(binding, options), bare };
  }
  const bare = async (text) => {
    const handle = openHandle(source);
    try {
      const rows = handle.prepare(text).all();
      return rows.map((row) => ({ ...row }));
    } finally {
      handle.close();
    }
  };
  if (host !== "libsql") return { open: (options) => sqlite(source, options), bare };
  const server = isRemote ? await startHranaServer(source, defer) : undefined;
  const url = server?.url ?? `file:${source}`;
  const open = (options) => {
    const client = runtimes.require("@libsql/client").createClient({ url });
    defer(() => client.close());
    return libsql(client, options);
  };
  return { open, bare, server };
}
