// What a search for references is about, and what it finds.
import type { CatalogColumn, CatalogTable } from "../catalog.js";
import type { Config } from "../config/config.js";
import type { Schema } from "../engines/schema.js";
import { comparePaths, type Range } from "../ranges.js";
import type { Definition } from "../sql/definitions.js";

/** A table or column, in a form that holds across programs. */
export interface Subject {
  readonly database: string;
  readonly path: readonly [schema: string, table: string];
  readonly column: string | undefined;
}

export interface Use extends Range {
  readonly path: string;
  readonly text: string;
  /** With "unchecked" it might be one, and `reason` says why that is not known. */
  readonly kind:
    "query" | "generated SELECT" | "whole row" | "write" | "tag" | "table" | "schema" | "unchecked";
  readonly reason?: string;
}

/** Equal for the configs that name one schema. */
export function databaseOf({ file, schema, databaseUrlEnv }: Config): string {
  return JSON.stringify([file, schema, databaseUrlEnv]);
}

export interface Found {
  readonly subject: Subject;
  readonly schema: Schema;
  readonly definition: Definition | undefined;
}

export function subjectOf(
  config: Config,
  schema: Schema,
  table: CatalogTable,
  column?: CatalogColumn,
): Found {
  const subject: Subject = {
    database: databaseOf(config),
    path: [table.schema, table.name],
    column: column?.name,
  };
  return { subject, schema, definition: schema.definitions?.find(table, column?.name) };
}

/** Each place once, by file and position. */
export function inOrder(uses: readonly Use[]): Use[] {
  const once = new Map(uses.map((use) => [`${use.path} ${use.start} ${use.end}`, use]));
  return [...once.values()].sort((a, b) => comparePaths(a.path, b.path) || a.start - b.start);
}
