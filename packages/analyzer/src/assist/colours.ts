// Classifies each token of a file's SQL for highlighting. Only the text is used, so this never
// waits for a schema.
import { dialectByName, isCode, isName, keyOf, lex, type Token } from "fromsql/internal";
import type ts from "typescript";
import { catalogOf, type Group } from "../describe/context.js";
import { templatesOf } from "../describe/spots.js";
import type { Range } from "../ranges.js";
import type { Source } from "../source/source.js";
import { isUnfinished, readTemplate } from "../source/template-text.js";
import { isKeyword, isTypePlace } from "../sql/keywords.js";
import { commonTablesIn } from "../sql/meaning.js";

/** The colours have LSP's names: a table is a class, a column a property, and an alias a variable. */
export const colourNames = [
  "keyword",
  "class",
  "property",
  "variable",
  "function",
  "type",
  "parameter",
  "string",
  "number",
  "comment",
  "operator",
] as const;

/** A colour covers one token, or one line of it. It never spans a line break. */
export interface Colour extends Range {
  readonly name: (typeof colourNames)[number];
  /**
   * Whether a grammar misses this SQL, because nothing in the text of its tag shows that it is SQL.
   */
  readonly isHidden: boolean;
}

const byKind: Partial<Record<Token["kind"], Colour["name"]>> = {
  string: "string",
  number: "number",
  comment: "comment",
  named: "parameter",
};

function nameOfWord(
  code: readonly Token[],
  at: number,
  before: Colour["name"] | undefined,
): Colour["name"] {
  const last = keyOf(code[at - 1]);
  const next = keyOf(code[at + 1]);
  if (isKeyword(code, at)) return "keyword";
  if (isTypePlace(code, at, undefined)) return "type";
  const isTable = /^(?:FROM|JOIN|INTO|UPDATE)$/.test(last) && keyOf(code[at - 2]) !== "DISTINCT";
  if (next === "(" && last !== "INTO") return "function";
  if (isTable || (last === "." && before === "class")) return "class";
  return next === "." || (before === "class" && (last === "AS" || isName(code[at - 1])))
    ? "variable"
    : "property";
}

function coloursIn(
  source: Source,
  node: ts.TaggedTemplateExpression,
  syntax: Parameters<typeof lex>[1],
): Colour[] {
  const isHidden = !/(?:\bsql|\.exec|\))$/.test(node.tag.getText());
  const ranges = new Map<Token, Range>();
  const tokens = readTemplate(source, node.template).stretches.flatMap(({ text, offsets }) => {
    const own = lex(text, syntax).filter(({ kind }) => kind !== "space");
    for (const token of own)
      ranges.set(token, {
        start: offsets[token.start]!,
        end: offsets[token.start + token.text.length]!,
      });
    return [...own, { kind: "value", text: "", start: 0 } as Token];
  });
  const code = tokens.filter(isCode);
  const common = new Set(commonTablesIn(code).map(({ name }) => name));
  let at = -1;
  let before = undefined as Colour["name"] | undefined;
  const colourOf = (token: Token): Colour["name"] | undefined => {
    if (common.has(token)) return "class";
    if (isName(token)) return nameOfWord(code, at, before);
    const isOperator = token.kind === "symbol" && !/[().,;[\]]/.test(token.text);
    return isOperator ? "operator" : byKind[token.kind];
  };
  return tokens.flatMap((token) => {
    if (isCode(token)) at++;
    const name = colourOf(token);
    if (isCode(token) && !/^(?:\.|AS)$/.test(keyOf(token))) before = name;
    if (name === undefined) return [];
    const { start, end } = ranges.get(token)!;
    return [...source.file.text.slice(start, end).matchAll(/[^\r\n]+/g)].map(
      ({ 0: line, index }) => ({
        name,
        isHidden,
        start: start + index,
        end: start + index + line.length,
      }),
    );
  });
}

/** Returns the colours of all the SQL in a file, in source order. */
export function colours({ source, usages }: Group): Colour[] {
  const { syntax } = dialectByName(catalogOf(source).dialect);
  return templatesOf(usages)
    .filter(({ template }) => !isUnfinished(source, template))
    .flatMap((node) => coloursIn(source, node, syntax))
    .sort((a, b) => a.start - b.start);
}
