import { ambiguousBits } from "../../dialects/mysql/cells.js";
import { narrowInteger } from "../../rows/numbers.js";
import type { ResultColumn } from "../../rows/result.js";
import type { Parameter } from "../../statement/text-dialect.js";
import type { Field } from "./client.js";

export const ColumnType = {
  tiny: 1,
  short: 2,
  long: 3,
  float: 4,
  double: 5,
  null: 6,
  timestamp: 7,
  longLong: 8,
  int24: 9,
  date: 10,
  time: 11,
  dateTime: 12,
  year: 13,
  bit: 16,
  json: 245,
  decimal: 246,
  blob: 252,
  varString: 253,
} as const;

/** The flag that marks a parameter's type as unsigned. */
export const unsigned = 0x8000;

/**
 * Chooses the type that a parameter is sent as. A whole number goes as an integer, which LIMIT
 * needs, and which a text column stores without a fraction.
 */
export function typeOf(param: Parameter): number {
  if (param === null) return ColumnType.null;
  if (typeof param === "string") return ColumnType.varString;
  if (typeof param === "number") {
    return Number.isSafeInteger(param) ? ColumnType.longLong : ColumnType.double;
  }
  if (typeof param !== "bigint") return ColumnType.blob;
  if (BigInt.asIntN(64, param) === param) return ColumnType.longLong;
  return BigInt.asUintN(64, param) === param ? ColumnType.longLong | unsigned : ColumnType.decimal;
}

const binaryCharset = 63;
const Flag = { unsigned: 32, binary: 128, enumOrSet: 256 | 2048 };

export interface MysqlColumn extends ResultColumn {
  readonly type: number;
  readonly isUnsigned: boolean;
  readonly isBinary: boolean;
  readonly isEnum: boolean;
  /** The digits after the point, or more than 30 where that is not fixed. */
  readonly decimals: number;
  /** For a BIT, the number of bits. */
  readonly width: number;
  /** Whether the values may come from an expression, and not from a stored or temporary table. */
  readonly mayBeComputed: boolean;
}

export function columnOf(field: Field, isMariaDb: boolean): MysqlColumn {
  const { name, columnType: type, flags, decimals } = field;
  const isText = type === ColumnType.json || type === ColumnType.decimal;
  return {
    name,
    type,
    isUnsigned: (flags & Flag.unsigned) !== 0,
    isBinary: field.characterSet === binaryCharset && !isText,
    isEnum: (flags & Flag.enumOrSet) !== 0,
    decimals,
    width: field.columnLength,
    mayBeComputed: type === ColumnType.bit && mayBeComputedBit(field, isMariaDb),
  };
}

function mayBeComputedBit(field: Field, isMariaDb: boolean): boolean {
  // MariaDB sets this flag on every expression, and never on a BIT column.
  if (isMariaDb) return (field.flags & Flag.binary) !== 0;
  const isFromTemporaryTable = field.table === "" && field.orgName !== "";
  return field.schema === "" && !isFromTemporaryTable;
}

function isMultibyteUtf8(bytes: Buffer): boolean {
  const text = bytes.toString("utf8");
  return text.length < bytes.length && !text.includes("\ufffd");
}

/**
 * Reads a BIT. A stored one comes as its bytes. A computed one may also come in decimal digits, or
 * from MySQL as its bytes converted from Latin-1 to UTF-8, and nothing says which. Often only one
 * reading fits.
 */
export function bitCell(bytes: Buffer, { width, mayBeComputed }: MysqlColumn): unknown {
  const asBytes = BigInt(`0x0${bytes.toString("hex")}`);
  if (!mayBeComputed) return narrowInteger(asBytes);
  if (isMultibyteUtf8(bytes)) return ambiguousBits;
  const limit = 1n << BigInt(width);
  const text = bytes.toString("latin1");
  const fitsAsDigits = /^(?:0|[1-9]\d*)$/.test(text) && BigInt(text) < limit;
  if (!fitsAsDigits) return narrowInteger(asBytes);
  return asBytes < limit ? ambiguousBits : narrowInteger(BigInt(text));
}
