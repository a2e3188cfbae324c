// Implements `fromsql pull`, which writes models for the tables of a schema.
import { likelyMeant, quote, quoteAll } from "fromsql/internal";
import { tableName } from "../catalog.js";
import { configFileName, findConfig } from "../config/config.js";
import { SchemaRegistry } from "../engines/schema-registry.js";
import { choiceIn, modelsFile } from "../generate/models-file.js";
import { ownTables } from "../generate/models.js";
import type { Edit } from "../ranges.js";
import type { TypeScript } from "../typescript.js";
import { ProjectError, shown } from "./project-error.js";

export interface PullRequest {
  /** The path of the models file, whose extension says whether it may hold JSX. */
  readonly path: string;
  /** The text of the file so far, or "". */
  readonly before: string;
  /**
   * The tables to pull. If empty, these are the tables that the file was limited to, or else all.
   */
  readonly tables: readonly string[];
  /** The name of an entry in the config's `databases`. Missing for the top-level database. */
  readonly database: string | undefined;
}

/**
 * Returns the edits that write the models for the schema of the nearest config. `drift` lists the
 * ways in which the earlier models did not fit that schema.
 */
export function pullModels(
  ts: TypeScript,
  folder: string,
  { path, before, tables: asked, database }: PullRequest,
  onProgress: (activity: string) => void,
): { edits: Edit[]; drift: string[]; count: number; notes: string[] } {
  const top = findConfig(ts, folder);
  if (top.file === undefined)
    throw new ProjectError(`There is no ${configFileName} here or above. Run fromsql init first.`);
  const config = database === undefined ? top : top.databases.get(database);
  if (config === undefined)
    throw new ProjectError(
      `The config has no database ${quote(database!)}. It has ${quoteAll(top.databases.keys()) || "none"}.`,
    );
  const state = new SchemaRegistry({ onWait: onProgress }).of(config);
  state.schema?.need([]);
  const problems = [...config.problems, ...state.problems()].map(
    ({ file, line, message }) => `${shown(file)}:${line}: ${message}`,
  );
  const catalog = state.schema?.catalog;
  if (catalog === undefined) {
    const reason = state.notes()[0] ?? `${shown(top.file)} needs "schema" or "databaseUrlEnv".`;
    throw new ProjectError(problems[0] ?? `There is no schema to read. ${reason}`);
  }
  const names = catalog.tables.map(tableName);
  const unknown = asked.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const meant = likelyMeant(unknown, names);
    throw new ProjectError(
      `The schema has no table ${quote(unknown)}. ${meant ? `Did you mean ${quote(meant)}?` : `It has ${quoteAll(names)}.`}`,
    );
  }
  const file = ts.createSourceFile(path, before, ts.ScriptTarget.Latest, true);
  const earlier = choiceIn(ts, file)?.tables;
  const isLimited = earlier !== undefined || (asked.length > 0 && before === "");
  const choice = isLimited ? [...new Set([...(earlier ?? []), ...asked])] : undefined;
  const tables = choice
    ? catalog.tables.filter((table) => choice.includes(tableName(table)))
    : ownTables(catalog);
  const chosen =
    isLimited || asked.length === 0
      ? tables
      : catalog.tables.filter((table) => asked.includes(tableName(table)));
  if (chosen.length === 0)
    throw new ProjectError(
      ["The schema has no tables, so there is nothing to write.", ...problems].join("\n"),
    );
  const lost = catalog.skipped.flatMap(({ relation }) =>
    relation && !catalog.tables.some(({ name }) => name === relation) ? relation : [],
  );
  const notes = [
    ...problems,
    ...state.notes(),
    ...(lost.length > 0
      ? [`No model was written for ${quoteAll(new Set(lost))}, whose statements were skipped.`]
      : []),
  ];
  return { ...modelsFile(ts, catalog, chosen, file, choice), count: chosen.length, notes };
}
