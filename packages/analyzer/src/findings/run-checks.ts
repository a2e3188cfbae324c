import type ts from "typescript";
import type { ConfigProblem } from "../config/config.js";
import type { Context } from "../describe/context.js";
import type { Written } from "../source/flow/values.js";
import type { Usages } from "../source/usages.js";
import { isIgnored } from "./ignore-comments.js";
import { findingKinds, type Finding } from "./kinds.js";

/** A finding at the place where its check has put it. `Report` explains the other fields. */
export interface Checked {
  readonly finding: Finding;
  readonly subject: ts.Node;
  readonly elsewhere: Written | undefined;
}

/**
 * Runs every check on the usages, and drops duplicates and the findings that a comment silences.
 */
export function runChecks(
  source: Context,
  usages: Usages,
  problems: readonly ConfigProblem[],
): Checked[] {
  const found = new Map<string, Checked>();
  const silenced = new Set<string>();
  for (const { code, severity, check } of Object.values(findingKinds)) {
    for (const { range, message, subject, fixes = [], related, elsewhere, problem } of check(
      source,
      usages,
      problems,
    )) {
      const { start, end } = range;
      // A fragment inside a query is seen twice: by itself, and as part of the query, which knows more.
      const key = `${code} ${start} ${end} ${elsewhere?.start} ${message}`;
      const isIgnoredThere =
        elsewhere &&
        isIgnored(
          { ...source, file: elsewhere.node.getSourceFile() },
          code,
          elsewhere.node,
          elsewhere.start,
        );
      if (isIgnoredThere || isIgnored(source, code, subject, start)) silenced.add(key);
      if (!found.has(key))
        found.set(key, {
          finding: { code, severity, message, start, end, fixes, related, problem },
          subject,
          elsewhere,
        });
    }
  }
  for (const key of silenced) found.delete(key);
  return [...found.values()];
}
