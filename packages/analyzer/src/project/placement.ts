// Decides where a fault in a fragment is shown: once, on its text, and otherwise on the query that reaches it.
import { dirname, relative } from "node:path";
import type ts from "typescript";
import { findConfig } from "../config/config.js";
import { isExcluded } from "../config/exclusion.js";
import type { Context, Group } from "../describe/context.js";
import type { Finding } from "../findings/kinds.js";
import { runChecks, type Checked } from "../findings/run-checks.js";
import { isUsersOwn, rangeOf, type Source } from "../source/source.js";
import { findUsages } from "../source/usages.js";
import { areInOneProject, isSeenFrom, offersSql } from "./reaching-queries.js";

function placeName({ file: from }: Source, file: ts.SourceFile, position: number): string {
  const path = relative(dirname(from.fileName), file.fileName).replaceAll("\\", "/");
  return `${path}:${file.getLineAndCharacterOfPosition(position).line + 1}`;
}

/**
 * Places the finding of a query in this file whose faulty text is in another file. If that file
 * shows the finding too, it is only a hint here.
 */
function onQuery(source: Context, { finding, elsewhere }: Checked): Finding {
  const { start, end, node } = elsewhere!;
  const file = node.getSourceFile();
  const isShownThere =
    isUsersOwn(file) &&
    !isExcluded(findConfig(source.ts, dirname(file.fileName)), file.fileName) &&
    isSeenFrom(source, file) &&
    offersSql(source, findUsages({ ...source, file }));
  return {
    ...finding,
    severity: isShownThere ? "hint" : finding.severity,
    message: `${finding.message} It is written at ${placeName(source, file, start)}.`,
    // A tag's fix names its file, so it is offered here. A fix to the text is offered only where
    // that text is written.
    fixes: finding.fixes.filter((fix) => fix.file),
    related: { file, start, end, message: "The text at fault" },
  };
}

/** Merges the findings of all the queries that fail at one text into one finding on that text. */
function onText(source: Source, group: readonly Checked[]): Finding {
  const order = ({ subject }: Checked): string =>
    `${subject.getSourceFile().fileName} ${String(subject.pos).padStart(12)}`;
  const { finding, subject, elsewhere } = group.toSorted((a, b) =>
    order(a) < order(b) ? -1 : 1,
  )[0]!;
  const file = subject.getSourceFile();
  const others = new Set(group.map((each) => each.subject)).size - 1;
  const more = others === 0 ? "" : `, and by ${others} more`;
  return {
    ...finding,
    start: elsewhere!.start,
    end: elsewhere!.end,
    message: `${finding.message} It is reached by the query at ${placeName(source, file, subject.getStart())}${more}.`,
    related: { file, ...rangeOf(subject), message: "The query that reaches it" },
  };
}

/**
 * Returns a file's findings, in order. `own` come from this file's checks, and `reaching` holds the
 * queries of other files that use its fragments.
 */
export function placeFindings(
  source: Context,
  own: readonly Checked[],
  reaching: readonly Group[],
): Finding[] {
  const isHere = ({ elsewhere }: Checked): boolean =>
    elsewhere?.node.getSourceFile() === source.file;
  const foreign = reaching.flatMap((each) => {
    const found = runChecks(each.source, each.usages, []).filter(isHere);
    return found.length > 0 && areInOneProject(source, source.file, each.source.file) ? found : [];
  });
  const plain = own.filter(({ elsewhere }) => !elsewhere).map(({ finding }) => finding);
  const groups = new Map<string, Checked[]>();
  for (const each of [...own.filter(isHere), ...foreign]) {
    const key = `${each.finding.code} ${each.elsewhere!.start} ${each.elsewhere!.end}`;
    if (!groups.get(key)?.push(each)) groups.set(key, [each]);
  }
  // A finding that the fragment's own check has made, without any query, is not repeated.
  for (const { code, start, end } of plain) groups.delete(`${code} ${start} ${end}`);
  return [
    ...plain,
    ...[...groups.values()].map((group) => onText(source, group)),
    ...own.filter((each) => each.elsewhere && !isHere(each)).map((each) => onQuery(source, each)),
  ]
    .map((finding) => ({
      ...finding,
      fixes: finding.fixes.map((fix) =>
        fix.file === source.file ? { ...fix, file: undefined } : fix,
      ),
    }))
    .sort((a, b) => a.start - b.start);
}
