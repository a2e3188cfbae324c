import type { DialectName } from "fromsql/internal";
import type { SchemaFile } from "../schema-file.js";
import { d1 } from "./d1.js";
import { libsql } from "./libsql.js";
import { pgCron } from "./pg-cron.js";
import type { Platform } from "./platform.js";
import { postgis } from "./postgis.js";
import { supabase } from "./supabase.js";
import { timescale } from "./timescale.js";
import { tools } from "./tools.js";

export const platforms: readonly Platform[] = [
  supabase,
  postgis,
  timescale,
  pgCron,
  libsql,
  d1,
  ...tools,
];

/**
 * Returns the names of the platforms that the paths alone reveal. These names are part of a
 * schema's cache key, along with its texts.
 */
export function platformsAt(paths: readonly string[]): string[] {
  return platforms
    .filter((each) => paths.some((path) => each.paths?.test(path)))
    .map(({ name }) => name);
}

/** Returns the platforms that a schema uses, judging by its paths, extensions and text. */
export function platformsOf(
  dialect: DialectName,
  files: readonly SchemaFile[],
  byPath: readonly string[],
  extensions: readonly string[] = [],
): Platform[] {
  const isUsed = (platform: Platform): boolean =>
    byPath.includes(platform.name) ||
    extensions.some((each) => platform.extensions?.test(each)) ||
    files.some(({ text }) => platform.text?.test(text));
  return platforms.filter((each) => each.dialects.includes(dialect) && isUsed(each));
}

/** Returns the SQL of the stand-ins that a schema does not define for itself. */
export function standInsOf(used: readonly Platform[], files: readonly SchemaFile[]): string[] {
  return used
    .flatMap(({ standIns = [] }) => standIns)
    .filter(({ unless }) => !files.some(({ text }) => unless?.test(text)))
    .map(({ sql }) => sql);
}
