// `fromsql init` writes a config from what it finds in the project, and says what to do next.
import { existsSync, readdirSync } from "node:fs";
import {
  configFileName,
  dialectNames,
  findConfig,
  traitsOf,
  type DialectName,
} from "@fromsql/analyzer";
import {
  chooseSchema,
  discover,
  isSnapshot,
  newUserFile,
  ProjectError,
  writeUserFile,
  type Discovery,
} from "@fromsql/analyzer/commands";
import { count } from "./count.js";
import { withProgress } from "./progress.js";
import { ts } from "./typescript.js";

const isInstalled = (name: string): boolean => existsSync(`node_modules/${name}`);

const isEslintConfig = (name: string): boolean =>
  name.startsWith("eslint.config.") || name.startsWith(".eslintrc");

/** Says how to set ESLint up. If the plugin is installed and ESLint has no config, that is written too. */
function eslintStep(): string {
  const hasDev = isInstalled("@fromsql/dev");
  const hasPlugin = hasDev || isInstalled("@fromsql/eslint-plugin");
  const plugin = hasPlugin && !hasDev ? "@fromsql/eslint-plugin" : "@fromsql/dev/eslint";
  const config = [
    `import fromsql from "${plugin}";`,
    "export default [fromsql.configs.recommended];",
  ];
  if (hasPlugin && !readdirSync(".").some(isEslintConfig)) {
    writeUserFile(ts, newUserFile("eslint.config.mjs"), `${config.join("\n")}\n`);
    return "npx eslint, for which eslint.config.mjs was written";
  }
  const indented = config.map((line) => " ".repeat(26) + line).join("\n");
  return `${hasPlugin ? "" : "install @fromsql/dev, and "}in eslint.config.mjs:\n${indented}`;
}

function nextSteps(): string {
  return `To see the findings:

  In a terminal or CI   npx fromsql check

  In ESLint             ${eslintStep()}

  In VS Code            install the fromsql extension

  In another editor     ${isInstalled("@fromsql/dev") ? "" : "install @fromsql/dev, and "}start fromsql-language-server --stdio,
                        or under compilerOptions in tsconfig.json:
                          "plugins": [{ "name": "@fromsql/dev" }]`;
}

/** Takes the only dialect whose driver the project uses. With none or several, the user has to choose. */
export function chooseDialect(dialects: readonly DialectName[]): DialectName {
  const [first] = dialects;
  if (first !== undefined && dialects.length === 1) return first;
  const found = first ? `uses ${dialects.join(" and ")}` : "names no database driver";
  const choices = first ? dialects : dialectNames;
  throw new ProjectError(
    `This project ${found}. Choose one: fromsql init --dialect ${choices.join("|")}`,
  );
}

/** Writes a new config, and returns its text. `schemaSetting` is a line such as `"schema": ["db"]`. */
export function writeConfig(dialect: DialectName, schemaSetting?: string): string {
  const settings = [`"dialect": "${dialect}"`];
  if (schemaSetting) settings.push(schemaSetting);
  const text = `{\n  ${settings.join(",\n  ")}\n}`;
  writeUserFile(ts, newUserFile(configFileName), `${text}\n`);
  return text;
}

interface Advice {
  /** The sentences that tell the user what was found. */
  readonly notes: string[];
  readonly nextCommand: string;
}

interface FoundSchema extends Advice {
  /** The line of the config that names the schema, if one was found. */
  readonly setting: string | undefined;
}

function findSchema(dialect: DialectName, { schemas, programs, command }: Discovery): FoundSchema {
  const { hasEmbeddedEngine, text } = traitsOf(dialect);
  if (!hasEmbeddedEngine) {
    const note = `${text.title} is checked against a running server. Set DATABASE_URL to its URL, in the environment or in .env.`;
    const setting = '"databaseUrlEnv": "DATABASE_URL"';
    return { setting, notes: [note], nextCommand: "npx fromsql pull" };
  }

  const chosen = withProgress((show) => chooseSchema(process.cwd(), dialect, schemas, show));
  const notes: string[] = [];
  if (chosen) {
    const failures = chosen.failures
      ? ` ${count(chosen.failures, "statement")} in it cannot be applied, which npx fromsql check shows.`
      : "";
    const tables = count(chosen.tables, "table");
    notes.push(`Found ${chosen.entry}, which loads on ${text.title} with ${tables}.${failures}`);
  }
  const others = schemas.filter((entry) => entry !== chosen?.entry);
  if (others.length > 0) notes.push(`Other candidates for "schema": ${others.join(", ")}.`);

  let nextCommand = chosen ? "npx fromsql pull" : "npx fromsql check";
  if (programs.length > 0 && !(chosen && isSnapshot(chosen.entry))) {
    notes.push(
      `The migrations in ${programs.join(" and ")} are programs. fromsql snapshot runs them once on a throwaway database, and keeps their schema as SQL.`,
    );
    // SQL files that stand among the programs are only a part of the schema.
    if (!chosen || programs.some((folder) => chosen.entry.startsWith(folder)))
      nextCommand = `npx fromsql snapshot -- ${command ?? "YOUR MIGRATION COMMAND"}`;
  } else if (!chosen) {
    notes.push('No migrations or schema file were found. List yours under "schema".');
  }
  return { setting: chosen && `"schema": ${JSON.stringify([chosen.entry])}`, notes, nextCommand };
}

/** An existing config is never changed. If it names no schema, the user is told what to add. */
function adviseOnExistingConfig(discovery: Discovery): Advice {
  const { dialect, schema, databaseUrlEnv } = findConfig(ts, process.cwd());
  const notes = [`${configFileName} exists already, and was left as it is.`];
  if (!dialect || (schema ?? databaseUrlEnv)) return { notes, nextCommand: "npx fromsql check" };
  const found = findSchema(dialect, discovery);
  notes.push(...found.notes);
  if (found.setting) notes.push(`To check against it, add ${found.setting}.`);
  return { notes, nextCommand: found.nextCommand };
}

function print(written: readonly string[], { notes, nextCommand }: Advice): void {
  console.log([...written, nextSteps(), notes.join("\n"), `Next: ${nextCommand}`].join("\n\n"));
}

export function init(chosenDialect: DialectName | undefined): number {
  const discovery = discover(ts, process.cwd());
  if (existsSync(configFileName)) {
    print([], adviseOnExistingConfig(discovery));
  } else {
    const dialect = chosenDialect ?? chooseDialect(discovery.dialects);
    const found = findSchema(dialect, discovery);
    print([`Wrote ${configFileName}:`, writeConfig(dialect, found.setting)], found);
  }
  return 0;
}
