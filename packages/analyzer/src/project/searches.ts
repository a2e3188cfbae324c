// Looks for a table or column across a project.
import { dirname } from "node:path";
import { likelyMeant, quote } from "fromsql/internal";
import type ts from "typescript";
import { inOrder, subjectOf, type Found, type Use } from "../assist/subjects.js";
import { subjectInSchema, usesInSchema } from "../assist/schema-uses.js";
import { findColumn, findTable, tableName } from "../catalog.js";
import { findConfig, type Config } from "../config/config.js";
import type { SchemaRegistry, SchemaState } from "../engines/schema-registry.js";
import { isUsersOwn } from "../source/source.js";
import { hasWord } from "../sql/tokens.js";
import type { TypeScript } from "../typescript.js";
import { analyze } from "./analysis.js";
import { ProjectError } from "./project-error.js";
import { findTargets } from "./targets.js";
import type { Workspace } from "./workspace.js";

/** Finds the uses of a table or column, for a host that has a single program. */
export function usesInProgram(
  ts: TypeScript,
  program: ts.Program,
  schemas: SchemaRegistry,
  { subject, schema }: Found,
): Use[] {
  const files = program.getSourceFiles().filter(isUsersOwn);
  const inCode = files.flatMap((file) => analyze(ts, program, file, schemas).uses(subject));
  return inOrder([...inCode, ...usesInSchema(schema, subject)]);
}

/** Finds the uses of a table or column in the files that `fromsql check OPERANDS` would check. */
export function usesInWorkspace(
  ts: TypeScript,
  workspace: Workspace,
  operands: readonly string[],
  { subject, schema }: Found,
): Use[] {
  const { files } = findTargets(ts, workspace, operands);
  const inCode = [...files].flatMap(
    ([path, settings]) => workspace.open(path, settings)?.analysis.uses(subject) ?? [],
  );
  return inOrder([...inCode, ...usesInSchema(schema, subject)]);
}

/** Finds the table or column that is named at a position of a schema file. */
export function schemaSubject(
  workspace: Workspace,
  path: string,
  position: number,
): Found | undefined {
  for (const [config, { schema }] of workspace.schemasWith(path)) {
    const found = schema && subjectInSchema(config, schema, path, position);
    if (found) return found;
  }
  return undefined;
}

/**
 * Lists the files that a change to a schema file may break: those that mention a name that follows
 * TABLE or VIEW in `text`.
 */
export function filesNamingTables(
  ts: TypeScript,
  workspace: Workspace,
  operands: readonly string[],
  text: string,
): string[] {
  const names = [
    ...text.matchAll(
      /\b(?:TABLE|VIEW)\s+(?:IF\s+(?:NOT\s+)?EXISTS\s+|ONLY\s+)*(?:[^\s.(]+\.)?["`[]?([\p{L}\p{N}_]+)/giu,
    ),
  ].map(([, name]) => name!);
  const namesOne = (code: string): boolean => names.some((name) => hasWord(code, name));
  return names.length === 0
    ? []
    : [...findTargets(ts, workspace, operands).files.keys()].filter((path) =>
        namesOne(ts.sys.readFile(path) ?? ""),
      );
}

/** Finds the table or column that the user named, as in `users` or `public.users.email`. */
export function findSubject(
  ts: TypeScript,
  workspace: Workspace,
  name: string,
  database: string | undefined,
  warn: (note: string) => void,
): Found {
  const { files, folders } = findTargets(ts, workspace, []);
  const tops = [process.cwd(), ...folders, ...[...files.keys()].map((path) => dirname(path))].map(
    (folder) => findConfig(ts, folder),
  );
  const configs = [...new Set(tops)].flatMap((top) =>
    database === undefined ? [top, ...top.databases.values()] : (top.databases.get(database) ?? []),
  );
  const states = configs.map((config): [Config, SchemaState] => [
    config,
    workspace.schemas.of(config),
  ]);
  const parts = name.split(".");
  const known: string[] = [];
  for (const [config, state] of states) {
    const { schema } = state;
    schema?.need([]);
    const catalog = schema?.catalog;
    if (catalog === undefined) continue;
    if (state.problems().length > 0)
      warn(
        "A part of the schema could not be loaded, and is not searched. npx fromsql check shows it.",
      );
    const whole = findTable(catalog, parts);
    const table = findTable(catalog, parts.slice(0, -1));
    const column = table && findColumn(catalog, table, parts.at(-1)!);
    if (column || (whole && parts.length < 3))
      return subjectOf(config, schema!, column ? table : whole!, column);
    known.push(
      ...(table
        ? table.columns.map((each) => `${tableName(table)}.${each.name}`)
        : catalog.tables.map(tableName)),
    );
  }
  if (!states.some(([, { schema }]) => schema?.catalog)) {
    const which =
      database === undefined
        ? "No schema is at hand"
        : `No config has a schema for the database ${quote(database)}`;
    throw new ProjectError(`${which}. Run npx fromsql check, which says why.`);
  }
  const meant = likelyMeant(name, known) ?? likelyMeant(parts[0]!, known);
  throw new ProjectError(
    `The schema has no table or column ${quote(name)}. ${meant ? `Did you mean ${quote(meant)}?` : "Write it as users or users.email."}`,
  );
}
