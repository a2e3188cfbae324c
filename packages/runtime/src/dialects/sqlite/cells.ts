import type { CellReaders } from "../../rows/cell-reader.js";
import { dayOf, readInstantText } from "../../rows/instants.js";
import { readBigint, readDecimal, readFloat, readInt, readZeroOrOne } from "../../rows/numbers.js";
import { readBytes, readPlain, readText } from "../../rows/typed-cells.js";
import type { TimestampFormat } from "../../statement/text-dialect.js";
import { exactDate, remainderOf } from "../../support/exact-date.js";
import { ValueError } from "../../support/value-error.js";

/**
 * Reads a cell as text. An INTEGER arrives as a bigint, so a whole `number` is a REAL and gets
 * ".0".
 */
function readSqliteText(cell: unknown): string {
  if (typeof cell === "string") return cell;
  return Number.isSafeInteger(cell) ? `${cell}.0` : readText(cell);
}

export function sqliteCellReaders(timestamps: TimestampFormat | undefined): CellReaders {
  /**
   * Makes a Date that remembers its cell. A cell that is more precise than this format writes must
   * be kept, since only the same cell finds its row again.
   */
  const keeping = (cell: string | number, time: number, micros: number): Date =>
    exactDate(time, micros, { cell, format: timestamps });
  const readInstant = (cell: unknown): Date => {
    if (typeof cell !== "number" && typeof cell !== "bigint") {
      const instant = readInstantText(cell);
      if (typeof cell !== "string" || !/[.,]\d{4}/.test(cell)) return instant;
      return keeping(cell, instant.getTime(), remainderOf(instant)?.micros ?? 0);
    }
    if (timestamps !== "unixSeconds" && timestamps !== "unixMillis") {
      throw new ValueError(
        'is a number, which could count seconds or milliseconds. Open the database with timestamps: "unixSeconds" or "unixMillis"',
      );
    }
    const instant = new Date(Math.round(Number(cell) * (timestamps === "unixSeconds" ? 1000 : 1)));
    if (Number.isNaN(instant.getTime())) throw new ValueError("is outside the range of a Date");
    return typeof cell === "number" && !Number.isInteger(cell)
      ? keeping(cell, instant.getTime(), 0)
      : instant;
  };

  return {
    int: readInt,
    bigint: readBigint,
    float: readFloat,
    decimal: readDecimal,
    text: readSqliteText,
    boolean: readZeroOrOne,
    timestamp: readInstant,
    date: (cell) => dayOf(readInstant(cell)),
    bytes: readBytes,
    plain: readPlain,
  };
}
