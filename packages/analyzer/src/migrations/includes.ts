// Follows the lines by which one schema file reads another: `\i` in psql, and `.read` in sqlite3.
import { realpathSync } from "node:fs";
import { dirname, isAbsolute, relative, resolve } from "node:path";
import { kindOf } from "./find-files.js";
import type { SchemaFile } from "./schema-file.js";

const includeLine = /^[ \t]*((?:\\(?:i|ir|include|include_relative)|\.read)[ \t]+(\S.*?))[ \t]*$/gm;

export function includeLinesOf(text: string): [line: string, path: string][] {
  if (!/\\i|\.read/.test(text)) return [];
  return Array.from(text.matchAll(includeLine), ([, line, path]) => [
    line!,
    path!.replace(/^(['"])(.*)\1;?$|;$/, "$2"),
  ]);
}

function isBelow(folder: string, path: string): boolean {
  const way = relative(realpathSync(folder), realpathSync(path));
  return !way.startsWith("..") && !isAbsolute(way);
}

/**
 * Reads the files at `paths`, and after them those that their `\i` and `.read` lines name inside
 * `root`. psql's working directory is taken to be `base`.
 */
export function withIncludes<File extends SchemaFile & { includeLines: [string, string][] }>(
  paths: readonly string[],
  read: (path: string) => File,
  base: string,
  root: string,
): File[] {
  const indexes = new Map(paths.map((path, index) => [resolve(path), index]));
  const files = paths.map(read);
  for (const [index, file] of files.entries()) {
    const includes = file.includeLines.flatMap(([line, name]) => {
      const folders = /^\\(?:ir|include_relative)\s/.test(line)
        ? [dirname(file.path)]
        : [base, dirname(file.path), root];
      const path = folders
        .map((folder) => resolve(folder, name))
        .find((each) => kindOf(each) === "file" && isBelow(root, each));
      if (path === undefined) return [];
      if (!indexes.has(path)) indexes.set(path, files.push(read(path)) - 1);
      return [[line, indexes.get(path)!] as const];
    });
    if (includes.length > 0) files[index] = { ...file, includes: Object.fromEntries(includes) };
  }
  return files;
}
