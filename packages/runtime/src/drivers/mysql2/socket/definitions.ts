// Parses columns as described in "Column Definition" of MySQL's protocol manual.
import { columnOf, type MysqlColumn } from "../columns.js";

export interface DefinedColumn extends MysqlColumn {
  /** The raw bytes of the definition, with which the next run checks that it is unchanged. */
  readonly source: Uint8Array;
}

/** Returns how many bytes the length-encoded integer at `at` takes. */
export function lengthSize(buffer: Buffer, at: number): number {
  const first = buffer[at]!;
  if (first < 0xfc) return 1;
  if (first === 0xfc) return 3;
  return first === 0xfd ? 4 : 9;
}

export function readLength(buffer: Buffer, at: number): number {
  const size = lengthSize(buffer, at);
  return size === 1 ? buffer[at]! : buffer.readUIntLE(at + 1, Math.min(size - 1, 6));
}

export function isDefinedBy(
  { source }: DefinedColumn,
  buffer: Buffer,
  start: number,
  end: number,
): boolean {
  if (source.length !== end - start) return false;
  for (let at = 0; at < source.length; at++) if (source[at] !== buffer[start + at]) return false;
  return true;
}

export function readColumn(
  buffer: Buffer,
  start: number,
  end: number,
  isMariaDb: boolean,
): DefinedColumn {
  let at = start;
  const nextText = (): string => {
    const from = at + lengthSize(buffer, at);
    at = from + readLength(buffer, at);
    return buffer.toString("utf8", from, at);
  };
  const field = {
    catalog: nextText(),
    schema: nextText(),
    table: nextText(),
    orgTable: nextText(),
    name: nextText(),
    orgName: nextText(),
    // The fixed fields are found from the end, since MariaDB may put more before them.
    characterSet: buffer.readUInt16LE(end - 12),
    columnLength: buffer.readUInt32LE(end - 10),
    columnType: buffer.readUInt8(end - 6),
    flags: buffer.readUInt16LE(end - 5),
    decimals: buffer.readUInt8(end - 3),
  };
  const source = new Uint8Array(buffer.subarray(start, end));
  return Object.assign(columnOf(field, isMariaDb), { source });
}
