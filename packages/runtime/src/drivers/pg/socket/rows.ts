// Reads row descriptions and rows from the bytes. A column is asked for in binary only where that
// gives the same value as its text.
import { Oid } from "../../../dialects/postgres/cells.js";
import type { ColumnKind } from "../../../model/column-types.js";
import type { Kinds } from "../../../rows/reading.js";
import type { ResultColumn } from "../../../rows/result.js";
import { exactDate } from "../../../support/exact-date.js";
import { int32BigEndian, utf8At } from "../../bytes.js";

const wholeKinds: ColumnKind[] = ["int", "bigint", "float", "plain"];

/**
 * The kinds that get from a type's binary form exactly what they get from its text. The rest stays
 * text: `real` and `numeric`, whose digits the server chooses, arrays, and every unknown type.
 */
const binaryKinds = new Map<number | undefined, ColumnKind[]>([
  [Oid.bool, ["boolean", "plain"]],
  [Oid.bytea, ["bytes", "plain"]],
  [Oid.int2, wholeKinds],
  [Oid.int4, wholeKinds],
  [Oid.int8, wholeKinds],
  [Oid.float8, ["float", "plain"]],
  [Oid.timestamp, ["timestamp"]],
  [Oid.timestamptz, ["timestamp"]],
]);

export interface Formats {
  /** The format of each column for Bind: 1 is binary, and 0 is text. */
  readonly codes: readonly number[];
  /** The type of each binary column, and 0 for the others. */
  readonly types: readonly number[];
}

export const allText: Formats = { codes: [], types: [] };

/** The kinds are a safe cache key, since a reading makes new kinds whenever its columns change. */
const formatsByKinds = new WeakMap<Kinds, Formats>();

export function formatsFor(columns: readonly ResultColumn[], kinds: Kinds): Formats {
  if (kinds.length === 0) return allText;
  let formats = formatsByKinds.get(kinds);
  if (formats === undefined) {
    const types = columns.map(({ type }, at) =>
      binaryKinds.get(type)?.includes(kinds[at]!) ? type! : 0,
    );
    formatsByKinds.set(kinds, (formats = { types, codes: types.map(Math.sign) }));
  }
  return formats;
}

function int8(buffer: Buffer, at: number): number | bigint {
  const value = int32BigEndian(buffer, at) * 2 ** 32 + buffer.readUInt32BE(at + 4);
  return Number.isSafeInteger(value) ? value : buffer.readBigInt64BE(at);
}

const millisTo2000 = 946_684_800_000;

/**
 * Reads a timestamp of microseconds since 2000, in two halves so that no digit is lost. A value
 * that no Date can hold is returned as the text "infinity".
 */
function instant(buffer: Buffer, at: number): Date | string {
  const high = int32BigEndian(buffer, at);
  // 2^32 = 4,294,967 * 1000 + 296, which splits the high half into milliseconds and a remainder.
  const rest = high * 296 + buffer.readUInt32BE(at + 4);
  const millis = Math.floor(rest / 1000);
  const time = high * 4_294_967 + millis + millisTo2000;
  return Math.abs(time) <= 8.64e15 ? exactDate(time, rest - millis * 1000) : "infinity";
}

/** Fills `cells` from a DataRow. */
export function readRow(
  buffer: Buffer,
  start: number,
  end: number,
  types: readonly number[],
  cells: unknown[],
): unknown[] {
  const count = buffer.readUInt16BE(start);
  let at = start + 2;
  for (let index = 0; index < count; index++) {
    const length = int32BigEndian(buffer, at);
    at += 4;
    if (length < 0) {
      cells[index] = null;
      continue;
    }
    switch (index < types.length ? types[index] : 0) {
      case 0:
        cells[index] = utf8At(buffer, at, at + length);
        break;
      case Oid.int4:
        cells[index] = int32BigEndian(buffer, at);
        break;
      case Oid.int8:
        cells[index] = int8(buffer, at);
        break;
      case Oid.bool:
        cells[index] = buffer[at] !== 0;
        break;
      case Oid.float8:
        cells[index] = buffer.readDoubleBE(at);
        break;
      case Oid.int2:
        cells[index] = buffer.readInt16BE(at);
        break;
      case Oid.bytea:
        cells[index] = new Uint8Array(buffer.subarray(at, at + length));
        break;
      default:
        cells[index] = instant(buffer, at);
    }
    at += length;
  }
  if (at !== end) throw new Error("the server sent a row whose cells do not add up");
  return cells;
}

export function readColumns(buffer: Buffer, start: number): ResultColumn[] {
  let at = start + 2;
  return Array.from({ length: buffer.readUInt16BE(start) }, () => {
    const end = buffer.indexOf(0, at);
    const column = { name: buffer.toString("utf8", at, end), type: buffer.readUInt32BE(end + 7) };
    at = end + 19;
    return column;
  });
}

export function readParameterTypes(buffer: Buffer, start: number): number[] {
  return Array.from({ length: buffer.readUInt16BE(start) }, (_, at) =>
    buffer.readUInt32BE(start + 2 + 4 * at),
  );
}
