// JSON has one kind of number. Where that leaves a cell in doubt, SQLite is asked to tag it with
// its type.
import { withNumbered } from "../../dialects/sqlite/statements.js";
import type { Cells } from "../../rows/result.js";

/** Returns SQL that prefixes a value with a letter for its type. The operand appears several times. */
export function tagged(operand: string): string {
  return (
    `CASE typeof(${operand}) WHEN 'integer' THEN 'i' || ${operand} WHEN 'text' THEN 't' || ${operand} ` +
    `ELSE iif(${operand} IN (9e999, -9e999), 'f' || ${operand}, ${operand}) END`
  );
}

/** Wraps a read so that every cell is tagged. MATERIALIZED has each expression evaluated only once. */
export function taggedRead(text: string, width: number): string {
  const cells = Array.from({ length: width }, (_, at) => `${tagged(`c${at}`)} AS c${at}`);
  return `${withNumbered(text, width, "MATERIALIZED ")} SELECT ${cells.join(", ")} FROM fromsql_rows`;
}

function withBytes(cell: unknown): unknown {
  return typeof cell === "object" && cell !== null ? new Uint8Array(cell as ArrayBuffer) : cell;
}

export function fromTagged(row: Cells): Cells {
  return row.map((cell) => {
    if (typeof cell !== "string") return withBytes(cell);
    if (cell[0] === "f") return cell[1] === "-" ? -Infinity : Infinity;
    return cell[0] === "i" ? BigInt(cell.slice(1)) : cell.slice(1);
  });
}

/**
 * Converts an untagged row that is not in doubt. Whole numbers are taken as INTEGERs, since only a
 * text tag would show that one was a REAL.
 */
export function fromPlain(row: Cells): Cells {
  return row.map((cell) =>
    Number.isSafeInteger(cell) && !Object.is(cell, -0) ? BigInt(cell as number) : withBytes(cell),
  );
}

export function fromExact(row: Cells): Cells {
  return row.map(withBytes);
}

/** Whether a row has a whole number that may have been rounded, or whose text depends on its type. */
export function isInDoubt(row: Cells, kinds: readonly unknown[]): boolean {
  return row.some(
    (cell, at) => Number.isInteger(cell) && (!Number.isSafeInteger(cell) || kinds[at] === "text"),
  );
}
