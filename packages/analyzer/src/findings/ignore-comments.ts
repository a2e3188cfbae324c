import type ts from "typescript";
import type { Source } from "../source/source.js";

/**
 * Collects the words of the `fromsql-ignore` comments in the comment lines just above a position.
 */
function wordsAbove({ file }: Source, position: number): string[] {
  const starts = file.getLineStarts();
  const words: string[] = [];
  for (let line = file.getLineAndCharacterOfPosition(position).line; line > 0; line--) {
    const text = file.text.slice(starts[line - 1], starts[line]).trim();
    if (!text.startsWith("//")) break;
    words.push(...(/^\/\/\s*fromsql-ignore\s(.*)/.exec(text)?.[1]?.split(/[\s,:]+/) ?? []));
  }
  return words;
}

/**
 * Whether a `fromsql-ignore` comment silences a finding. The comment may stand above the query or
 * tag, above any node around that up to its statement, or above the finding's own line.
 */
export function isIgnored(source: Source, code: string, subject: ts.Node, start: number): boolean {
  if (!source.file.text.includes("fromsql-ignore")) return false;
  const positions = [start];
  for (let node = subject; node.parent !== undefined; node = node.parent) {
    positions.push(node.getStart());
    if (source.ts.isStatement(node) || source.ts.isClassElement(node)) break;
  }
  return positions.some((position) => wordsAbove(source, position).includes(code));
}
