// Nested rows travel as the text of records, in which each value is spelt exactly as at the top level.
import type { Packing } from "../../rows/cell-reader.js";
import type { Token } from "../../statement/lexer.js";
import type { CellKind, Nesting, Text } from "../../statement/text-dialect.js";
import { derivedNames, endOfList, RowScanner, smallInteger } from "../packed-rows.js";

/** Whether decoding a nested value needs its type's OID, which is then packed right after the value. */
export function needsType(kind: CellKind): boolean {
  return kind === "plain" || kind === "array" || kind === "bytes" || kind === "json";
}

export function packRows<Item extends Token>(nesting: Nesting<Item>): Text<Item>[] {
  const { cells, query, isOne } = nesting;
  const [table, list] = derivedNames(nesting);
  const fields = cells.flatMap(({ kind }, at) => {
    // COALESCE turns a domain into its base type, which is what a result's description names.
    const type = needsType(kind) ? [`pg_typeof(COALESCE(c${at}, NULL))::oid`] : [];
    return kind === "rows" ? [] : [`c${at}`, ...type];
  });
  const lists = cells.map(({ kind }, at) =>
    kind === "rows" ? ` || c${at} || '${endOfList}'` : "",
  );
  const rows = [
    `SELECT ROW(${fields.join(", ")})::text${lists.join("")} FROM (`,
    query,
    `) AS ${table} (${list})`,
  ];
  return isOne
    ? ["COALESCE((", ...rows, " LIMIT 1), '')"]
    : ["array_to_string(ARRAY(", ...rows, "), '')"];
}

const [quote, comma, closer] = [...'",)'].map((each) => each.charCodeAt(0));

class RecordScanner extends RowScanner {
  protected values({ values, kinds }: Packing, cells: unknown[]): void {
    this.at += values.length > 0 ? 1 : 2;
    for (let index = 0; index < values.length; index++) {
      const place = values[index]!;
      const kind = kinds[place]!;
      cells[place] = this.#field(kind === "int");
      if (needsType(kind)) cells[kinds.length + place] = this.#field(true);
    }
  }

  /** Reads one field, and also steps over the comma or parenthesis that ends it. */
  #field(isInteger: boolean): string | number | null {
    const { text, at: start } = this;
    if (text.charCodeAt(start) === quote) {
      let end = text.indexOf('"', start + 1);
      let isEscaped = false;
      for (; text.charCodeAt(end + 1) === quote; isEscaped = true) end = text.indexOf('"', end + 2);
      this.at = end + 2;
      const inner = text.slice(start + 1, end);
      return isEscaped || inner.includes("\\") ? inner.replace(/(["\\])\1/g, "$1") : inner;
    }
    let end = start;
    for (let code; end < text.length && (code = text.charCodeAt(end)) !== comma && code !== closer;)
      end++;
    this.at = end + 1;
    if (end === start) return null;
    return (isInteger ? smallInteger(text, start, end) : undefined) ?? text.slice(start, end);
  }
}

export function unpackRows(text: string, packing: Packing): unknown[][] {
  return new RecordScanner(text).rows(packing);
}
