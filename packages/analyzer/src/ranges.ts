import type ts from "typescript";

/** A range of UTF-16 offsets into a file's text, which excludes any byte-order mark. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Edit extends Range {
  readonly text: string;
}

/** A suggested change. Its edits are all in one file, in order, and do not overlap. */
export interface Fix {
  readonly title: string;
  readonly edits: readonly Edit[];
  /** The file to edit. Missing if that is the finding's own file. */
  readonly file?: ts.SourceFile | undefined;
  /** Whether this is the only right fix, in which case `check --fix` applies it. */
  readonly isOnlyAnswer?: boolean | undefined;
}

/** Another place that a finding is about, in any file. */
export interface Related extends Range {
  readonly file: ts.SourceFile;
  readonly message: string;
}

export function contains(outer: Range, inner: Range): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

/** Applies edits that do not overlap. Insertions at one position keep the order in which they are given. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  let result = "";
  let copiedUpTo = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    result += text.slice(copiedUpTo, edit.start) + edit.text;
    copiedUpTo = Math.max(copiedUpTo, edit.end);
  }
  return result + text.slice(copiedUpTo);
}

/** Orders the paths of findings and uses in the same way in every locale. */
export function comparePaths(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}
