// Nested rows travel as literals with a comma after each. JSON alone would refuse blobs and round
// numbers.
import type { Packing } from "../../rows/cell-reader.js";
import type { Token } from "../../statement/lexer.js";
import type { CellKind, Nesting, Text } from "../../statement/text-dialect.js";
import { fromHex } from "../../support/encodings.js";
import { derivedNames, endOfList, RowScanner, smallInteger } from "../packed-rows.js";
import type { SqliteLimits } from "./limits.js";

/** Whether this kind of cell decodes an INTEGER in the same way from a number and from a bigint. */
const isWhole = (kind: CellKind): boolean => kind === "int" || kind === "boolean";

function realLiteral(name: string, { lacksMath, misprintsReals }: SqliteLimits): string {
  const digits = (operand: string): string => `printf('%!.20e', ${operand})`;
  if (lacksMath) return digits(name);
  const exponent = `min(CAST(log2(abs(${name})) AS INTEGER), 1023)`;
  const scaled = misprintsReals
    ? ` WHEN ${name} <> 0 THEN ${digits(`${name} / pow(2, ${exponent})`)} || 'p' || ${exponent}`
    : "";
  // Only a power shows the sign of a zero.
  return `CASE WHEN ${name} = 0 AND pow(${name}, -1) < 0 THEN '-0.0'${scaled} ELSE ${digits(name)} END`;
}

/**
 * Returns SQL that writes a value as a literal. `quote` is not always enough: it ends a text at a
 * NUL, and prints a REAL in digits that only SQLite is sure to read back.
 */
function literal(name: string, kind: CellKind, limits: SqliteLimits): string {
  if (isWhole(kind) || kind === "bigint") return `quote(${name})`;
  const real = realLiteral(name, limits);
  return `CASE typeof(${name}) WHEN 'text' THEN json_quote(${name} || '') WHEN 'real' THEN ${real} ELSE quote(${name}) END`;
}

/**
 * Joins the parts with || as a balanced tree. In a flat chain each step would copy all the text
 * before it, and SQLite limits the depth of an expression.
 */
function concatenation(parts: readonly string[]): string {
  if (parts.length <= 4) return parts.join(" || ");
  const half = parts.length >> 1;
  return `(${concatenation(parts.slice(0, half))}) || (${concatenation(parts.slice(half))})`;
}

export function packRows<Item extends Token>(
  nesting: Nesting<Item>,
  limits: SqliteLimits,
): Text<Item>[] {
  const { cells, query, isOne } = nesting;
  const [table, list] = derivedNames(nesting);
  const values = cells.flatMap(({ kind }, at) =>
    kind === "rows" ? [] : [literal(`c${at}`, kind, limits), "','"],
  );
  const lists = cells.flatMap(({ kind }, at) =>
    kind === "rows" ? [`c${at}`, `'${endOfList}'`] : [],
  );
  const row = concatenation([...(values.length > 0 ? values : ["','"]), ...lists]);
  // SQLite keeps the order of a subquery for an aggregate such as this one.
  const select = isOne ? `${row} FROM ${table} LIMIT 1` : `group_concat(${row}, '') FROM ${table}`;
  return [`ifnull((WITH ${table} (${list}) AS (`, query, `) SELECT ${select}), '')`];
}

class LiteralScanner extends RowScanner {
  protected values({ values, kinds }: Packing, cells: unknown[]): void {
    if (values.length === 0) this.at++;
    for (let at = 0; at < values.length; at++)
      cells[values[at]!] = this.#literal(kinds[values[at]!]!);
  }

  #literal(kind: CellKind): unknown {
    const { text, at: start } = this;
    const first = text[start];
    if (first === '"') return this.#json();
    if (first === "'") {
      let end = text.indexOf("'", start + 1);
      while (text[end + 1] === "'") end = text.indexOf("'", end + 2);
      this.at = end + 2;
      return text.slice(start + 1, end).replaceAll("''", "'");
    }
    const end = text.indexOf(",", start);
    this.at = end + 1;
    if (first === "N") return null;
    if (first === "X") return fromHex(text.slice(start + 2, end - 1));
    const small = isWhole(kind) ? smallInteger(text, start, end) : undefined;
    if (small !== undefined) return small;
    const digits = text.slice(start, end);
    if (digits.includes("Inf")) return first === "-" ? -Infinity : Infinity;
    if (!digits.includes(".")) return BigInt(digits);
    const power = digits.indexOf("p");
    if (power < 0) return Number(digits);
    return Number(digits.slice(0, power)) * 2 ** Number(digits.slice(power + 1));
  }

  #json(): string {
    const { text, at: start } = this;
    let end = text.indexOf('"', start + 1);
    const plain = text.slice(start + 1, end);
    const isEscaped = plain.includes("\\");
    if (isEscaped) for (end = start + 1; text[end] !== '"';) end += text[end] === "\\" ? 2 : 1;
    this.at = end + 2;
    return isEscaped ? (JSON.parse(text.slice(start, end + 1)) as string) : plain;
  }
}

export function unpackRows(text: string, packing: Packing): unknown[][] {
  return new LiteralScanner(text).rows(packing);
}
