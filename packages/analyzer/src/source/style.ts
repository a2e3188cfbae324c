// Follows a file's own layout, so that the code which a fix writes looks like the rest.
import type ts from "typescript";

export function newlineOf({ text }: ts.SourceFile): string {
  return text.includes("\r\n") ? "\r\n" : "\n";
}

/** Rewrites the double-quoted strings in `code` with the quotes that the file's imports use. */
export function inQuotesOf({ text }: ts.SourceFile, code: string): string {
  if (/(?:\bfrom\s+|\brequire\()(["'])/.exec(text)?.[1] !== "'") return code;
  return code.replace(/"(?:[^"\\]|\\.)*"/g, (string) =>
    /['\\]/.test(string) ? string : `'${string.slice(1, -1)}'`,
  );
}

/** Returns the text that precedes a node on its line. */
function lineBefore(node: ts.Node): string {
  const { text } = node.getSourceFile();
  return text.slice(text.lastIndexOf("\n", node.getStart()) + 1, node.getStart());
}

/** Writes an object literal for the place of `node`. A short one without comments takes one line. */
export function objectText(
  node: ts.Node,
  members: readonly string[],
  comments: readonly string[],
): string {
  const file = node.getSourceFile();
  const before = lineBefore(node);
  const short = `{ ${members.join(", ")} }`;
  const fitsOneLine = before.length + short.length <= 80 && !/\n|\/\//.test(short);
  if (fitsOneLine && comments.length === 0) return short;
  const indent = /^[ \t]*/.exec(before)![0];
  const step = /[{(]\r?\n(\t| {2,4})\S/.exec(file.text)?.[1] ?? "  ";
  const lines = [...comments, ...members.map((member) => `${member},`)].map(
    (line) => indent + step + line,
  );
  return ["{", ...lines, `${indent}}`].join(newlineOf(file));
}
