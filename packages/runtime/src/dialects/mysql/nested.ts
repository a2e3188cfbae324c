// Nested rows travel through GROUP_CONCAT, since MariaDB lets no derived table see the query around it.
// The server cuts that short with only a warning, so each list starts with the number of its rows.
import { UsageError } from "../../errors.js";
import type { Packing } from "../../rows/cell-reader.js";
import { narrowInteger, shortestFloat } from "../../rows/numbers.js";
import { isCode, isName, keyOf, nameOf, type Token } from "../../statement/lexer.js";
import { findClauses, splitList } from "../../statement/outline.js";
import type { CellKind, Nesting, Text } from "../../statement/text-dialect.js";
import { fromHex } from "../../support/encodings.js";
import { quote } from "../../support/objects.js";
import { ValueError } from "../../support/value-error.js";
import { marked } from "./nested-limits.js";

/** In this SQL template and those below, `@` stands for the value. */
const isBinary = "CHARSET(CONCAT(@)) = 'binary'";
/** MySQL calls the character set of JSON binary, as it does a number's. */
const isText = `CHARSET(@) <> 'binary' OR COERCIBILITY(@) < 4 AND NOT (${isBinary})`;
const asBytes = "CONCAT('x', HEX(CONCAT(@)))";
const asText = "CONCAT('t', HEX(CONVERT(@ USING utf8mb4)))";
/**
 * The magnitude of a number, scaled up if it is tiny. MySQL prints 22 characters of a double, which
 * are too few for all digits with a minus sign or a long negative exponent.
 */
const size = "ABS(@ * 1e0) * IF(ABS(@ * 1e0) < 1e-99, POW(2, 800), 1)";
/**
 * Packs a number as four fields: its own text, which is shortened for a FLOAT; its exact digits; a
 * quotient that is a double for a floating type or a blob, but not for a BIT; and its `size`.
 */
const asNumber = `CONCAT(IF(${isBinary}, 'x', 'n'), HEX(CONCAT(@)), ' ', @ + 0, ' ', (@ * 0 + 1) / 3, ' ', ${size})`;
/**
 * This form has no arithmetic, which the server refuses on types such as UUID even in a branch that
 * never runs.
 */
const textual = `CASE WHEN @ IS NULL THEN '' WHEN ${isBinary} THEN ${asBytes} ELSE ${asText} END`;
const numeric = `CASE WHEN @ IS NULL THEN '' WHEN ${isText} THEN ${asText} ELSE ${asNumber} END`;

function encoded<Item>(kind: CellKind, sql: readonly Item[]): Text<Item>[] {
  const form = /^(?:text|json|timestamp|date|bytes)$/.test(kind) ? textual : numeric;
  return form.split("@").flatMap((text, at) => (at === 0 ? [text] : [sql, text]));
}

interface Clauses<Item> {
  /** The tokens of the FROM and WHERE clauses. */
  readonly rows: readonly Item[];
  readonly order: readonly Item[];
  readonly limit?: Text<Item> | undefined;
  readonly offset?: Text<Item> | undefined;
}

function refuse({ path }: { path: string }, what: string): never {
  throw new UsageError(
    "unsupported",
    `On MySQL and MariaDB a nested query can have only FROM, WHERE, ORDER BY and LIMIT, but that of ${quote(path)} has ${what}. Move that into a view, or into a subquery that does not use the outer row.`,
  );
}

