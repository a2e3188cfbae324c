// Reads the command line, and runs the command that it names.
import { parseArgs } from "node:util";
import { dialectNames } from "@fromsql/analyzer";
import { ProjectError } from "@fromsql/analyzer/commands";
import manifest from "../package.json" with { type: "json" };
import { formatNames } from "./formats.js";

const help = `Usage: fromsql <command>

Commands:
  check [PATH...]   Report the findings in files, folders or a tsconfig
      --format ${formatNames.join("|")}
      --fix                Write empty models, and make each change that has one right answer
      --unchecked          List the queries that were not checked, each with its reason
      --max-unchecked N    Fail where there are more than N of them
      --watch              Check again after each change
  init              Write fromsql.config.json from what is in this folder
      --dialect ${dialectNames.join("|")}
  pull [TABLE...]   Write a model for each table of the config's schema, or update those that exist
      --out FILE           src/models.ts by default, or - for standard output
      --database NAME      Read that entry of the config's "databases"
      --check              Write nothing, and fail where the models no longer fit
      --force              Replace the file, with all that was added to it
  usages TABLE[.COLUMN]   List all that uses it, and the unchecked queries that might
      --format pretty|json
      --database NAME      Look in that entry of the config's "databases"
  snapshot -- COMMAND...   Run your migrations on a throwaway database, and write its schema as SQL
      --out FILE           schema.snapshot.sql by default
      --env NAME           Set this variable too to the database's URL
      --from GLOB          The files whose change makes the snapshot stale

Options:
  -h, --help        Show this text
  -v, --version     Show the version

check exits with 0 without errors, 1 with errors, and 2 where it could not run.`;

const options = {
  format: { type: "string" },
  unchecked: { type: "boolean" },
  "max-unchecked": { type: "string" },
  dialect: { type: "string" },
  out: { type: "string" },
  force: { type: "boolean" },
  fix: { type: "boolean" },
  watch: { type: "boolean" },
  check: { type: "boolean" },
  database: { type: "string" },
  env: { type: "string", multiple: true },
  from: { type: "string", multiple: true },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
} as const;

/** The options that each command accepts, and the most operands that it takes. */
const commands: Record<string, { options: string[]; operands: number }> = {
  check: { options: ["format", "unchecked", "max-unchecked", "watch", "fix"], operands: Infinity },
  init: { options: ["dialect"], operands: 0 },
  pull: { options: ["out", "force", "check", "database"], operands: Infinity },
  usages: { options: ["format", "database"], operands: 1 },
  snapshot: { options: ["out", "env", "from"], operands: Infinity },
};

function misuse(message: string): ProjectError {
  return new ProjectError(`${message} See fromsql --help.`);
}

function choice<Name extends string>(
  flag: string,
  given: string | undefined,
  names: readonly Name[],
): Name | undefined {
  if (given === undefined || names.includes(given as Name)) return given as Name | undefined;
  throw misuse(`--${flag} must be one of ${names.join(", ")}, not "${given}".`);
}

function parse(
  args: string[],
): ReturnType<typeof parseArgs<{ options: typeof options; allowPositionals: true }>> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    // The rest of Node's message is advice for the program's author.
    const [firstSentence] = (error as Error).message.split(/\.\s/);
    throw misuse(`${firstSentence}.`);
  }
}

async function main(args: string[]): Promise<number> {
  const { values, positionals } = parse(args);
  const [name, ...operands] = positionals;
  if (values.help || values.version) {
    console.log(values.help ? help : manifest.version);
    return 0;
  }
  if (name === undefined) {
    console.error(help);
    return 2;
  }
  const command = Object.hasOwn(commands, name) ? commands[name] : undefined;
  if (command === undefined) throw misuse(`There is no command "${name}".`);
  const stray = Object.keys(values).find((option) => !command.options.includes(option));
  if (stray !== undefined) throw misuse(`${name} has no option --${stray}.`);
  if (operands.length > command.operands)
    throw misuse(`${name} does not take "${operands.at(-1)}".`);

  // The commands are imported only now, because they load TypeScript, which --help does not need.
  if (name === "init")
    return (await import("./init.js")).init(choice("dialect", values.dialect, dialectNames));
  if (name === "pull") return (await import("./pull.js")).pull(operands, values);
  if (name === "snapshot") return (await import("./snapshot.js")).snapshot(operands, values);
  if (name === "usages") {
    if (operands[0] === undefined)
      throw misuse("usages takes a table or column, such as users.email.");
    const isJson = choice("format", values.format, ["pretty", "json"]) === "json";
    return (await import("./usages.js")).usages(operands[0], isJson, values.database);
  }
  const format = choice("format", values.format, formatNames) ?? "pretty";
  const most = values["max-unchecked"];
  if (most !== undefined && !/^\d+$/.test(most))
    throw misuse(`--max-unchecked takes a whole number, not "${most}".`);
  const checkOptions = {
    format,
    listsUnchecked: values.unchecked === true,
    fixes: values.fix === true,
    maxUnchecked: Number(most ?? Infinity),
  };
  const { check, watch } = await import("./check.js");
  return values.watch ? watch(operands, checkOptions) : check(operands, checkOptions);
}

// A reader such as `head` may close the pipe early, which is no failure.
process.stdout.on("error", () => {});

try {
  process.exitCode = await main(process.argv.slice(2));
} catch (error) {
  console.error(error instanceof ProjectError ? `fromsql: ${error.message}` : error);
  process.exitCode = 2;
}
