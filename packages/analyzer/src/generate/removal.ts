// Removes statements, variables and attributes, and leaves everything around them as it is.
import type ts from "typescript";
import type { Edit, Range } from "../ranges.js";
import { commentsAfter } from "../source/comments.js";
import type { TypeScript } from "../typescript.js";

const deletion = ({ start, end }: Range): Edit => ({ start, end, text: "" });

/** The characters with which a statement would continue one that has no semicolon. */
const continuesStatement = /[([`+\-/<]/;

/** A doc comment belongs to a node if nothing, not even an empty line, stands between them. */
function startWithDocComment(ts: TypeScript, node: ts.Node): number {
  const { text } = node.getSourceFile();
  const comment = ts.getLeadingCommentRanges(text, node.pos)?.at(-1);
  if (comment === undefined || !text.startsWith("/**", comment.pos)) return node.getStart();
  const lineBreaks = text.slice(comment.end, node.getStart()).match(/\r\n|\r|\n/g) ?? [];
  return lineBreaks.length <= 1 ? comment.pos : node.getStart();
}

/** The start of the line, if only indentation stands before the position. */
export function startOfIndentation(text: string, position: number): number | undefined {
  let start = position;
  while (text[start - 1] === " " || text[start - 1] === "\t") start--;
  return start === 0 || text[start - 1] === "\n" || text[start - 1] === "\r" ? start : undefined;
}

/** Widens a range to the spaces after it, or to its whole lines if they hold nothing else. */
function withSpacing(text: string, { start, end }: Range): Range {
  const spacing = /[ \t]*(\r\n|\r|\n)?/y;
  spacing.lastIndex = end;
  const [after = "", lineBreak] = spacing.exec(text) ?? [];
  if (lineBreak === undefined) return { start, end: end + after.length };
  const lineStart = startOfIndentation(text, start);
  return lineStart === undefined ? { start, end } : { start: lineStart, end: end + after.length };
}

export function removeStatement(ts: TypeScript, statement: ts.Statement): Edit {
  const { text, statements } = statement.getSourceFile();
  const range = { start: startWithDocComment(ts, statement), end: statement.end };
  const next = statements[statements.indexOf(statement) + 1];
  if (next && continuesStatement.test(text.charAt(next.getStart()))) return { ...range, text: ";" };
  return deletion(withSpacing(text, range));
}

/** The comma that follows an item of a list, if there is one. */
function commaAfter(ts: TypeScript, item: ts.Node): Range | undefined {
  const { text } = item.getSourceFile();
  const comma = /\s*,/y;
  comma.lastIndex = commentsAfter(ts, text, item.end).at(-1)?.end ?? item.end;
  return comma.test(text) ? { start: comma.lastIndex - 1, end: comma.lastIndex } : undefined;
}

/** Removes an item of a comma-separated list, with its doc comment and the comma after it. */
export function removeListItem(ts: TypeScript, item: ts.Node): Edit[] {
  const { text } = item.getSourceFile();
  const start = startWithDocComment(ts, item);
  const comma = commaAfter(ts, item);
  if (comma && text.slice(item.end, comma.start).trim() !== "")
    return [deletion({ start, end: item.end }), deletion(comma)];
  return [deletion(withSpacing(text, { start, end: comma?.end ?? item.end }))];
}

/** Removes top-level variables. A statement goes only once none of its variables is left. */
export function removeVariables(
  ts: TypeScript,
  file: ts.SourceFile,
  removed: ReadonlySet<ts.VariableDeclaration>,
): Edit[] {
  return file.statements.filter(ts.isVariableStatement).flatMap((statement) => {
    const { declarations } = statement.declarationList;
    const lastKept = declarations.findLast((each) => !removed.has(each));
    if (lastKept === undefined) return [removeStatement(ts, statement)];
    const edits = declarations
      .filter((each) => removed.has(each))
      .flatMap((each) => removeListItem(ts, each));
    // A list of variables may not end in a comma.
    const comma = commaAfter(ts, lastKept);
    if (comma === undefined) return edits;
    const next = declarations[declarations.indexOf(lastKept) + 1];
    const onlySpaceFollows =
      next !== undefined && file.text.slice(comma.end, next.getStart()).trim() === "";
    return [
      deletion({ start: comma.start, end: onlySpaceFollows ? next.getStart() : comma.end }),
      ...edits,
    ];
  });
}
