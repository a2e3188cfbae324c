import { dirname, relative, resolve } from "node:path";
import { createInterface } from "node:readline/promises";
import { configFileName, findConfig, traitsOf } from "@fromsql/analyzer";
import {
  discover,
  earlierSources,
  isSnapshot,
  prepareSnapshot,
  ProjectError,
  setSchema,
  shown,
} from "@fromsql/analyzer/commands";
import { count } from "./count.js";
import { chooseDialect, writeConfig } from "./init.js";
import { ts } from "./typescript.js";

export interface SnapshotOptions {
  readonly out?: string | undefined;
  readonly env?: readonly string[] | undefined;
  readonly from?: readonly string[] | undefined;
}

async function confirm(command: readonly string[], variables: readonly string[]): Promise<void> {
  console.error(
    `This runs ${command.join(" ")}, with ${new Intl.ListFormat("en").format(variables)} set to a throwaway database.\n` +
      "A command that ignores those reaches its usual database, and migrates that.",
  );
  if (!process.stdin.isTTY || !process.stderr.isTTY) return;
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await prompt.question("Go on? [y/N] ").catch(() => "");
  prompt.close();
  if (!/^y(?:es)?$/i.test(answer.trim())) throw new ProjectError("Nothing was run.");
}

export async function snapshot(
  command: readonly string[],
  options: SnapshotOptions,
): Promise<number> {
  const [program, ...args] = command;
  if (program === undefined)
    throw new ProjectError(
      "snapshot needs your migration command, as in: fromsql snapshot -- npx knex migrate:latest",
    );
  const config = findConfig(ts, process.cwd());
  const [problem] = config.problems;
  if (problem) throw new ProjectError(`${shown(problem.file)}:${problem.line}: ${problem.message}`);
  const discovery = discover(ts, process.cwd());
  const dialect = config.dialect ?? chooseDialect(discovery.dialects);
  const { hasEmbeddedEngine, text } = traitsOf(dialect);
  if (!hasEmbeddedEngine)
    throw new ProjectError(
      `${text.title} has no embedded engine. Migrate a server, and name it with "databaseUrlEnv".`,
    );

  const base = dirname(config.file ?? resolve(configFileName));
  const entries = config.schema?.map((entry) => resolve(base, entry)) ?? [];
  const out = resolve(
    options.out ?? entries.find(isSnapshot) ?? resolve(base, "schema.snapshot.sql"),
  );
  const from =
    [options.from ?? [], earlierSources(out), discovery.programs].find(
      ({ length }) => length > 0,
    ) ?? [];
  const variables = options.env ?? [];
  const run = prepareSnapshot(ts, { dialect, out, command: [program, ...args], variables, from });
  await confirm(command, [
    "DATABASE_URL",
    ...(traitsOf(dialect).pathIn ? [] : ["the PG* variables"]),
    ...variables,
  ]);
  const statements = await run();
  console.log(`Wrote ${count(statements, "statement")} to ${shown(out)}.`);
  console.log(
    from.length > 0
      ? `check will warn when ${from.join(" or ")} changes.`
      : "Pass --from GLOB, so that check can warn when the migrations change.",
  );

  const entry = relative(base, out).replaceAll("\\", "/");
  // What it was made from would now define each table a second time.
  const isReplaced = (path: string): boolean =>
    discovery.programs.some((folder) => path.startsWith(resolve(folder)));
  if (entries.includes(out)) return 0;
  if (config.file === undefined) writeConfig(dialect, `"schema": ${JSON.stringify([entry])}`);
  else if (config.dialect && !config.databaseUrlEnv && entries.every(isReplaced))
    setSchema(ts, config.file, [entry]);
  else
    return (
      console.log(`To check against it, set "schema": ${JSON.stringify([entry])} in the config.`),
      0
    );
  console.log(`${configFileName} now names it. Next: npx fromsql pull`);
  return 0;
}
