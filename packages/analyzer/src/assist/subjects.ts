// Defines what a search for references looks for, and what it finds.
import type { CatalogColumn, CatalogTable } from "../catalog.js";
import type { Config } from "../config/config.js";
import type { Schema } from "../engines/schema.js";
import { comparePaths, type Range } from "../ranges.js";
import type { Definition } from "../sql/definitions.js";

/** A subject is a table or column, in a form that is valid across programs. */
export interface Subject {
  readonly database: string;
  readonly path: readonly [schema: string, table: string];
  readonly column: string | undefined;
}

export interface Use extends Range {
  readonly path: string;
  readonly text: string;
  /** The kind of use. "unchecked" marks a possible use, and `reason` says why it is not certain. */
  readonly kind:
    "query" | "generated SELECT" | "whole row" | "write" | "tag" | "table" | "schema" | "unchecked";
  readonly reason?: string;
}

/** Returns a key that is equal for all configs that name the same schema. */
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

/** Removes duplicate uses, and sorts the rest by file and position. */
export function inOrder(uses: readonly Use[]): Use[] {
  const once = new Map(uses.map((use) => [`${use.path} ${use.start} ${use.end}`, use]));
  return [...once.values()].sort((a, b) => comparePaths(a.path, b.path) || a.start - b.start);
}
