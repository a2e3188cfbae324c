// Writes the fixes that have one right answer to the files on disk.
import type { Edit } from "../ranges.js";
import type { TypeScript } from "../typescript.js";
import { ProjectError, shown } from "./project-error.js";
import { readUserFile, writeUserFile, type UserFile } from "./user-files/index.js";

export interface FileFix {
  readonly path: string;
  /** The text of the file when it was checked. */
  readonly text: string;
  readonly edits: readonly Edit[];
}

const keyOf = ({ start, end, text }: Edit): string => `${start} ${end} ${text}`;
const isSamePlace = (a: Edit, b: Edit): boolean => a.start === b.start && a.end === b.end;

/**
 * Chooses the edits that can be made together. Two fixes that change one place in different ways
 * are both dropped. A fix that only touches a chosen one waits for the next round.
 */
function chooseEdits(fixes: readonly FileFix[]): { edits: Edit[]; count: number } {
  const distinct = [
    ...new Map(fixes.map(({ edits }) => [edits.map(keyOf).join(), edits])).values(),
  ];
  const all = distinct.flat();
  const isContested = (edit: Edit): boolean =>
    edit.start < edit.end &&
    all.some((other) => isSamePlace(edit, other) && edit.text !== other.text);
  const chosen = new Map<string, Edit>();
  let count = 0;
  for (const edits of distinct.filter((each) => !each.some(isContested))) {
    const added = edits.filter((edit) => !chosen.has(keyOf(edit)));
    const touches = (edit: Edit): boolean =>
      [...chosen.values()].some((other) => edit.start <= other.end && other.start <= edit.end);
    if (added.some(touches)) continue;
    for (const edit of added) chosen.set(keyOf(edit), edit);
    count++;
  }
  return { edits: [...chosen.values()].sort((a, b) => a.start - b.start), count };
}

/** Whether the checks saw this very text, so that the positions of their edits hold in it. */
function wasChecked({ bytes, text, encoding }: UserFile, checkedText: string): boolean {
  if (encoding.isUnicode) return text === checkedText;
  // TypeScript reads such a file as UTF-8, with a replacement character for invalid bytes.
  return bytes?.toString("utf8") === checkedText;
}

/** Applies the fixes of one file, and returns how many were made. */
function fixFile(ts: TypeScript, path: string, fixes: readonly FileFix[]): number {
  const { edits, count } = chooseEdits(fixes);
  if (count === 0) return 0;
  const file = readUserFile(path);
  const notFixed = (reason: string): ProjectError =>
    new ProjectError(`${shown(path)} was not fixed: ${reason}.`);
  for (const checkedText of new Set(fixes.map(({ text }) => text))) {
    if (!wasChecked(file, checkedText))
      throw notFixed("it has changed since it was checked. Run the command again");
    if (checkedText.length !== file.text.length)
      throw notFixed("it is not UTF-8. Save it as UTF-8");
  }
  return writeUserFile(ts, file, edits) ? count : 0;
}

/** Returns how many fixes were made in each file, and why other files were left as they are. */
export function applyFixes(
  ts: TypeScript,
  fixes: readonly FileFix[],
): { counts: Map<string, number>; notes: string[] } {
  const byPath = new Map<string, FileFix[]>();
  for (const fix of fixes) if (!byPath.get(fix.path)?.push(fix)) byPath.set(fix.path, [fix]);
  const counts = new Map<string, number>();
  const notes: string[] = [];
  for (const [path, own] of byPath) {
    try {
      const count = fixFile(ts, path, own);
      if (count > 0) counts.set(path, count);
    } catch (error) {
      if (!(error instanceof ProjectError)) throw error;
      notes.push(error.message);
    }
  }
  return { counts, notes };
}