function clausesOf<Item extends Token>(
  nesting: Nesting<Item>,
  tail: readonly Item[],
): Clauses<Item> {
  const code = tail.filter(isCode);
  const slice = (start: number, end: number): Item[] =>
    tail.slice(
      start < code.length ? tail.indexOf(code[start]!) : tail.length,
      end < code.length ? tail.indexOf(code[end]!) : undefined,
    );
  const starts = new Map(findClauses(code).map((at) => [keyOf(code[at]), at]));
  const odd = [...starts.keys()].find(
    (key) => !/^(?:WHERE|ORDER|LIMIT)$/.test(key) && !(key === "OFFSET" && starts.has("LIMIT")),
  );
  if (odd) refuse(nesting, odd === "GROUP" ? "GROUP BY" : odd);
  const limitAt = starts.get("LIMIT") ?? code.length;
  const orderAt = starts.get("ORDER") ?? limitAt;
  const offsetAt = starts.get("OFFSET") ?? code.length;
  const keys = orderAt < limitAt ? splitList(code, { start: orderAt + 2, end: limitAt }) : [];
  if (
    keys.some(
      ({ start, end }) =>
        code[start]?.kind === "number" && (end === start + 1 || /SC$/.test(keyOf(code[start + 1]))),
    )
  )
    refuse(nesting, "a column's number in ORDER BY");
  const numbers =
    limitAt < code.length ? splitList(code, { start: limitAt + 1, end: offsetAt }) : [];
  const [limit, first] = numbers.map(({ start, end }) => slice(start, end)).reverse();
  const offset = offsetAt < code.length ? slice(offsetAt + 1, code.length) : first;
  return { rows: slice(0, orderAt), order: slice(orderAt, limitAt), limit, offset };
}

/** Returns the SQL of the cell that an ORDER BY key refers to, by name or by column number. */
function cellNamedBy<Item extends Token>(
  key: Item,
  { cells }: Nesting<Item>,
): readonly Item[] | undefined {
  if (key.kind === "number") return cells[Number(key.text) - 1]?.sql;
  if (!isName(key)) return undefined;
  const named = cells.filter(({ name }) => name.toLowerCase() === nameOf(key).toLowerCase());
  return named.length === 1 ? named[0]?.sql : undefined;
}

/** Wraps a constant in COALESCE, because even in parentheses it would be read as a column number. */
function asSortKey<Item extends Token>(sql: readonly Item[]): Text<Item>[] {
  const [only, other] = sql.filter((token) => isCode(token) && !"()".includes(token.text));
  const isConstant = other === undefined && only !== undefined && !isName(only);
  return isConstant ? ["COALESCE(", sql, ")"] : [sql];
}

/**
 * At the top level, a key of ORDER BY that is only a name means the selected value of that name,
 * even where a table has such a column. A packed row has no SELECT list, so those keys are replaced
 * by what they name.
 */
function withSortKeys<Item extends Token>(
  clauses: readonly Item[],
  nesting: Nesting<Item>,
): Text<Item>[] {
  const code = clauses.filter(isCode);
  const starts = findClauses(code);
  const orderAt = starts.find((at) => keyOf(code[at]) === "ORDER");
  if (orderAt === undefined) return [clauses];
  const orderEnd = starts.find((at) => at > orderAt) ?? code.length;
  const replacements = new Map<Item, Text<Item>[]>();
  for (const { start, end } of splitList(code, { start: orderAt + 2, end: orderEnd })) {
    const [key, other] = code
      .slice(start, end)
      .filter((token) => !/^(?:ASC|DESC|\(|\))$/.test(keyOf(token)));
    const isCall = keyOf(code[start]) !== "(" && keyOf(code[start + 1]) === "(";
    if (key === undefined || other !== undefined || isCall) continue;
    const sql = cellNamedBy(key, nesting);
    if (sql !== undefined) replacements.set(key, [" ", ...asSortKey(sql), " "]);
  }
  return clauses.flatMap((token) => replacements.get(token) ?? [[token]]);
}

