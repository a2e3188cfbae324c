// The dialects share this code for nested rows that are packed into text. A packed row is its
// values followed by its lists, so nothing is escaped twice.
import type { Packing } from "../rows/cell-reader.js";
import type { Nesting } from "../statement/text-dialect.js";
import type { Token } from "../statement/lexer.js";

export const endOfList = "]";

/** Returns the alias for a nested query's rows, and the list of names for its columns. */
export function derivedNames<Item extends Token>({
  depth,
  cells,
}: Nesting<Item>): [table: string, list: string] {
  return [`fromsql_${depth}`, cells.map((_, at) => `c${at}`).join(", ")];
}

/** Reads rows that follow each other up to `endOfList`, or to the end of the text. */
export abstract class RowScanner {
  protected readonly text: string;
  protected at = 0;

  constructor(text: string) {
    this.text = text;
  }

  rows(packing: Packing): unknown[][] {
    const { text } = this;
    const { lists, kinds } = packing;
    const rows: unknown[][] = [];
    while (this.at < text.length && text[this.at] !== endOfList) {
      const cells = new Array<unknown>(kinds.length);
      this.values(packing, cells);
      for (let at = 0; at < lists.length; at++) cells[lists[at]![0]] = this.rows(lists[at]![1]);
      rows.push(cells);
    }
    this.at++;
    return rows;
  }

  protected abstract values(packing: Packing, cells: unknown[]): void;
}

/** Parses the digits from `start` to `end`. Returns `undefined` for a non-digit or over 15 digits. */
export function smallInteger(text: string, start: number, end: number): number | undefined {
  if (end - start > 15) return undefined;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
  }
  return value;
}
