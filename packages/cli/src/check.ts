import { checkProject } from "@fromsql/analyzer";
import ts from "typescript";
import { formats, type FormatName } from "./formats.js";
import { Progress } from "./progress.js";

export function check(project: string | undefined, format: FormatName): number {
  const progress = new Progress(process.stderr);
  let result;
  try {
    result = checkProject(ts, project, (done, total) =>
      progress.show(`Checking file ${done + 1} of ${total}`),
    );
  } finally {
    progress.clear();
  }
  console.log(formats[format](result));
  const { findings } = result;
  if (findings.some(({ code }) => code === "invalid-config")) return 2;
  return findings.some(({ severity }) => severity === "error") ? 1 : 0;
}
