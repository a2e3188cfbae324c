// Finds the comments in a part of a file, so that an edit does not drop them.
import type ts from "typescript";
import { contains, type Edit, type Range } from "../ranges.js";
import type { TypeScript } from "../typescript.js";

/** The comments in the white space that starts at `position`, which is where a token ends. */
export function commentsAfter(ts: TypeScript, text: string, position: number): ts.CommentRange[] {
  const leading = ts.getLeadingCommentRanges(text, position) ?? [];
  // At the start of a file, TypeScript counts every comment as leading.
  if (position === 0) return leading;
  return [...(ts.getTrailingCommentRanges(text, position) ?? []), ...leading];
}

/** The texts of the comments inside a range, in order. What only looks like one in a string is left out. */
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

/** An edit that replaces a range, and puts the comments that were inside it before the new text. */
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
