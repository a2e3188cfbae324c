import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { dialectNames, likelyMeant, quote, quoteAll, type DialectName } from "fromsql/internal";
import type ts from "typescript";
import { diskOf } from "../disk.js";
import type { Range } from "../ranges.js";
import type { TypeScript } from "../typescript.js";

export const configFileName = "fromsql.config.json";

/** A fault in a config or schema file. */
export interface ConfigProblem extends Range {
  readonly file: string;
  readonly text: string;
  /** The line of the fault, counted from 1. */
  readonly line: number;
  readonly message: string;
  /** Whether the problem is only a warning, which leaves a part of the schema out. */
  readonly isWarning?: boolean;
}

/** Returns the code and severity with which a problem is shown in the file that has it. */
export function kindOfProblem(isWarning: boolean | undefined): {
  code: "skipped-migration" | "invalid-config";
  severity: "warning" | "error";
} {
  return isWarning
    ? { code: "skipped-migration", severity: "warning" }
    : { code: "invalid-config", severity: "error" };
}

export interface Config {
  /** The path of the config file. Missing if there is none. */
  readonly file: string | undefined;
  readonly dialect: DialectName | undefined;
  readonly modifiers: readonly string[];
  readonly functions: readonly string[];
  readonly schema: readonly string[] | undefined;
  readonly databaseUrlEnv: string | undefined;
  readonly searchPath: readonly string[] | undefined;
  /** The globs of the files that are not checked, relative to the config file. */
  readonly exclude: readonly string[];
  /** The settings for each handle that has a name. */
  readonly databases: ReadonlyMap<string, Config>;
  /** Why a handle has no schema although its config names one. Missing in every other case. */
  readonly whyNoSchema?: string;
  /**
   * Makes a problem for a fault that is found after parsing, placed on the config's string `value`.
   */
  problemAt(value: string, message: string): ConfigProblem;
  readonly problems: readonly ConfigProblem[];
}

export function problemIn(
  file: string,
  text: string,
  start: number,
  end: number,
  message: string,
): ConfigProblem {
  return { file, text, start, end, line: text.slice(0, start).split(/\r\n?|\n/).length, message };
}

/** `from` is where this database's settings start in the text. */
function emptyConfig(file?: string, text = "", from = 0): Config {
  return {
    file,
    dialect: undefined,
    modifiers: [],
    functions: [],
    schema: undefined,
    databaseUrlEnv: undefined,
    searchPath: undefined,
    exclude: [],
    databases: new Map(),
    problems: [],
    problemAt(value, message) {
      const start = text.indexOf(quote(value), from);
      const end = start === -1 ? 0 : start + quote(value).length;
      return problemIn(file!, text, Math.max(start, 0), end, message);
    },
  };
}

export const noConfig = emptyConfig();

const isText = (value: unknown): boolean => typeof value === "string" && value !== "";
const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);

const isObject = (value: unknown): value is object =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const rules = new Map<string, [expected: string, accepts: (value: unknown) => boolean]>([
  [
    "dialect",
    [`one of ${quoteAll(dialectNames)}`, (value) => dialectNames.includes(value as never)],
  ],
  ["schema", ['a list of files, folders or globs, such as ["migrations"]', isTexts]],
  [
    "databaseUrlEnv",
    [
      'the name of an environment variable, such as "DATABASE_URL", and not the URL itself',
      (value) => typeof value === "string" && /^[^\s=:/]+$/.test(value),
    ],
  ],
  ["modifiers", ['a list of names, such as ["csv"]', isTexts]],
  ["functions", ['a list of names, such as ["slugify"]', isTexts]],
  [
    "searchPath",
    [
      'a list of schemas, such as ["app", "public"]',
      (value) => isTexts(value) && (value as string[]).length > 0,
    ],
  ],
  ["exclude", ['a list of globs, such as ["generated/**"]', isTexts]],
  [
    "databases",
    [
      'an object with the settings of each name, such as { "cache": { "dialect": "sqlite" } }',
      (value) => isObject(value) && Object.values(value).every(isObject),
    ],
  ],
  ["$schema", ["the address of a JSON schema", isText]],
]);

export const configKeys = [...rules.keys()];
const databaseKeys = ["dialect", "schema", "databaseUrlEnv", "functions", "searchPath"];

