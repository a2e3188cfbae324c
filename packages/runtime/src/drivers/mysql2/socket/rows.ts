// Parses rows as described in "Binary Protocol Resultset" of MySQL's protocol manual.
import { shortestFloat } from "../../../rows/numbers.js";
import type { Kinds } from "../../../rows/reading.js";
import type { Cells } from "../../../rows/result.js";
import { daysSinceEpoch } from "../../../support/calendar.js";
import { exactDate } from "../../../support/exact-date.js";
import { int32LittleEndian, utf8At } from "../../bytes.js";
import { bitCell, ColumnType, type MysqlColumn } from "../columns.js";
import { lengthSize, readLength } from "./definitions.js";

const pad = (value: number, digits = 2): string => String(value).padStart(digits, "0");

/** Formats the time part of a value. The server leaves out trailing fields that are zero. */
function clockText(
  buffer: Buffer,
  at: number,
  end: number,
  days: number,
  decimals: number,
): string {
  const [hours = 0, minutes = 0, seconds = 0] = buffer.subarray(at, end);
  const micros = end - at > 3 ? buffer.readUInt32LE(at + 3) : 0;
  const neededDigits = micros > 0 ? 6 : 0;
  const digits = decimals <= 6 ? decimals : neededDigits;
  const fraction = digits > 0 ? `.${pad(micros, 6).slice(0, digits)}` : "";
  return `${pad(days * 24 + hours)}:${pad(minutes)}:${pad(seconds)}${fraction}`;
}

function dateText(buffer: Buffer, at: number, end: number, column: MysqlColumn): string {
  const [low = 0, high = 0, month = 0, day = 0] = buffer.subarray(at, end);
  const date = `${pad(low + high * 256, 4)}-${pad(month)}-${pad(day)}`;
  if (column.type === ColumnType.date) return date;
  return `${date} ${clockText(buffer, at + 4, end, 0, column.decimals)}`;
}

function timeText(buffer: Buffer, at: number, end: number, { decimals }: MysqlColumn): string {
  const [sign, days] = at === end ? [0, 0] : [buffer[at], buffer.readUInt32LE(at + 1)];
  return (sign ? "-" : "") + clockText(buffer, at + 5, end, days, decimals);
}

/**
 * Reads a Date. Returns `undefined` for an invalid day such as 0000-00-00, which is then read as
 * text so that the error can explain it.
 */
function instant(buffer: Buffer, at: number, end: number): Date | undefined {
  if (at === end) return undefined;
  const days = daysSinceEpoch(
    buffer[at]! + buffer[at + 1]! * 256,
    buffer[at + 2]!,
    buffer[at + 3]!,
  );
  if (days === undefined) return undefined;
  const seconds =
    end - at > 4 ? buffer[at + 4]! * 3600 + buffer[at + 5]! * 60 + buffer[at + 6]! : 0;
  const micros = end - at > 7 ? int32LittleEndian(buffer, at + 7) : 0;
  return exactDate((days * 86_400 + seconds) * 1000 + Math.floor(micros / 1000), micros % 1000);
}

function longLong(buffer: Buffer, at: number, isUnsigned: boolean): number | bigint {
  const high = isUnsigned ? buffer.readUInt32LE(at + 4) : buffer.readInt32LE(at + 4);
  const value = high * 2 ** 32 + buffer.readUInt32LE(at);
  if (Number.isSafeInteger(value)) return value;
  return isUnsigned ? buffer.readBigUInt64LE(at) : buffer.readBigInt64LE(at);
}

function sizedCell(
  buffer: Buffer,
  at: number,
  end: number,
  column: MysqlColumn,
  kind: Kinds[number],
): unknown {
  switch (column.type) {
    case ColumnType.timestamp:
    case ColumnType.dateTime:
    case ColumnType.date:
      return (
        (kind === "timestamp" && instant(buffer, at, end)) || dateText(buffer, at, end, column)
      );
    case ColumnType.time:
      return timeText(buffer, at, end, column);
    case ColumnType.bit:
      return bitCell(buffer.subarray(at, end), column);
    default:
      return column.isBinary ? new Uint8Array(buffer.subarray(at, end)) : utf8At(buffer, at, end);
  }
}

export function readRow(
  buffer: Buffer,
  start: number,
  end: number,
  columns: readonly MysqlColumn[],
  kinds: Kinds,
): Cells {
  const cells = new Array<unknown>(columns.length);
  // After a zero byte come the bits for NULL, of which the first two are unused.
  let at = start + 1 + ((columns.length + 9) >> 3);
  for (let index = 0; index < columns.length; index++) {
    if (buffer[start + 1 + ((index + 2) >> 3)]! & (1 << ((index + 2) & 7))) {
      cells[index] = null;
      continue;
    }
    const column = columns[index]!;
    switch (column.type) {
      case ColumnType.tiny:
        cells[index] = column.isUnsigned ? buffer[at] : buffer.readInt8(at);
        at += 1;
        break;
      case ColumnType.short:
      case ColumnType.year:
        cells[index] = column.isUnsigned ? buffer.readUInt16LE(at) : buffer.readInt16LE(at);
        at += 2;
        break;
      case ColumnType.long:
      case ColumnType.int24:
        cells[index] = column.isUnsigned ? buffer.readUInt32LE(at) : int32LittleEndian(buffer, at);
        at += 4;
        break;
      case ColumnType.float:
        cells[index] = shortestFloat(buffer.readFloatLE(at));
        at += 4;
        break;
      case ColumnType.longLong:
        cells[index] = longLong(buffer, at, column.isUnsigned);
        at += 8;
        break;
      case ColumnType.double:
        cells[index] = buffer.readDoubleLE(at);
        at += 8;
        break;
      default: {
        const from = at + lengthSize(buffer, at);
        at = from + readLength(buffer, at);
        cells[index] = sizedCell(buffer, from, at, column, kinds[index]);
      }
    }
  }
  if (at !== end) throw new Error("the server sent a row whose cells do not add up");
  return cells;
}
