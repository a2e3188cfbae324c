import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { ProjectError, pullModels } from "@fromsql/analyzer";
import { ts } from "./typescript.js";
import { withProgress } from "./progress.js";

export function pull(out: string | undefined, force: boolean): number {
  const path = out ?? (existsSync("src") ? "src/models.ts" : "models.ts");
  if (path !== "-" && !force && existsSync(path)) {
    throw new ProjectError(
      `${path} exists. Pass --force to replace it, or --out for another file.`,
    );
  }
  const { text, count, notes } = withProgress((show) => pullModels(ts, process.cwd(), show));
  for (const note of notes) console.error(`fromsql: ${note}`);
  if (path === "-") {
    process.stdout.write(text);
    return 0;
  }
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: force ? "w" : "wx" });
  } catch (error) {
    throw new ProjectError(`${path} cannot be written: ${(error as Error).message}`);
  }
  console.log(`Wrote ${count} ${count === 1 ? "model" : "models"} to ${path}.`);
  return 0;
}
