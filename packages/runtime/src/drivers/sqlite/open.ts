// Finds the engine for a file name or an open database.
import type Driver from "better-sqlite3";
import { ConnectionError, UsageError } from "../../errors.js";
import { isBun, isDeno } from "../../support/host.js";
import { describeValue, isFields, quote } from "../../support/objects.js";
import { loadUnbundled } from "../load-driver.js";
import { betterSqlite3Engine } from "./better-sqlite3.js";
import { bunEngine, openBun } from "./bun-sqlite.js";
import type { Engine, FileOptions } from "./engine.js";
import { readFileName } from "./file-name.js";
import { nodeEngine, nodeOpener } from "./node-sqlite.js";

type Opener = (path: string, options: FileOptions) => Engine;

function engineOf(source: unknown): Engine | undefined {
  if (!isFields(source) || typeof source["prepare"] !== "function") return undefined;
  if ("applyChangeset" in source) return nodeEngine(source as never);
  if (!("inTransaction" in source)) return undefined;
  return "fileControl" in source
    ? bunEngine(source as never)
    : betterSqlite3Engine(source as never);
}

function findOpener(): Opener {
  if (isBun) return openBun;
  const ofDeno = isDeno ? nodeOpener() : undefined;
  if (ofDeno) return ofDeno;
  try {
    const Sqlite = loadUnbundled<typeof Driver>("better-sqlite3");
    return (path, options) => betterSqlite3Engine(new Sqlite(path, options));
  } catch (error) {
    const own = error instanceof UsageError ? nodeOpener() : undefined;
    if (own === undefined) throw error;
    return own;
  }
}

export function openEngine(source: unknown): Engine {
  const given = engineOf(source);
  if (given) return given;
  if (typeof source !== "string" || source.trim() === "" || /^(?!file:)\w{2,}:\/\//.test(source)) {
    // An empty name would open a temporary database, and lose every write at the end.
    const what = typeof source === "string" ? "a URL or an empty string" : describeValue(source);
    throw new UsageError(
      "invalid-option",
      `sqlite() takes a file name, ":memory:" or an open database of better-sqlite3, node:sqlite or bun:sqlite, not ${what}.`,
    );
  }
  const { path, ...options } = readFileName(source);
  const open = findOpener();
  try {
    const engine = open(path, options);
    engine.exec("PRAGMA busy_timeout = 5000; PRAGMA foreign_keys = ON");
    return engine;
  } catch (cause) {
    throw new ConnectionError(
      "connection-failed",
      `SQLite cannot open ${quote(source)}: ${(cause as Error).message}`,
      { cause },
    );
  }
}
