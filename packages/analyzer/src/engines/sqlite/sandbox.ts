import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Sandbox } from "../sandbox.js";
import { startSqlite } from "./wasm.js";

/** The sandbox is the path of a temporary file, which the command creates by opening it. */
export async function openSandbox(): Promise<Sandbox> {
  const folder = mkdtempSync(join(tmpdir(), "fromsql-snapshot-"));
  const path = join(folder, "snapshot.db");
  return {
    url: path,
    variables: {},
    async schema() {
      if (!existsSync(path)) return undefined;
      const { database } = await startSqlite(path);
      const order =
        "ORDER BY CASE type WHEN 'table' THEN 0 WHEN 'index' THEN 1 WHEN 'view' THEN 2 ELSE 3 END, name";
      return database.selectValues(
        `SELECT sql FROM sqlite_schema WHERE sql IS NOT NULL AND name NOT GLOB 'sqlite_*' ${order}`,
      ) as string[];
    },
    close: async () => rmSync(folder, { recursive: true, force: true }),
  };
}
