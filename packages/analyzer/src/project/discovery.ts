// Works out a project's database and schema from its files, for `init` and `snapshot`.
import { basename, dirname, join, relative, resolve } from "node:path";
import { dialectNames, type DialectName } from "fromsql/internal";
import { isStandIn } from "../catalog.js";
import { configFileName, noConfig } from "../config/config.js";
import { traitsOf } from "../engines/index.js";
import { SchemaRegistry } from "../engines/schema-registry.js";
import { readSchemaFile } from "../migrations/find-files.js";
import { isProgramMigration, numbered } from "../migrations/programs.js";
import { readHeader } from "../migrations/snapshot-header.js";
import type { TypeScript } from "../typescript.js";
import { codeFilePattern } from "./files.js";
import { filesUnder } from "./walk.js";

export interface Discovery {
  /** The likely dialects. There are several, or none, if the files leave the question open. */
  readonly dialects: readonly DialectName[];
  /** The candidates for `schema`, each complete by itself. All paths are relative to the folder. */
  readonly schemas: readonly string[];
  /** The folders whose migrations are programs, and not SQL. */
  readonly programs: readonly string[];
  /** The usual command that runs those programs. Missing if their tool is not known. */
  readonly command: string | undefined;
}

const commands: Record<string, string> = {
  knex: "npx knex migrate:latest",
  "kysely-ctl": "npx kysely migrate:latest",
  "node-pg-migrate": "npx node-pg-migrate up",
  "sequelize-cli": "npx sequelize-cli db:migrate",
  typeorm: "npx typeorm migration:run -d YOUR_DATA_SOURCE",
};

const aside = /(?:^|\/)(?:tests?|fixtures|__tests__|examples?|seeds?|seeders|templates?)\//i;
const ofMigrations = /migrat|drizzle|changelog|evolutions/i;
const otherDatabase =
  /clickhouse|mssql|sqlserver|oracle|cassandra|duckdb|bigquery|snowflake|spanner|cockroach/i;

function dependenciesOf(ts: TypeScript, folder: string, files: readonly string[]): string[] {
  return files
    .filter((path) => basename(path) === "package.json")
    .flatMap((path) => {
      const { dependencies, devDependencies } =
        ts.parseConfigFileTextToJson(path, ts.sys.readFile(join(folder, path)) ?? "").config ?? {};
      return Object.keys({ ...dependencies, ...devDependencies });
    });
}

/**
 * Guesses the dialects from the first of these signs that says anything: what the code imports, the
 * drivers, Prisma's provider, and the schema's paths.
 */
