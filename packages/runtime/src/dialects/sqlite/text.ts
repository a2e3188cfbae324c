import {
  castTo,
  doubleQuote,
  type Parameter,
  type TextDialect,
  type TimestampFormat,
} from "../../statement/text-dialect.js";
import { toHex } from "../../support/encodings.js";
import { exactIso, remainderOf } from "../../support/exact-date.js";
import { isDate } from "../../support/objects.js";
import { ValueError } from "../../support/value-error.js";
import type { SqliteLimits } from "./limits.js";
import { packRows } from "./nested.js";

function formatInstant(instant: Date, format: TimestampFormat | undefined): string | number {
  const stored = remainderOf(instant)?.stored;
  if (stored !== undefined && stored.format === format) return stored.cell;
  if (format === "unixMillis") return instant.getTime();
  if (format === "unixSeconds") return Math.floor(instant.getTime() / 1000);
  const iso = exactIso(instant);
  if (!/^\d/.test(iso)) {
    throw new ValueError(
      'is a Date outside the years 0 to 9999, which SQLite cannot compare as text; open the database with timestamps: "unixMillis"',
    );
  }
  return format === "iso" ? iso : iso.replace("T", " ").replace(/(\.000)?Z$/, "");
}

/** Whether a number is so large or so small that SQLite 3.50 misreads its digits by one bit. */
function isExtreme(item: Parameter): boolean {
  if (typeof item !== "number" || item === 0 || !Number.isFinite(item)) return false;
  return Math.abs(Math.log10(Math.abs(item))) > 20;
}

/** Splits a number into parts such that `whole * 2 ** exponent` is exactly that number. */
export function inBinary(item: number): [whole: bigint, exponent: number] {
  const bits = new DataView(new ArrayBuffer(8));
  bits.setFloat64(0, Math.abs(item));
  const exponent = Math.max(bits.getUint16(0) >> 4, 1) - 1075;
  const whole = (bits.getBigUint64(0) % 2n ** 52n) + (bits.getUint16(0) >> 4 ? 2n ** 52n : 0n);
  return [item < 0 ? -whole : whole, exponent];
}

function listItem(item: Parameter): string {
  if (typeof item === "string") return JSON.stringify(item);
  if (item instanceof Uint8Array) return `["${toHex(item)}"]`;
  if (typeof item !== "number" || Number.isSafeInteger(item)) return String(item);
  if (isExtreme(item)) return `{"m":${inBinary(item).join(',"e":')}}`;
  // SQLite reads a long run of digits more exactly than the shortest one that JavaScript prints.
  if (Number.isFinite(item)) return item.toExponential(20);
  return item > 0 ? "9e999" : "-9e999";
}

/**
 * This SQL computes m * 2^e for an extreme list item. It uses shifts, since not every build has
 * `pow`.
 */
const scaled =
  "(WITH RECURSIVE s (x, e) AS (SELECT (value ->> 'm') * 1.0, value ->> 'e' UNION ALL " +
  "SELECT iif(e > 0, x * (1 << min(e, 62)), x / (1 << min(-e, 62))), e - max(min(e, 62), -62) FROM s WHERE e <> 0) " +
  "SELECT x FROM s WHERE e = 0)";

/**
 * JSON has no bytes, so they travel as a hex string in an array. The CASE also
 * strips the affinity of `value`, so that an item compares as a lone parameter would.
 */
function listedItem(form: string): string {
  const extreme = form && ` WHEN 'object' THEN ${scaled}`;
  return `CASE type WHEN 'array' THEN unhex(value ->> 0)${extreme} ELSE value END`;
}

export function sqliteText(timestamps?: TimestampFormat, limits: SqliteLimits = {}): TextDialect {
  const { lacksNul, lacksInfinity } = limits;
  return {
    name: "sqlite",
    title: "SQLite",
    syntax: {
      nameQuotes: { '"': '"', "`": "`", "[": "]" },
      nestedComments: false,
      dollarQuotes: false,
      escapeStrings: false,
      stringQuotes: "'",
      backslashQuotes: "",
      executableComments: false,
      lineComment: /--[^\n]*/y,
      placeholder: /\?\d*|(?:[@$#]|(?<!:):)[\w\u0080-\uffff]+/y,
    },
    maxParameters: 32_766,
    hasArrays: false,
    hasDefaultInValues: false,
    ignoresCase: true,
    // NUMERIC would make an integer of 2.00, which divides as one.
    decimalType: () => "REAL",
    packRows: (nesting) => packRows(nesting, limits),
    sortsNullLast: false,
    placeholder: () => "?",
    quoteName: doubleQuote,
    foldName: (word) => word,
    listTest: (placeholder, negated, form, cast) =>
      `${negated ? "NOT IN" : "IN"} (SELECT ${castTo(cast, listedItem(form))} FROM json_each(${placeholder}))`,
    encode(value) {
      if (typeof value === "boolean") return value ? 1 : 0;
      if (Number.isNaN(value)) throw new ValueError("is NaN, which SQLite would store as NULL");
      if (lacksInfinity && (value === Infinity || value === -Infinity))
        throw new ValueError("is infinite, which this driver cannot carry; store NULL or text");
      if (lacksNul && typeof value === "string" && value.includes("\0")) {
        throw new ValueError(
          "holds a NUL character, at which this driver would stop reading it back; store it as bytes",
        );
      }
      if (typeof value === "bigint" && BigInt.asIntN(64, value) !== value) {
        throw new ValueError(
          "is a bigint past 64 bits, which SQLite cannot hold; store it as text",
        );
      }
      return typeof value === "object" && isDate(value) ? formatInstant(value, timestamps) : value;
    },
    encodeList: (items) => ({
      form: items.some(isExtreme) ? "extreme" : "",
      params: [`[${items.map(listItem).join(",")}]`],
    }),
  };
}
