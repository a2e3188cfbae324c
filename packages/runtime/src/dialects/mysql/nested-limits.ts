// A nested query with a LIMIT has two forms. The one that every server takes reads all of a parent's rows,
// and cuts the list afterwards. MySQL lets a derived table see the query around it, as LATERAL does, and
// there the LIMIT can stop the reading. A statement's text is made before any server is known. So it has
// the first form, with its parts marked by comments, and a connection to MySQL rearranges those parts.
import type { Statement } from "../../session/adapter.js";
import { isCode, lex, type Syntax, type Token } from "../../statement/lexer.js";
import type { Parameter, Text } from "../../statement/text-dialect.js";

/** The `list` is all of a subquery. It holds the packed `row`, its FROM and WHERE as `source`, and the rest. */
type PartName = "list" | "row" | "source" | "order" | "limit" | "offset";

const markStart = "/*fromsql:";
const endMark = `${markStart}end*/`;

export function marked<Item>(name: PartName, text: readonly Text<Item>[]): Text<Item>[] {
  return [`${markStart}${name}*/`, ...text, endMark];
}

/** A token of the text. A placeholder has the index of its parameter. */
interface Leaf extends Token {
  readonly parameter?: number;
}

interface Part {
  readonly name: string;
  readonly children: (Part | Leaf)[];
}

const isPart = (node: Part | Leaf): node is Part => "children" in node;

function parse(text: string, syntax: Syntax): Part {
  const root: Part = { name: "", children: [] };
  const open: Part[] = [];
  let parameter = 0;
  for (const token of lex(text, syntax)) {
    const { children } = open.at(-1) ?? root;
    if (token.text === endMark) {
      open.pop();
    } else if (token.text.startsWith(markStart)) {
      const part = { name: token.text.slice(markStart.length, -"*/".length), children: [] };
      children.push(part);
      open.push(part);
    } else {
      children.push(token.kind === "placeholder" ? { ...token, parameter: parameter++ } : token);
    }
  }
  return root;
}

function partOf(list: Part, name: PartName): Part {
  return list.children.filter(isPart).find((part) => part.name === name) ?? { name, children: [] };
}

/** The number or placeholder that is all of a part. A real LIMIT takes nothing else. */
function loneCount({ children }: Part): Leaf | undefined {
  const [only, other] = children.filter((node) => isPart(node) || isCode(node));
  if (only === undefined || other !== undefined || isPart(only)) return undefined;
  return only.kind === "placeholder" || /^\d{1,18}$/.test(only.text) ? only : undefined;
}

interface Rearranged {
  readonly statement: Statement;
  /** For each placeholder of the new text, the index of its original parameter. */
  readonly parameters: readonly number[];
  /** The indexes of the original parameters that are a LIMIT or an OFFSET. */
  readonly counts: readonly number[];
}

function rearrange(original: Statement, syntax: Syntax): Rearranged {
  let text = "";
  const parameters: number[] = [];
  const counts: number[] = [];
  const write = (node: Part | Leaf | string): void => {
    if (typeof node === "string") {
      text += node;
    } else if (isPart(node)) {
      text += " ";
      for (const child of (node.name === "list" && asDerivedTable(node)) || node.children)
        write(child);
      text += " ";
    } else {
      text += node.text;
      if (node.parameter !== undefined) parameters.push(node.parameter);
    }
  };
  // A derived table with a LIMIT is always materialized, and is then read in the order of its rows.
  const asDerivedTable = (list: Part): (Part | Leaf | string)[] | undefined => {
    const limit = loneCount(partOf(list, "limit"));
    const offset = loneCount(partOf(list, "offset"));
    if (limit === undefined || offset === undefined) return undefined;
    for (const { parameter } of [limit, offset])
      if (parameter !== undefined) counts.push(parameter);
    return [
      "SELECT IFNULL(CONCAT('[', COUNT(*), ' 0', IFNULL(GROUP_CONCAT(fromsql_row SEPARATOR ''), ''), ']'), '!') FROM (SELECT",
      partOf(list, "row"),
      "AS fromsql_row",
      partOf(list, "source"),
      partOf(list, "order"),
      "LIMIT ",
      limit,
      " OFFSET ",
      offset,
      ") AS fromsql_rows",
    ];
  };
  for (const node of parse(original.text, syntax).children) write(node);
  const { reusable, writes } = original;
  return { statement: { text, reusable, writes }, parameters, counts };
}

/** Derived tables see the query around them from MySQL 8.0.14 on. MariaDB's do not, and TiDB calls itself 8.0.11. */
function hasLateral(version: string): boolean {
  if (/MariaDB|TiDB|Vitess/i.test(version)) return false;
  const [major = 0, minor = 0, patch = 0] = version.split(".").map((part) => parseInt(part, 10));
  return major > 8 || (major === 8 && (minor > 0 || patch >= 14));
}

function isCount(param: Parameter | undefined): boolean {
  return (
    (typeof param === "number" || typeof param === "bigint") &&
    param >= 0 &&
    Number.isSafeInteger(Number(param))
  );
}

const rearranged = new WeakMap<Statement, Rearranged>();

/** The statement with each nested LIMIT in a derived table. The result is `undefined` where it must be sent as it is. */
export function withEarlyLimits(
  statement: Statement,
  params: readonly Parameter[],
  serverVersion: string | undefined,
  syntax: Syntax,
): { statement: Statement; params: Parameter[] } | undefined {
  if (!statement.text.includes(endMark) || !hasLateral(serverVersion ?? "")) return undefined;
  const found = rearranged.get(statement) ?? rearrange(statement, syntax);
  rearranged.set(statement, found);
  if (!found.counts.every((at) => isCount(params[at]))) return undefined;
  return { statement: found.statement, params: found.parameters.map((at) => params[at] ?? null) };
}
