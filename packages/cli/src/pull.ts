import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { ProjectError, pullModels } from "@fromsql/analyzer/commands";
import { count } from "./count.js";
import { ts } from "./typescript.js";
import { withProgress } from "./progress.js";

export interface PullOptions {
  readonly out?: string | undefined;
  readonly database?: string | undefined;
  readonly force?: boolean | undefined;
  readonly check?: boolean | undefined;
}

export function pull(
  tables: readonly string[],
  { out, database, force, check }: PullOptions,
): number {
  const name = database === undefined ? "models.ts" : `${database}-models.ts`;
  const path = out ?? (existsSync("src") ? `src/${name}` : name);
  const exists = path !== "-" && existsSync(path);
  if (check && !exists)
    throw new ProjectError(
      `${path} does not exist. Run fromsql pull first, or pass --out with its name.`,
    );
  const before = exists && (check || !force) ? (ts.sys.readFile(path) ?? "") : "";
  if (before.trim() !== "" && !/from\s*["']fromsql["']/.test(before)) {
    throw new ProjectError(
      `${path} exists, and holds no models. Pass --force to replace it, or --out for another file.`,
    );
  }
  const {
    text,
    drift,
    count: models,
    notes,
  } = withProgress((show) => pullModels(ts, process.cwd(), { before, tables, database }, show));
  for (const note of notes) console.error(`fromsql: ${note}`);
  const listed = drift.map((each) => `\n  ${each}`).join("");
  if (check) {
    console.log(
      drift.length > 0
        ? `${path} no longer fits the schema:${listed}\nRun npx fromsql pull.`
        : `${path} fits the schema.`,
    );
    return drift.length > 0 ? 1 : 0;
  }
  if (path === "-") {
    process.stdout.write(text);
    return 0;
  }
  try {
    mkdirSync(dirname(path), { recursive: true });
    if (text !== before) writeFileSync(path, text);
  } catch (error) {
    throw new ProjectError(`${path} cannot be written: ${(error as Error).message}`);
  }
  if (before === "") console.log(`Wrote ${count(models, "model")} to ${path}.`);
  else
    console.log(
      text === before ? `${path} is up to date.` : `Updated ${path}${listed ? `:${listed}` : "."}`,
    );
  return 0;
}
