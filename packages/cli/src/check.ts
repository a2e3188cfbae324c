import { checkProject } from "@fromsql/analyzer";
import { ts } from "./typescript.js";
import { formats, type FormatName } from "./formats.js";
import { withProgress } from "./progress.js";

export function check(project: string | undefined, format: FormatName): number {
  const result = withProgress((show) => checkProject(ts, project, show));
  for (const note of result.notes) console.error(`fromsql: ${note}`);
  console.log(formats[format](result));
  const { findings } = result;
  if (findings.some(({ code }) => code === "invalid-config")) return 2;
  return findings.some(({ severity }) => severity === "error") ? 1 : 0;
}
