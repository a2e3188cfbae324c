// Rewrites RETURNING so that each cell is tagged with its type. A write cannot be run again when a
// cell is in doubt, so its cells are tagged from the start.
import { backtick, syntax, textOf } from "../../dialects/sqlite/statements.js";
import { isCode, isName, keyOf, lex, nameOf, type Token } from "../../statement/lexer.js";
import { findClauses, findVerb, splitList } from "../../statement/outline.js";
import { tagged, taggedRead } from "./cells.js";

interface Item {
  readonly name: string;
  readonly cell: string;
}

export interface TaggedWrite {
  readonly text: string;
  readonly names: readonly string[];
}

function targetOf(code: readonly Token[]): Token[] {
  let at = findVerb(code) + 1;
  if (keyOf(code[at]) === "OR") at += 2;
  if (["INTO", "FROM"].includes(keyOf(code[at]))) at++;
  return code.slice(at, at + (keyOf(code[at + 1]) === "." ? 3 : 1));
}

function itemOf(source: string, code: readonly Token[]): Item {
  const before = code.at(-2);
  const last = code.at(-1)!;
  const text = textOf(source, code);
  const isColumn =
    isName(last) && (code.length === 1 || (code.length === 3 && keyOf(before) === "."));
  if (isColumn) return { name: nameOf(last), cell: tagged(text) };
  const hasAlias = isName(last) && (before!.kind !== "symbol" || before!.text === ")");
  return { name: hasAlias ? nameOf(last) : text, cell: `(${taggedRead(`SELECT ${text}`, 1)})` };
}

/** Tags the RETURNING list of a write. `describe` returns a query's column names, to expand a `*`. */
export async function taggedWrite(
  text: string,
  describe: (query: string) => Promise<readonly string[]>,
): Promise<TaggedWrite> {
  const code = lex(text, syntax).filter(isCode);
  const start = code.findIndex((token) => keyOf(token) === "RETURNING") + 1;
  if (start === 0) return { text, names: [] };
  const end = start + (findClauses(code.slice(start))[0] ?? code.length - start);
  const parts = splitList(code, { start, end }).map((span) => code.slice(span.start, span.end));
  // An empty item is a syntax error, which is left for SQLite to report.
  if (parts.some((part) => part.length === 0)) return { text, names: [] };
  const items: Item[] = [];
  for (const part of parts) {
    if (keyOf(part[0]) !== "*") items.push(itemOf(text, part));
    else {
      const names = await describe(`SELECT * FROM ${textOf(text, targetOf(code))}`);
      items.push(...names.map((name) => ({ name, cell: tagged(backtick(name)) })));
    }
  }
  const list = items.map(({ cell }, at) => `${cell} AS c${at}`).join(", ");
  const rest = end < code.length ? ` ${text.slice(code[end]!.start)}` : "";
  return {
    text: text.slice(0, code[start]!.start) + list + rest,
    names: items.map(({ name }) => name),
  };
}
