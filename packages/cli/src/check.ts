import { setTimeout as sleep } from "node:timers/promises";
import { applyFixes, Batch, ProjectError, type BatchResult } from "@fromsql/analyzer/commands";
import { count } from "./count.js";
import { ts } from "./typescript.js";
import { formats, type FormatName } from "./formats.js";
import { withProgress } from "./progress.js";

export interface CheckOptions {
  readonly format: FormatName;
  readonly listsUnchecked: boolean;
  readonly maxUnchecked: number;
  readonly fixes: boolean;
}

/** Fixes run in rounds, since one may reveal the next: a tag's right type can reveal a NULL. */
const mostRounds = 10;

/** Applies fixes until there are no more, and returns the findings that are left. */
function fixAll(batch: Batch): BatchResult {
  const files = new Set<string>();
  let total = 0;
  for (let round = 0; ; round++) {
    const result = withProgress((show) => batch.run(show));
    const { counts, notes } = applyFixes(ts, round < mostRounds ? result.fixes : []);
    for (const [path, made] of counts) {
      files.add(path);
      total += made;
    }
    if (counts.size > 0) batch.hasChanged();
    else {
      const done = `Made ${count(total, "fix", "fixes")} in ${count(files.size, "file")}.`;
      return { ...result, notes: [...result.notes, ...notes, ...(total > 0 ? [done] : [])] };
    }
  }
}

function report(
  batch: Batch,
  { format, listsUnchecked, maxUnchecked, fixes }: CheckOptions,
): number {
  const result = fixes ? fixAll(batch) : withProgress((show) => batch.run(show));
  const { findings, uncheckedQueries } = result;
  const hasTooMany = uncheckedQueries.length > maxUnchecked;
  for (const note of result.notes) console.error(`fromsql: ${note}`);
  console.log(formats[format](result, listsUnchecked || hasTooMany));
  if (hasTooMany)
    console.error(
      `fromsql: --max-unchecked allows ${maxUnchecked}, and the unchecked queries are ${uncheckedQueries.length}.`,
    );
  if (findings.some(({ code }) => code === "invalid-config")) return 2;
  return hasTooMany || findings.some(({ severity }) => severity === "error") ? 1 : 0;
}

export function check(operands: readonly string[], options: CheckOptions): number {
  return report(new Batch(ts, operands), options);
}

/**
 * Checks again after each change. In a large project it polls less often, so that polling stays a
 * small part of the time.
 */
export async function watch(operands: readonly string[], options: CheckOptions): Promise<never> {
  const batch = new Batch(ts, operands);
  for (;;) {
    const started = performance.now();
    const hasChanged = batch.hasChanged();
    const pause = Math.max(300, 10 * (performance.now() - started));
    if (hasChanged) {
      if (process.stdout.isTTY) console.clear();
      try {
        report(batch, options);
      } catch (error) {
        if (!(error instanceof ProjectError)) throw error;
        console.error(`fromsql: ${error.message}`);
      }
      console.error("Watching for changes.");
    }
    await sleep(Math.min(pause, 5000));
  }
}
