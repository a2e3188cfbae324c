import type { TimestampFormat } from "../../statement/dialects/dialect.js";
import { isBytes } from "../../support/objects.js";
import { Unfit } from "../../support/unfit.js";
import type { CellReaders } from "./cell-reader.js";
import { dayOf, readInstantText } from "./instants.js";
import {
  narrowInteger,
  readBigint,
  readDecimal,
  readFloat,
  readInt,
  readZeroOrOne,
} from "./numbers.js";

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

function readText(cell: unknown): string {
  if (typeof cell === "string") return cell;
  if (typeof cell === "number" && Number.isSafeInteger(cell)) return `${cell}.0`;
  if (!isBytes(cell)) return String(cell);
  try {
    return utf8.decode(cell);
  } catch {
    throw new Unfit("is binary data that is not UTF-8. Use column.bytes");
  }
}

function readBytes(cell: unknown): Uint8Array {
  if (!isBytes(cell)) throw new Unfit("is not binary data");
  return new Uint8Array(cell);
}

function readPlain(cell: unknown): unknown {
  if (typeof cell === "bigint") return narrowInteger(cell);
  return typeof cell === "object" ? readBytes(cell) : cell;
}

export function sqliteCellReaders(timestamps: TimestampFormat | undefined): CellReaders {
  const readInstant = (cell: unknown): Date => {
    if (typeof cell !== "number" && typeof cell !== "bigint") return readInstantText(cell);
    if (timestamps !== "unixSeconds" && timestamps !== "unixMillis") {
      throw new Unfit(
        'is a number, which could count seconds or milliseconds. Open the database with timestamps: "unixSeconds" or "unixMillis"',
      );
    }
    const instant = new Date(Math.round(Number(cell) * (timestamps === "unixSeconds" ? 1000 : 1)));
    if (Number.isNaN(instant.getTime())) throw new Unfit("is outside the range of a Date");
    return instant;
  };
  return {
    int: readInt,
    bigint: readBigint,
    float: readFloat,
    decimal: readDecimal,
    text: readText,
    boolean: readZeroOrOne,
    timestamp: readInstant,
    date: (cell) => dayOf(readInstant(cell)),
    bytes: readBytes,
    plain: readPlain,
  };
}
