// `fromsql snapshot` runs migrations that are programs, and names the resulting SQL in the config.
import { dirname, relative, resolve } from "node:path";
import { createInterface } from "node:readline/promises";
import { configFileName, findConfig, traitsOf, type DialectName } from "@fromsql/analyzer";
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

type Config = ReturnType<typeof findConfig>;

export interface SnapshotOptions {
  readonly out?: string | undefined;
  readonly env?: readonly string[] | undefined;
  readonly from?: readonly string[] | undefined;
}

/** Warns that the command could reach a real database, and on a terminal asks whether to run it. */
async function confirm(command: readonly string[], variables: readonly string[]): Promise<void> {
  console.error(
    `This runs ${command.join(" ")}, with ${new Intl.ListFormat("en").format(variables)} set to a throwaway database.\n` +
      "A command that ignores those reaches its usual database, and migrates that.",
  );
  if (!process.stdin.isTTY || !process.stderr.isTTY) return;
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await prompt.question("Go on? [y/N] ").catch(() => "");
  prompt.close();
  if (!["y", "yes"].includes(answer.trim().toLowerCase()))
    throw new ProjectError("Nothing was run.");
}

/** Makes the snapshot the config's schema where that loses nothing, and returns what to tell the user. */
function nameInConfig(
  config: Config,
  dialect: DialectName,
  entry: string,
  mayReplaceSchema: boolean,
): string {
  const setting = `"schema": ${JSON.stringify([entry])}`;
  if (config.file === undefined) writeConfig(dialect, setting);
  else if (config.dialect && !config.databaseUrlEnv && mayReplaceSchema)
    setSchema(ts, config.file, [entry]);
  else return `To check against it, set ${setting} in the config.`;
  return `${configFileName} now names it. Next: npx fromsql pull`;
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
  const candidates = [options.from ?? [], earlierSources(out), discovery.programs];
  const from = candidates.find((globs) => globs.length > 0) ?? [];
  const variables = options.env ?? [];
  const run = prepareSnapshot(ts, { dialect, out, command: [program, ...args], variables, from });
  const isFileDatabase = traitsOf(dialect).pathIn !== undefined;
  const serverVariables = isFileDatabase ? [] : ["the PG* variables"];
  await confirm(command, ["DATABASE_URL", ...serverVariables, ...variables]);
  const statements = await run();
  console.log(`Wrote ${count(statements, "statement")} to ${shown(out)}.`);
  console.log(
    from.length > 0
      ? `check will warn when ${from.join(" or ")} changes.`
      : "Pass --from GLOB, so that check can warn when the migrations change.",
  );

  if (!entries.includes(out)) {
    const entry = relative(base, out).replaceAll("\\", "/");
    // The folders of the programs would define each table a second time, so they may be replaced.
    const isProgramFolder = (path: string): boolean =>
      discovery.programs.some((folder) => path.startsWith(resolve(folder)));
    console.log(nameInConfig(config, dialect, entry, entries.every(isProgramFolder)));
  }
  return 0;
}
