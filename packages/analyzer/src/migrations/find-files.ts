import { readFileSync, statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { globSync, isDynamicPattern } from "tinyglobby";

const natural = new Intl.Collator("en", { numeric: true }).compare;

/**
 * Matches golang-migrate's `1_a.down.sql`, a folder's `down.sql`, and Flyway's undo, `U1__a.sql`.
 */
const downFile = /(?:^|\.)down\.sql$|^U[\d._]+__/i;

function flywayVersion(path: string): number[] | undefined {
  return /^[VB](\d+(?:[._]\d+)*)(?:__|\.sql$)/.exec(basename(path))?.[1]!.split(/[._]/).map(Number);
}

function compareVersions(a: readonly number[], b: readonly number[]): number {
  const at = [...a, ...b].findIndex((_, index) => (a[index] ?? 0) !== (b[index] ?? 0));
  return at === -1 ? 0 : (a[at] ?? 0) - (b[at] ?? 0);
}

/**
 * Sorts migrations by path, in natural order. Flyway's come first, as it runs them: by version
 * across folders, from its newest baseline on.
 */
function inOrder(paths: readonly string[]): string[] {
  const sorted = paths.toSorted((a, b) =>
    natural(a.replace(/\.sql$/i, ""), b.replace(/\.sql$/i, "")),
  );
  const byVersion = (a: string, b: string): number =>
    compareVersions(flywayVersion(a)!, flywayVersion(b)!);
  const versioned = sorted.filter(flywayVersion).sort(byVersion);
  const baseline = versioned.findLast((path) => basename(path).startsWith("B"));
  const current = versioned.filter(
    (path) => !baseline || path === baseline || byVersion(path, baseline) > 0,
  );
  return [...current, ...sorted.filter((path) => !flywayVersion(path))];
}

export function kindOf(path: string): "file" | "folder" | undefined {
  try {
    return statSync(path).isDirectory() ? "folder" : "file";
  } catch {
    return undefined;
  }
}

/**
 * Finds the files of one entry of a config's `schema`, in the order in which they apply, and the
 * folder to watch for more.
 */
export function findSchemaFiles(base: string, entry: string): { paths: string[]; folder?: string } {
  const pattern = entry.replaceAll("\\", "/");
  const path = resolve(base, pattern);
  const kind = kindOf(path);
  if (kind === "file") return { paths: [path] };
  const options = { absolute: true, caseSensitiveMatch: false, ignore: ["**/node_modules/**"] };
  const found =
    kind === "folder"
      ? globSync("**/*.sql", { ...options, cwd: path })
      : globSync(pattern, { ...options, cwd: base, expandDirectories: false });
  const parts = pattern.split("/");
  const fixed = parts.slice(
    0,
    kind ? undefined : parts.findIndex((part) => isDynamicPattern(part || ".")),
  );
  const all = new Set(found);
  // db-migrate pairs `a-up.sql` with `a-down.sql`.
  const isDown = (each: string): boolean =>
    downFile.test(basename(each)) ||
    (/[-_]down\.sql$/.test(each) && all.has(each.replace(/down\.sql$/, "up.sql")));
  const paths = inOrder(found.filter((each) => !isDown(each)));
  return { paths, folder: resolve(base, fixed.join("/")) };
}

/**
 * Decodes a file by its byte-order mark. Without one, ASCII among NULs is taken for UTF-16, and
 * what is not valid UTF-8 for Windows-1252.
 */
function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  if (first === 0xff || (first && second === 0)) return new TextDecoder("utf-16le").decode(bytes);
  if (first === 0xfe || first === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Without `stream`, some releases of Node decode this as Latin-1, and lose the euro sign.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

export function readSchemaFile(path: string): string {
  // SQLite ends a comment only at LF, so a file with CR alone would be one long comment.
  return decode(readFileSync(path)).replace(/\r(?!\n)/g, "\n");
}
