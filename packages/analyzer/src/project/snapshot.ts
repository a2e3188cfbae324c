// Turns migrations that are programs into SQL.
import { dirname, relative, resolve } from "node:path";
import type { DialectName } from "fromsql/internal";
import type { OpenSandbox } from "../engines/sandbox.js";
import { loadSandbox } from "../installation.js";
import { kindOf, readSchemaFile } from "../migrations/find-files.js";
import { digestOf, readHeader, sourcesOf, writeHeader } from "../migrations/snapshot-header.js";
import type { TypeScript } from "../typescript.js";
import { ProjectError, shown } from "./project-error.js";
import { runCommand } from "./run-command.js";
import { readUserFile, writeUserFile } from "./user-files/index.js";

export interface SnapshotRequest {
  readonly dialect: DialectName;
  readonly out: string;
  readonly command: readonly [string, ...string[]];
  /** The environment variables to set to the database's URL, besides `DATABASE_URL`. */
  readonly variables: readonly string[];
  /** The migrations, as files, folders or globs relative to the working directory. */
  readonly from: readonly string[];
}

export const isSnapshot = (path: string): boolean =>
  kindOf(path) === "file" && readHeader(readSchemaFile(path)) !== undefined;

/** Returns the `from` globs of an existing snapshot, relative to the working directory. */
export function earlierSources(out: string): string[] {
  return isSnapshot(out)
    ? readHeader(readSchemaFile(out))!.from.map((glob) =>
        relative(".", resolve(dirname(out), glob)),
      )
    : [];
}

const kept = "Any earlier snapshot is as it was.";

/**
 * Validates a request, and throws if it is sure to fail. Returns a function that writes the
 * snapshot and resolves to the number of its statements.
 */
export function prepareSnapshot(
  ts: TypeScript,
  { dialect, command, variables, ...request }: SnapshotRequest,
): () => Promise<number> {
  const out = resolve(request.out);
  const earlier = readUserFile(out);
  if (earlier.bytes !== undefined && !isSnapshot(out))
    throw new ProjectError(
      `${shown(out)} exists, and is no snapshot. Pass --out with another name.`,
    );
  const from = request.from.map(
    (glob) =>
      relative(dirname(out), resolve(glob)).replaceAll("\\", "/") +
      (kindOf(glob) === "folder" ? "/**" : ""),
  );
  const unmatched = from.findIndex((glob) => sourcesOf(out, [glob]).length === 0);
  if (unmatched !== -1)
    throw new ProjectError(`--from ${request.from[unmatched]} matches no file.`);
  return async () => {
    const digest = digestOf(out, from, readSchemaFile);
    const sandbox = await (await loadSandbox<{ openSandbox: OpenSandbox }>()).openSandbox(dialect);
    try {
      const urls = ["DATABASE_URL", ...variables].map((name) => [name, sandbox.url]);
      const environment = { ...sandbox.variables, ...Object.fromEntries(urls) };
      const failure = await runCommand(command, environment);
      if (failure !== undefined) throw new ProjectError(`${failure} ${kept}`);
      const statements = await sandbox.schema();
      if (statements === undefined) {
        throw new ProjectError(
          `The command never connected to the throwaway database, and may have reached its usual one. Have it read DATABASE_URL, or name its variable with --env. ${kept}`,
        );
      }
      if (statements.length === 0)
        throw new ProjectError(
          `The command connected, but made no table. See that it applies the migrations. ${kept}`,
        );
      // A statement of SQLite's may end in a comment. Its semicolon then goes on the next line.
      const ended = statements.map((text) => `${text}${/--[^\n]*$/.test(text) ? "\n" : ""};\n`);
      writeUserFile(ts, earlier, `${writeHeader({ from, digest })}\n${ended.join("\n")}`);
      return statements.length;
    } finally {
      await sandbox.close();
    }
  };
}