function parseConfig(ts: TypeScript, file: string, text: string): Config {
  const json = ts.parseJsonText(file, text);
  const problems: ConfigProblem[] = [];
  const complain = (start: number, end: number, message: string): void =>
    void problems.push(problemIn(file, text, start, end, message));
  const complainOf = (node: ts.Node, message: string): void =>
    complain(node.getStart(json), node.end, message);

  const { config: values, error } = ts.parseConfigFileTextToJson(file, text);
  const root = json.statements[0]?.expression;
  if (text.includes("\0")) {
    complain(0, 0, "The file seems to be UTF-16 without a byte-order mark. Save it as UTF-8.");
  } else if (root === undefined || !ts.isObjectLiteralExpression(root)) {
    complain(0, 0, 'The config must be a JSON object, such as { "dialect": "postgres" }.');
  } else if (error !== undefined) {
    const { start = 0, length = 0, messageText } = error;
    const reason = ts.flattenDiagnosticMessageText(messageText, " ");
    complain(start, start + length, `The config is not valid JSON: ${reason}`);
  }
  if (problems.length > 0) return { ...emptyConfig(file, text), problems };

  const read = (
    object: ts.ObjectLiteralExpression,
    given: Record<string, unknown>,
    keys: readonly string[],
  ): Config => {
    const accepted = new Map<string, ts.PropertyAssignment>();
    for (const member of object.properties as Iterable<
      ts.PropertyAssignment & { name: ts.StringLiteral }
    >) {
      const { name, initializer } = member;
      const rule = keys.includes(name.text) ? rules.get(name.text) : undefined;
      if (rule === undefined) {
        const meant = likelyMeant(name.text, keys);
        const advice = meant ? `Did you mean ${quote(meant)}?` : `The keys are ${quoteAll(keys)}.`;
        complainOf(name, `The config has the unknown key ${quote(name.text)}. ${advice}`);
      } else if (accepted.has(name.text)) {
        complainOf(name, `The key ${quote(name.text)} is there twice. Keep one.`);
      } else if (rule[1](given[name.text])) {
        accepted.set(name.text, member);
      } else {
        complainOf(initializer, `${quote(name.text)} must be ${rule[0]}.`);
      }
    }
    const schema = accepted.get("schema")?.name;
    const url = accepted.get("databaseUrlEnv")?.name;
    if (schema && url) complainOf(url, 'Give "schema" or "databaseUrlEnv", not both.');
    if ((schema ?? url) && problems.length === 0 && !accepted.has("dialect")) {
      complainOf((schema ?? url)!, `A schema needs a "dialect": ${rules.get("dialect")![0]}.`);
    }
    const settings = Object.fromEntries([...accepted.keys()].map((key) => [key, given[key]]));
    const entries =
      (accepted.get("databases")?.initializer as ts.ObjectLiteralExpression | undefined)
        ?.properties ?? [];
    const databases = entries.map((entry) => {
      const { name, initializer } = entry as ts.PropertyAssignment & { name: ts.StringLiteral };
      const own = read(
        initializer as ts.ObjectLiteralExpression,
        values.databases[name.text],
        databaseKeys,
      );
      return [name.text, { ...own, modifiers: values.modifiers ?? [] }] as const;
    });
    return {
      ...emptyConfig(file, text, object.pos),
      ...settings,
      databases: new Map(databases),
      problems,
    };
  };
  return read(root as ts.ObjectLiteralExpression, values, configKeys);
}

export function* foldersUpFrom(folder: string): Generator<string> {
  for (let at = resolve(folder); ; at = dirname(at)) {
    yield at;
    if (dirname(at) === at) return;
  }
}

/** Returns the top of the git checkout that a folder is in, or else the folder itself. */
export function checkoutOf(folder: string): string {
  return [...foldersUpFrom(folder)].find((each) => existsSync(join(each, ".git"))) ?? folder;
}

const parsed = new Map<string, { text: string; config: Config }>();

/**
 * Finds the nearest config at or above a folder. Each call reads it, so a change counts at once.
 */
export function findConfig(ts: TypeScript, folder: string): Config {
  const disk = diskOf(ts);
  for (const candidate of foldersUpFrom(folder)) {
    const file = join(candidate, configFileName);
    if (!disk.fileExists(file)) continue;
    const text = disk.readFile(file) ?? "";
    if (parsed.get(file)?.text !== text)
      parsed.set(file, { text, config: parseConfig(ts, file, text) });
    return parsed.get(file)!.config;
  }
  return noConfig;
}
