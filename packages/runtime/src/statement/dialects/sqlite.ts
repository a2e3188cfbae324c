import { isDate } from "../../support/objects.js";
import { Unfit } from "../../support/unfit.js";
import {
  doubleQuote,
  standardWrites,
  toHex,
  type Dialect,
  type Parameter,
  type TimestampFormat,
} from "./dialect.js";

function formatInstant(instant: Date, format: TimestampFormat | undefined): string | number {
  if (format === "unixMillis") return instant.getTime();
  if (format === "unixSeconds") return Math.floor(instant.getTime() / 1000);
  const iso = instant.toISOString();
  if (iso.length !== 24) {
    throw new Unfit(
      'is a Date outside the years 0 to 9999, which SQLite cannot compare as text; open the database with timestamps: "unixMillis"',
    );
  }
  return format === "iso" ? iso : iso.replace("T", " ").replace(/(\.000)?Z$/, "");
}

function listItem(item: Parameter): string {
  if (typeof item === "string") return JSON.stringify(item);
  if (item instanceof Uint8Array) return `["${toHex(item)}"]`;
  if (typeof item !== "number" || Number.isSafeInteger(item)) return String(item);
  // SQLite reads a long run of digits more exactly than the shortest one that JavaScript prints.
  return Number.isFinite(item) ? item.toExponential(20) : item > 0 ? "9e999" : "-9e999";
}

/**
 * JSON has no bytes, so they travel as a hex string in an array. The CASE also
 * strips the affinity of `value`, so that an item compares as a lone parameter would.
 */
const listItems = "SELECT CASE type WHEN 'array' THEN unhex(value ->> 0) ELSE value END";

function makeDialect(timestamps: TimestampFormat | undefined): Dialect {
  return {
    name: "sqlite",
    title: "SQLite",
    syntax: {
      nameQuotes: { '"': '"', "`": "`", "[": "]" },
      nestedComments: false,
      dollarQuotes: false,
      escapeStrings: false,
      backslashStrings: false,
      lineComment: /--[^\n]*/y,
      placeholder: /\?\d*|(?:[@$#]|(?<!:):)[\w\u0080-\uffff]+/y,
    },
    maxParameters: 32_766,
    // It has no DEFAULT in VALUES, promises no order for RETURNING, and has no round trip to save.
    rowsPerInsert: 1,
    hasArrays: false,
    ...standardWrites,
    defaultIsolation: "serializable",
    weakestIsolation: "serializable",
    readOnlySetting: "PRAGMA query_only",
    timestamps,
    placeholder: () => "?",
    quoteName: doubleQuote,
    foldName: (word) => word,
    listTest: (placeholder, negated) =>
      `${negated ? "NOT IN" : "IN"} (${listItems} FROM json_each(${placeholder}))`,
    encode(value) {
      if (typeof value === "boolean") return value ? 1 : 0;
      if (Number.isNaN(value)) throw new Unfit("is NaN, which SQLite would store as NULL");
      if (typeof value === "bigint" && BigInt.asIntN(64, value) !== value) {
        throw new Unfit("is a bigint past 64 bits, which SQLite cannot hold; store it as text");
      }
      return typeof value === "object" && isDate(value) ? formatInstant(value, timestamps) : value;
    },
    encodeList: (items) => ({ params: [`[${items.map(listItem).join(",")}]`] }),
    // A writer that starts as a reader can fail at its first write, without waiting for the lock.
    begin: (_isolation, readOnly) => (readOnly ? "BEGIN" : "BEGIN IMMEDIATE"),
  };
}

const dialects = new Map<TimestampFormat | undefined, Dialect>();

/** One object for each format, because plans are cached by dialect. */
export function sqliteDialect(timestamps?: TimestampFormat): Dialect {
  let dialect = dialects.get(timestamps);
  if (dialect === undefined) dialects.set(timestamps, (dialect = makeDialect(timestamps)));
  return dialect;
}