function findDialects(
  ts: TypeScript,
  folder: string,
  files: readonly string[],
  packages: readonly string[],
  schemas: readonly string[],
): DialectName[] {
  const textsOf = (pattern: RegExp): string[] =>
    files
      .filter((path) => pattern.test(path))
      .map((path) => ts.sys.readFile(join(folder, path)) ?? "");
  const imported = textsOf(codeFilePattern).flatMap((text) =>
    Array.from(text.matchAll(/["']fromsql\/(\w+)["']/g), ([, name]) => name!),
  );
  const providers = textsOf(/migration_lock\.toml$|\.prisma$/).flatMap(
    (text) => text.match(/provider\s*=\s*"\w+"/g) ?? [],
  );
  const signs: ((name: DialectName) => boolean)[] = [
    (name) => traitsOf(name).openers.some((each) => imported.includes(each)),
    (name) => traitsOf(name).drivers.some((each) => packages.includes(each)),
    (name) => providers.some((each) => traitsOf(name).inPaths.test(each)),
    (name) => schemas.some((each) => traitsOf(name).inPaths.test(each)),
  ];
  return signs.map((sign) => dialectNames.filter(sign)).find(({ length }) => length > 0) ?? [];
}

/** Returns the folder of a migration's series, above any folders for single migrations or years. */
function seriesOf(path: string): string {
  let folder = dirname(path);
  while (numbered.test(basename(folder)) || /^v\d/.test(basename(folder))) folder = dirname(folder);
  return folder;
}

function findSchemas(folder: string, files: readonly string[]): string[] {
  const textOf = (path: string): string => readSchemaFile(join(folder, path));
  const sql = files.filter((path) => /\.sql$/i.test(path));
  const isInSeries = (path: string): boolean =>
    seriesOf(path) !== dirname(path) ||
    numbered.test(basename(path)) ||
    /^(?:migrations?|schemas?)$/.test(basename(dirname(path)));
  const series = [...new Set(sql.filter(isInSeries).map(seriesOf))];
  // A folder stands for all that is under it, so one with another series inside needs a glob.
  const folders = series.map((each) => {
    const inner = series.some(
      (other) => other !== each && (each === "." || other.startsWith(`${each}/`)),
    );
    const isFlat = sql.some((path) => dirname(path) === each);
    return inner || each === "."
      ? `${each}/${isFlat ? "" : "[0-9]*/"}*.sql`.replace(/^\.\//, "")
      : each;
  });
  const isDump = (path: string): boolean =>
    /^(?:.*[-_.])?(?:schema|structure)\.sql$/i.test(basename(path)) ||
    /\bCREATE\s+TABLE\b/i.test(textOf(path));
  const dumps = sql.filter((path) => !isInSeries(path) && isDump(path));
  const snapshots = dumps.filter((path) => readHeader(textOf(path)));
  // The best comes first: a snapshot, a folder of migrations, a dump of the schema, another folder, another file.
  const rank = (entry: string): number => {
    if (snapshots.includes(entry)) return 0;
    if (dumps.includes(entry)) return /schema|structure/i.test(entry) ? 2 : 4;
    return ofMigrations.test(entry) ? 1 : 3;
  };
  return [...folders, ...dumps].sort(
    (a, b) => rank(a) - rank(b) || a.split("/").length - b.split("/").length,
  );
}

export function discover(ts: TypeScript, folder: string): Discovery {
  const files = filesUnder(folder)
    .map((path) => relative(folder, path).replaceAll("\\", "/"))
    .filter((path) => !aside.test(path));
  const packages = dependenciesOf(ts, folder, files);
  const schemas = findSchemas(folder, files);
  const programs = files
    .filter((path) => ofMigrations.test(dirname(path)) && isProgramMigration(path))
    .map(seriesOf);
  return {
    dialects: findDialects(ts, folder, files, packages, schemas),
    schemas,
    programs: [...new Set(programs)],
    command: Object.entries(commands).find(([name]) => packages.includes(name))?.[1],
  };
}

/** The result of loading one candidate for `schema`. */
export interface Trial {
  readonly entry: string;
  readonly tables: number;
  /** The number of statements that failed. */
  readonly failures: number;
}

const mostTrials = 6;

/**
 * Loads the likeliest of `schemas` in turn, until one has tables and at most one failure for every
 * ten of them. Returns that trial, or else the best.
 */
export function chooseSchema(
  folder: string,
  dialect: DialectName,
  schemas: readonly string[],
  onProgress: (activity: string) => void,
): Trial | undefined {
  const fit = (entry: string): number => {
    if (traitsOf(dialect).inPaths.test(entry)) return 1;
    return otherDatabase.test(entry) ||
      dialectNames.some((name) => traitsOf(name).inPaths.test(entry))
      ? -1
      : 0;
  };
  const trials: Trial[] = [];
  for (const entry of schemas.toSorted((a, b) => fit(b) - fit(a)).slice(0, mostTrials)) {
    // Another database's migrations might load too, so they are tried only as a last resort.
    if (fit(entry) < 0 && trials.some(({ tables }) => tables > 0)) break;
    const registry = new SchemaRegistry({
      onWait: (activity) => onProgress(activity.replace("the schema", entry)),
    });
    const { schema } = registry.of({
      ...noConfig,
      file: resolve(folder, configFileName),
      dialect,
      schema: [entry],
    });
    schema?.need([]);
    const catalog = schema?.catalog;
    if (catalog === undefined) continue;
    const tables = catalog.tables.filter((table) => !isStandIn(catalog, table)).length;
    trials.push({
      entry,
      tables,
      failures: catalog.skipped.filter(({ cause }) => cause !== "gap").length,
    });
    if (tables > 0 && trials.at(-1)!.failures * 10 <= tables) return trials.at(-1);
  }
  const score = ({ tables, failures }: Trial): number => tables - 2 * failures;
  return trials.toSorted((a, b) => score(b) - score(a))[0];
}
