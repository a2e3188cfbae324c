// A nested query with a LIMIT has two forms. The portable one reads all of a parent's rows, and
// cuts the list afterwards. MySQL lets a derived table see the query around it, as LATERAL does,
// and there the LIMIT can stop the reading. A statement's text is made before any server is known.
// So it has the portable form, with its parts marked by comments, and a connection to MySQL
// rearranges those parts.
import type { Statement } from "../../session/adapter.js";
import { isCode, keyOf, lex, type Token } from "../../statement/lexer.js";
import { splitList } from "../../statement/outline.js";
import type { Parameter, Text, TextDialect } from "../../statement/text-dialect.js";
import { findParentLinks, type ParentLink } from "./parent-links.js";

/**
 * The parts that can be marked. A `list` is a whole subquery, and contains the other parts: the
 * packed `row`, its FROM and WHERE as `source`, and the `order`, `limit` and `offset`.
 */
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

function parse(text: string, { syntax }: TextDialect): Part {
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

/** Returns all tokens of a part, in the order of the portable form. */
function leavesOf({ children }: Part): Leaf[] {
  return children.flatMap((node) => (isPart(node) ? leavesOf(node) : node));
}

/** Returns the part's only token if that is a number or a placeholder. LIMIT takes nothing else. */
function loneCount(part: Part): Leaf | undefined {
  const [only, other] = leavesOf(part).filter(isCode);
  if (only === undefined || other !== undefined) return undefined;
  return only.kind === "placeholder" || /^\d{1,18}$/.test(only.text) ? only : undefined;
}

/** Generated text, or a token of the original. */
type Output = Leaf | string;

/**
 * MySQL does not see that `c.parent_id = p.id` makes a column the same in all rows. It would sort
 * all of a parent's rows, or scan the whole table in order. With that column as the first sort key,
 * it uses the index.
 */
function orderAfter(links: readonly ParentLink[], order: readonly Leaf[]): Output[] {
  const code = order.filter(isCode);
  const [firstKey] = splitList(code, { start: 2, end: code.length });
  const firstToken = code[2];
  if (firstKey === undefined || firstToken === undefined) return [];
  const direction = keyOf(code[firstKey.end - 1]) === "DESC" ? " DESC" : "";
  const leading = links.map(({ column }) => `${column}${direction}, `);
  return [" ORDER BY ", ...leading, ...order.slice(order.indexOf(firstToken))];
}

/**
 * Returns SQL that tests whether both sides of a link are of one kind. Only then do values that
 * equal the parent's also sort as equal: '1' and '01' both equal 1, but sort apart.
 */
function isOfOneKind({ column, parentColumn }: ParentLink): string {
  return ["COLLATION", "COERCIBILITY"]
    .map((of) => `${of}(${column}) = ${of}(${parentColumn})`)
    .join(" AND ");
}

const packedRows =
  "IFNULL(CONCAT('[', COUNT(*), ' 0', IFNULL(GROUP_CONCAT(fromsql_row SEPARATOR ''), ''), ']'), '!')";

/** Writes a part with its lists as derived tables. `counts` gathers their LIMITs and OFFSETs. */
function rewrite(part: Part, counts: Leaf[]): Output[] {
  const limit = loneCount(partOf(part, "limit"));
  const offset = loneCount(partOf(part, "offset"));
  if (limit === undefined || offset === undefined)
    return part.children.flatMap((node) => (isPart(node) ? rewrite(node, counts) : node));
  counts.push(limit, offset);
  const source = leavesOf(partOf(part, "source"));
  const order = leavesOf(partOf(part, "order"));
  const links = order.some(isCode) ? findParentLinks(source.filter(isCode)) : [];
  const isSortedRight = links.map(isOfOneKind).join(" AND ") || "TRUE";
  const result =
    links.length === 0
      ? [packedRows]
      : ["IF(MIN(fromsql_sorted) = 0, (", ...leavesOf(part), `), ${packedRows})`];
  // A derived table with a LIMIT is always materialized, and is then read in the order of its rows.
  return [
    ...["SELECT ", ...result, " FROM (SELECT "],
    ...rewrite(partOf(part, "row"), counts),
    ` AS fromsql_row, ${isSortedRight} AS fromsql_sorted `,
    ...source,
    ...orderAfter(links, order),
    ...[" LIMIT ", limit, " OFFSET ", offset, ") AS fromsql_rows"],
  ];
}

interface Rearranged {
  readonly statement: Statement;
  /** For each placeholder of the new text, the index of its original parameter. */
  readonly parameters: readonly number[];
  /** The indexes of the original parameters that are a LIMIT or an OFFSET. */
  readonly counts: readonly number[];
}

function parametersOf(output: readonly Output[]): number[] {
  return output.flatMap((item) => (typeof item === "string" ? [] : (item.parameter ?? [])));
}

function rearrange({ text, reusable, writes }: Statement, dialect: TextDialect): Rearranged {
  const counts: Leaf[] = [];
  const output = rewrite(parse(text, dialect), counts);
  const rewritten = output.map((item) => (typeof item === "string" ? item : item.text)).join("");
  return {
    statement: { text: rewritten, reusable, writes },
    parameters: parametersOf(output),
    counts: parametersOf(counts),
  };
}

/**
 * Derived tables see the query around them from MySQL 8.0.14 on. Those of servers that only imitate
 * it may not.
 */
function hasLateral(version: string): boolean {
  if (/MariaDB|TiDB|Vitess/i.test(version)) return false;
  const [major = 0, minor = 0, patch = 0] = version.split(".").map((part) => parseInt(part, 10));
  return major > 8 || (major === 8 && (minor > 0 || patch >= 14));
}

function isCount(param: Parameter | undefined): boolean {
  const isNumber = typeof param === "number" || typeof param === "bigint";
  return isNumber && param >= 0 && Number.isSafeInteger(Number(param));
}

const rearranged = new WeakMap<Statement, Rearranged>();

/**
 * Returns the statement with each nested LIMIT in a derived table, or `undefined` if the statement
 * must be sent as it is.
 */
export function withEarlyLimits(
  statement: Statement,
  params: readonly Parameter[],
  serverVersion: string | undefined,
  dialect: TextDialect,
): { statement: Statement; params: Parameter[] } | undefined {
  if (!statement.text.includes(endMark) || !hasLateral(serverVersion ?? "")) return undefined;
  const found = rearranged.get(statement) ?? rearrange(statement, dialect);
  rearranged.set(statement, found);
  const { parameters, counts } = found;
  if (parameters.length > dialect.maxParameters || !counts.every((at) => isCount(params[at])))
    return undefined;
  return { statement: found.statement, params: parameters.map((at) => params[at] ?? null) };
}
