// `fromsql pull` writes a model for each table of the schema, or updates the models that exist.
import { existsSync } from "node:fs";
import {
  applyEdits,
  assertParses,
  newUserFile,
  ProjectError,
  pullModels,
  readUserFile,
  writeUserFile,
  type UserFile,
} from "@fromsql/analyzer/commands";
import { count } from "./count.js";
import { ts } from "./typescript.js";
import { withProgress } from "./progress.js";

export interface PullOptions {
  readonly out?: string | undefined;
  readonly database?: string | undefined;
  readonly force?: boolean | undefined;
  readonly check?: boolean | undefined;
}

function assertHoldsModels(file: UserFile): void {
  if (file.text.trim() !== "" && !/from\s*["']fromsql["']/.test(file.text)) {
    throw new ProjectError(
      `${file.path} exists, and holds no models. Pass --force to replace it, or --out for another file.`,
    );
  }
  assertParses(ts, file);
}

export function pull(
  tables: readonly string[],
  { out, database, force, check }: PullOptions,
): number {
  const name = database === undefined ? "models.ts" : `${database}-models.ts`;
  const path = out ?? (existsSync("src") ? `src/${name}` : name);
  const file = path === "-" ? newUserFile(path) : readUserFile(path);
  if (check && file.bytes === undefined)
    throw new ProjectError(
      `${path} does not exist. Run fromsql pull first, or pass --out with its name.`,
    );
  const startsAfresh = file.text === "" || (force && !check);
  if (!startsAfresh) assertHoldsModels(file);

  const request = { path, before: startsAfresh ? "" : file.text, tables, database };
  const pulled = withProgress((show) => pullModels(ts, process.cwd(), request, show));
  for (const note of pulled.notes) console.error(`fromsql: ${note}`);
  const listed = pulled.drift.map((each) => `\n  ${each}`).join("");
  if (check) {
    console.log(
      listed
        ? `${path} no longer fits the schema:${listed}\nRun npx fromsql pull.`
        : `${path} fits the schema.`,
    );
    return listed ? 1 : 0;
  }

  if (path === "-") {
    process.stdout.write(applyEdits("", pulled.edits));
  } else if (startsAfresh) {
    writeUserFile(ts, file, applyEdits("", pulled.edits));
    console.log(`Wrote ${count(pulled.count, "model")} to ${path}.`);
  } else if (writeUserFile(ts, file, pulled.edits)) {
    console.log(`Updated ${path}${listed ? `:${listed}` : "."}`);
  } else {
    console.log(`${path} is up to date.`);
  }
  return 0;
}