export function packRows<Item extends Token>(nesting: Nesting<Item>): Text<Item>[] {
  const { cells, depth, isOne, tail } = nesting;
  if (tail === undefined) refuse(nesting, "WITH or DISTINCT");
  const start = `'(${depth}:'`;
  const row: Text<Item>[] = [
    `CONCAT(${start}`,
    ...cells.flatMap(({ kind, sql }) =>
      kind === "rows" ? [] : [", ", ...encoded(kind, sql), ", ','"],
    ),
    ...cells.flatMap(({ kind, sql }) => (kind === "rows" ? [", ", sql] : [])),
    ")",
  ];
  const code = tail.filter(isCode);
  const limitAt = findClauses(code).find((at) => keyOf(code[at]) === "LIMIT");
  const isLimited =
    limitAt !== undefined &&
    code
      .slice(limitAt + 1)
      .map(({ text }) => text)
      .join() === "1";
  // A value that is larger than a packet becomes NULL, which must not be mistaken for no row.
  if (isOne && (limitAt === undefined || isLimited))
    return [
      "IFNULL((SELECT IFNULL(CONCAT('[1 0', ",
      ...row,
      ", ']'), '!') ",
      ...withSortKeys(tail, nesting),
      isLimited ? "" : " LIMIT 1",
      "), '[0 0]')",
    ];
  const { rows, order, limit, offset = "0" } = clausesOf(nesting, tail);
  const sorting = withSortKeys(order, nesting);
  if (limit === undefined)
    return ["(", ...listQuery(["COUNT(*), ' 0', ", ...joinedRows(row, sorting)], [rows]), ")"];
  // MySQL has no LIMIT in GROUP_CONCAT, so the text is cut before the first row past the limit.
  const end = ["CAST(LEAST(", ...marked("limit", [limit]), ", 1e9) + ", offset, " AS SIGNED)"];
  const all = joinedRows(marked("row", row), marked("order", sorting));
  const list = [
    ...["LEAST(COUNT(*), ", ...end, "), ' ', "],
    ...["CAST(", ...marked("offset", [offset]), " AS SIGNED), "],
    ...["SUBSTRING_INDEX(", ...all, `, ${start}, `, ...end, " + 1)"],
  ];
  return ["(", ...marked("list", listQuery(list, marked("source", [rows]))), ")"];
}

function joinedRows<Item>(row: Text<Item>[], order: Text<Item>[]): Text<Item>[] {
  return ["IFNULL(GROUP_CONCAT(", ...row, " ", ...order, " SEPARATOR ''), '')"];
}

function listQuery<Item>(list: Text<Item>[], source: Text<Item>[]): Text<Item>[] {
  return ["SELECT IFNULL(CONCAT('[', ", ...list, ", ']'), '!') ", ...source];
}

function cutShort(): never {
  throw new ValueError(
    "was cut short by the server, at its max_allowed_packet or group_concat_max_len. Raise that, or give the nested query a LIMIT that is not negative",
  );
}

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

function cellOf(text: string): unknown {
  if (text === "") return null;
  const [hex = "", digits = "", third, scaled] = text.slice(1).split(" ");
  const bytes = fromHex(hex);
  const isDouble = third === String(1 / 3);
  if (text[0] === "x")
    return third === undefined || isDouble ? bytes : narrowInteger(BigInt(digits));
  const own = utf8.decode(bytes);
  if (text[0] === "t" || /^-?\d+[-:]\d+[-:]/.test(own)) return own;
  if (isDouble) {
    const short = Number(own);
    const scale = short !== 0 && Number(scaled) > 1e100 * Math.abs(short) ? 2 ** -800 : 1;
    const value = (own.startsWith("-") ? -scale : scale) * Number(scaled);
    // A FLOAT prints six digits at most, and a DOUBLE nearly all.
    const isFloat =
      short !== value && short === Number(short.toPrecision(6)) && Math.fround(value) === value;
    return isFloat ? shortestFloat(value) : value;
  }
  return /^-?\d+$/.test(digits) ? narrowInteger(BigInt(digits)) : digits;
}

export function unpackRows(text: string, packing: Packing): unknown[][] {
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray => {
    pattern.lastIndex = at;
    const found = pattern.exec(text) ?? cutShort();
    at = pattern.lastIndex;
    return found;
  };
  const list = ({ values, lists }: Packing): unknown[][] => {
    const [, count, offset] = take(/\[(\d+) (\d+)/y);
    const rows: unknown[][] = [];
    while (rows.length < Number(count)) {
      const cells: unknown[] = [];
      take(/\(\d+:/y);
      for (const place of values) cells[place] = cellOf(take(/([^,([\]]*),/y)[1]!);
      for (const [place, inner] of lists) cells[place] = list(inner);
      rows.push(cells);
    }
    take(/\]/y);
    return rows.slice(Number(offset));
  };
  return list(packing);
}
