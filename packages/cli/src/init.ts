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

/** Writes ESLint's config too, where the plugin is installed and there is none. */
function eslintStep(): string {
  const hasConfig = readdirSync(".").some((name) => /^(?:eslint\.config\.|\.eslintrc)/.test(name));
  const [hasAll, hasPlugin] = ["@fromsql/dev", "@fromsql/eslint-plugin"].map(isInstalled);
  const plugin = hasPlugin && !hasAll ? "@fromsql/eslint-plugin" : "@fromsql/dev/eslint";
  const config = `import fromsql from "${plugin}";\nexport default [fromsql.configs.recommended];\n`;
  if ((hasAll || hasPlugin) && !hasConfig) {
    writeUserFile(ts, newUserFile("eslint.config.mjs"), config);
    return "npx eslint, for which eslint.config.mjs was written";
  }
  const lines = config.trim().replace(/^/gm, " ".repeat(26));
  return `${hasAll || hasPlugin ? "" : "install @fromsql/dev, and "}in eslint.config.mjs:\n${lines}`;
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

export function chooseDialect(dialects: readonly DialectName[]): DialectName {
  if (dialects.length === 1) return dialects[0]!;
  const found = dialects.length > 1 ? `uses ${dialects.join(" and ")}` : "names no database driver";
  const choices = dialects.length > 1 ? dialects : dialectNames;
  throw new ProjectError(
    `This project ${found}. Choose one: fromsql init --dialect ${choices.join("|")}`,
  );
}

export function writeConfig(dialect: DialectName, origin?: string): string {
  const text = `{\n  ${[`"dialect": "${dialect}"`, ...(origin ? [origin] : [])].join(",\n  ")}\n}`;
  writeUserFile(ts, newUserFile(configFileName), `${text}\n`);
  return text;
}

interface Found {
  /** The config's line for it. */
  readonly origin: string | undefined;
  readonly told: string[];
  readonly next: string;
}

function findSchema(dialect: DialectName, { schemas, programs, command }: Discovery): Found {
  const { hasEmbeddedEngine, text } = traitsOf(dialect);
  if (!hasEmbeddedEngine) {
    const told = [
      `${text.title} is checked against a running server. Set DATABASE_URL to its URL, in the environment or in .env.`,
    ];
    return { origin: '"databaseUrlEnv": "DATABASE_URL"', told, next: "npx fromsql pull" };
  }
  const trial = withProgress((show) => chooseSchema(process.cwd(), dialect, schemas, show));
  const others = schemas.filter((each) => each !== trial?.entry);
  const failing = trial?.failures
    ? ` ${count(trial.failures, "statement")} in it cannot be applied, which npx fromsql check shows.`
    : "";
  const needsSnapshot = programs.length > 0 && !(trial && isSnapshot(trial.entry));
  const told = [
    trial &&
      `Found ${trial.entry}, which loads on ${text.title} with ${count(trial.tables, "table")}.${failing}`,
    others.length > 0 && `Other candidates for "schema": ${others.join(", ")}.`,
    needsSnapshot &&
      `The migrations in ${programs.join(" and ")} are programs. fromsql snapshot runs them once on a throwaway database, and keeps their schema as SQL.`,
    !trial &&
      !needsSnapshot &&
      'No migrations or schema file were found. List yours under "schema".',
  ].filter((line) => typeof line === "string");
  const isTheirs = !trial || programs.some((each) => trial.entry.startsWith(each));
  const next =
    needsSnapshot && isTheirs
      ? `npx fromsql snapshot -- ${command ?? "YOUR MIGRATION COMMAND"}`
      : trial
        ? "npx fromsql pull"
        : "npx fromsql check";
  return { origin: trial && `"schema": ${JSON.stringify([trial.entry])}`, told, next };
}

function leaveConfig(discovery: Discovery): Omit<Found, "origin"> {
  const { dialect, schema, databaseUrlEnv } = findConfig(ts, process.cwd());
  const left = `${configFileName} exists already, and was left as it is.`;
  if (!dialect || (schema ?? databaseUrlEnv)) return { told: [left], next: "npx fromsql check" };
  const { origin, told, next } = findSchema(dialect, discovery);
  return {
    told: [left, ...told, ...(origin ? [`To check against it, add ${origin}.`] : [])],
    next,
  };
}

export function init(chosen: DialectName | undefined): number {
  const discovery = discover(ts, process.cwd());
  let found: Omit<Found, "origin">;
  let written: string[] = [];
  if (existsSync(configFileName)) {
    found = leaveConfig(discovery);
  } else {
    const dialect = chosen ?? chooseDialect(discovery.dialects);
    const { origin, ...rest } = findSchema(dialect, discovery);
    [found, written] = [rest, [`Wrote ${configFileName}:`, writeConfig(dialect, origin)]];
  }
  console.log([...written, nextSteps(), found.told.join("\n"), `Next: ${found.next}`].join("\n\n"));
  return 0;
}
