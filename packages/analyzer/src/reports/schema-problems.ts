import { dirname, relative } from "node:path";
import { rangeOf } from "../source/source.js";
import type { Check } from "./check.js";

/**
 * Makes a check that reports the faults of a config and its schema on a file's first query, because
 * a linter can report only on the file that it lints.
 */
export function problemsCheck(areWarnings: boolean): Check {
  return ({ file }, { queries: [first] }, problems) =>
    first === undefined
      ? []
      : problems
          .filter(({ isWarning = false }) => isWarning === areWarnings)
          .map((problem) => ({
            range: rangeOf(first.node.tag),
            subject: first.node,
            message: `${relative(dirname(file.fileName), problem.file)}:${problem.line}: ${problem.message}`,
            problem,
          }));
}
