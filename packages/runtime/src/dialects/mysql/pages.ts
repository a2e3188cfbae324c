// These rules tell `queryPage` how MySQL sorts and compares the keys of a page.
import type { ResultColumn } from "../../rows/result.js";
import { SqlDecimal } from "../../statement/fragment.js";
import { isBytes } from "../../support/objects.js";
import { ValueError } from "../../support/value-error.js";
import type { PageRules } from "../page-rules.js";

const Type = {
  float: 4,
  double: 5,
  timestamp: 7,
  date: 10,
  time: 11,
  dateTime: 12,
  bit: 16,
  json: 245,
  decimal: 246,
  char: 254,
  geometry: 255,
};

/** A column with the extra details that the built-in driver reports. */
interface DescribedColumn extends ResultColumn {
  /** Whether the column is an ENUM or a SET. */
  readonly isEnum?: boolean;
  /** The digits after the point, or more than 30 where that is not fixed. */
  readonly decimals?: number;
}

const typesWithOneSpelling = new Set<number | undefined>([
  Type.timestamp,
  Type.date,
  Type.time,
  Type.dateTime,
  Type.decimal,
]);

function keyValue(cell: unknown, { type, isEnum }: DescribedColumn): unknown {
  if (isEnum) {
    throw new ValueError(
      "is an ENUM or a SET, which sorts by position but compares as text. Sort by computed(column.int())`name + 0`",
    );
  }
  if (type === Type.json || type === Type.geometry)
    throw new ValueError("has a type that is not sorted exactly");
  if (cell === null) return null;
  // A FLOAT is compared as the double that it widens to, and text beside a DECIMAL as a double.
  if (type === Type.float) return Math.fround(cell as number);
  return type === Type.decimal ? new SqlDecimal(cell as string) : cell;
}

/**
 * The server sorts by the first 1,024 bytes of a value's weights, and a collation may spend six on
 * each byte of text.
 */
const surelySortedBytes = 128;

const utf8 = new TextEncoder();

function isLong(cell: unknown): boolean {
  const bytes = typeof cell === "string" ? utf8.encode(cell) : cell;
  return isBytes(bytes) && bytes.length > surelySortedBytes;
}

/** A quotient or an average shows at least four digits after the point, and holds more. */
const quotientDigits = /\.\d{4}/;

function mayHideDigits(cell: unknown, { type, decimals = Infinity }: DescribedColumn): boolean {
  if (type === Type.decimal) return quotientDigits.test(String(cell));
  return (type === Type.float || type === Type.double) && decimals <= 30;
}

/**
 * Under a NO PAD collation, MariaDB sorts a CHAR with its padding. That cannot misplace an id such
 * as a UUID.
 */
const generatedId = /^[\w-]{20,}$/;

function findRisk(cell: unknown, column: DescribedColumn): string | undefined {
  if (cell === null) return undefined;
  if (isLong(cell))
    return "has long values that start alike, and only their start is sorted. Sort by a shorter column";
  if (mayHideDigits(cell, column))
    return "holds more digits than it shows. Sort by a computed value that is cast to DECIMAL";
  if (column.type === Type.bit)
    return "is a BIT, which does not compare as it sorts. Sort by computed(column.bigint())`name + 0`";
  if (typeof cell !== "string") return undefined;
  if (column.type === Type.char && !generatedId.test(cell))
    return "is a CHAR, whose padding counts when it is sorted but not when it is compared. Make it a VARCHAR";
  // The server sends one of these signs for a character that Unicode lacks.
  if (/[?\uFFFD]/.test(cell))
    return "holds text that cannot be read exactly. Convert the column to utf8mb4";
  return undefined;
}

export const mysqlPages: PageRules = {
  // IS NULL would also hold for the date 0000-00-00.
  isNull: (key) => `${key} <=> NULL`,
  isNotNull: (key) => `${key} IS NOT NULL`,
  keyValue,
  hasOneSpelling: ({ type }) => typesWithOneSpelling.has(type),
  findRisk,
};
