// Finds the comments in a part of a file, so that an edit does not drop them.
import type ts from "typescript";
import { contains, type Edit, type Range } from "../ranges.js";
import type { TypeScript } from "../typescript.js";

/** Returns the comments in the white space that starts at `position`, the end of a token. */
export function commentsAfter(ts: TypeScript, text: string, position: number): ts.CommentRange[] {
  const leading = ts.getLeadingCommentRanges(text, position) ?? [];
  // At the start of a file, TypeScript counts every comment as leading.
  if (position === 0) return leading;
  return [...(ts.getTrailingCommentRanges(text, position) ?? []), ...leading];
}

/** Returns the text of each comment in a range, in order. Look-alikes in strings are left out. */
export function commentsIn(ts: TypeScript, file: ts.SourceFile, range: Range): string[] {
  const comments: string[] = [];
  const visit = (node: ts.Node): void => {
    if (node.end <= range.start || node.pos >= range.end || ts.isJSDoc(node)) return;
    if (!ts.isToken(node)) return node.getChildren(file).forEach(visit);
    for (const { pos, end } of commentsAfter(ts, file.text, node.pos))
      if (contains(range, { start: pos, end })) comments.push(file.text.slice(pos, end));
  };
  visit(file);
  return comments;
}

/** Returns an edit that replaces a range, and puts the range's comments before the new text. */
export function replaceKeepingComments(
  ts: TypeScript,
  file: ts.SourceFile,
  range: Range,
  text: string,
): Edit {
  const comments = commentsIn(ts, file, range).map((comment) =>
    comment.startsWith("//") ? `${comment}\n` : `${comment} `,
  );
  return { start: range.start, end: range.end, text: comments.join("") + text };
}
