import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { hash } from "../hash.js";

// Nothing here throws: a cache that is damaged, read-only or in use elsewhere only costs time.

const keptFiles: Record<string, number> = { ".results": 100, ".database": 8 };
const largestResults = 32 * 1024 * 1024;

/** The cache lies outside the project, so that a repository cannot bring a cache of its own. */
function cacheFolder(): string {
  const { FROMSQL_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return (
    FROMSQL_CACHE_DIR ||
    join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "fromsql")
  );
}

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function read(name: string): Buffer | undefined {
  const path = join(cacheFolder(), name);
  attempt(() => fs.utimesSync(path, new Date(), new Date()));
  return attempt(() => fs.readFileSync(path));
}

/** Makes room for one more file with this suffix, by removing the least recently used. */
function prepare(suffix: string): string {
  const folder = cacheFolder();
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const files = fs
    .readdirSync(folder)
    .filter((name) => /^[\da-f]{32}\./.test(name) && name.endsWith(suffix))
    .map((name) => join(folder, name))
    .map((path) => ({ path, used: attempt(() => fs.statSync(path).mtimeMs) ?? 0 }))
    .sort((a, b) => b.used - a.used);
  for (const { path } of files.slice(keptFiles[suffix]! - 1)) fs.rmSync(path, { force: true });
  return folder;
}

/**
 * Reads the results under a key. Each is a line that starts with its own hash, so that a damaged
 * one is skipped. Lines are only ever appended.
 */
export function readResults(key: string): unknown[] {
  const lines = read(`${key}.results`)?.toString().split("\n") ?? [];
  return lines.flatMap((line) => {
    const json = line.slice(32);
    return line.startsWith(hash(key + json)) ? [JSON.parse(json)] : [];
  });
}

/** Appends results under a key. A file that has grown beyond `largest` bytes is started afresh. */
export function appendResults(
  key: string,
  results: readonly unknown[],
  largest = largestResults,
): void {
  const lines = results
    .map((each) => JSON.stringify(each))
    .map((json) => `\n${hash(key + json)}${json}`);
  attempt(() => {
    const path = join(cacheFolder(), `${key}.results`);
    const size = attempt(() => fs.statSync(path).size);
    if (size === undefined) prepare(".results");
    fs.writeFileSync(path, lines.join(""), { flag: (size ?? 0) > largest ? "w" : "a" });
  });
}

export function readDatabase(key: string): { note: unknown; data: Buffer } | undefined {
  const content = read(`${key}.database`);
  const body = content?.subarray(32);
  if (body === undefined || content!.toString("latin1", 0, 32) !== hash(body)) return undefined;
  const split = body.indexOf("\n");
  return { note: JSON.parse(body.toString("utf8", 0, split)), data: body.subarray(split + 1) };
}

export function writeDatabase(key: string, note: unknown, data: Uint8Array): void {
  const body = Buffer.concat([Buffer.from(`${JSON.stringify(note)}\n`), data]);
  attempt(() => {
    const folder = prepare(".database");
    const temporary = join(folder, `${key}.${randomUUID()}.database`);
    fs.writeFileSync(temporary, Buffer.concat([Buffer.from(hash(body)), body]));
    fs.renameSync(temporary, join(folder, `${key}.database`));
  });
}
