import { dirname, relative } from "node:path";
import { rangeOf } from "../source/source.js";
import type { Check } from "./check.js";

/** A linter reports only on the file that it lints, so the config's faults go on the first query. */
export const invalidConfig: Check = ({ file }, { queries: [first] }, problems) =>
  first === undefined
    ? []
    : problems.map((problem) => ({
        range: rangeOf(first.node.tag),
        subject: first.node,
        message: `${relative(dirname(file.fileName), problem.file)}:${problem.line}: ${problem.message}`,
      }));
