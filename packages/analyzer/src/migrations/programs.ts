// Finds migrations that are programs, which only `fromsql snapshot` can turn into SQL.
import { basename, dirname } from "node:path";
import { globSync } from "tinyglobby";

const program = /\.(?:[cm]?[jt]s|py|rb|go|java|kt|php|exs)$/;
export const numbered = /^(?:[VB]?\d|Migration\d)/;

export function isProgramMigration(path: string): boolean {
  const isNumbered = numbered.test(basename(path)) || numbered.test(basename(dirname(path)));
  return isNumbered && program.test(path) && !/\.(?:d|test|spec)\.\w+$/.test(path);
}

/**
 * Lists the program migrations in a folder. One with the name of a SQL file is left out, since it
 * only runs that file.
 */
export function programsIn(folder: string, sqlFiles: readonly string[]): string[] {
  const stem = (path: string): string => basename(path).replace(/(?:[-_.]up)?\.\w+$/, "");
  const stems = new Set(sqlFiles.map(stem));
  const found = globSync("**/*.{ts,mts,cts,js,mjs,cjs,py,rb,go,java,kt,php,exs}", {
    cwd: folder,
    absolute: true,
    deep: 2,
    ignore: ["**/node_modules/**"],
  });
  return found.filter((path) => isProgramMigration(path) && !stems.has(stem(path))).sort();
}

/**
 * Returns every word of a program that could name a table or a column, in lower case. `createdAt`
 * gives both `createdat` and `created_at`.
 */
export function wordsOf(text: string): string[] {
  const words = new Set(text.match(/[\p{L}_][\p{L}\d_]*/gu));
  if (words.has("timestamps")) words.add("createdAt").add("updatedAt");
  return [...words]
    .flatMap((word) => [word, word.replace(/(\p{Ll})(\p{Lu})/gu, "$1_$2")])
    .map((word) => word.toLowerCase());
}
