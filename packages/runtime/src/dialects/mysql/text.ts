import {
  castTo,
  type EncodedList,
  type Parameter,
  type TextDialect,
} from "../../statement/text-dialect.js";
import { toHex } from "../../support/encodings.js";
import { exactIso } from "../../support/exact-date.js";
import { isDate } from "../../support/objects.js";
import { ValueError } from "../../support/value-error.js";
import { packRows } from "./nested.js";

/** Formats an instant without a time zone, since the adapter runs every statement in UTC. */
function formatInstant(instant: Date): string {
  const iso = exactIso(instant);
  if (!/^\d/.test(iso))
    throw new ValueError("is a Date outside the years 0 to 9999 that MySQL holds");
  return iso.replace("T", " ").replace(/(\.000)?Z$/, "");
}

/** Rounds the length of a long list up by at most a quarter, so that few texts need to be prepared. */
function paddedLength(length: number): number {
  if (length <= 16) return length;
  const step = 2 ** (Math.floor(Math.log2(length)) - 2);
  return Math.ceil(length / step) * step;
}

const isWhole = (item: Parameter): boolean =>
  Number.isSafeInteger(item) || (typeof item === "bigint" && BigInt.asIntN(64, item) === item);

/**
 * How each sort of item comes out of a JSON array. JSON_UNQUOTE lets the column's collation decide,
 * as a parameter does.
 */
const jsonForms: Record<string, [fits: (item: Parameter) => boolean, type: string, item: string]> =
  {
    whole: [isWhole, "BIGINT", "v"],
    big: [(item) => isWhole(item) || typeof item === "bigint", "DECIMAL(65)", "v"],
    real: [(item) => typeof item === "number", "DOUBLE", "v"],
    text: [(item) => typeof item === "string", "JSON", "JSON_UNQUOTE(v)"],
    bytes: [(item) => item instanceof Uint8Array, "LONGTEXT", "UNHEX(v)"],
  };

function jsonItem(item: Parameter): string {
  if (typeof item === "string") return JSON.stringify(item);
  return item instanceof Uint8Array ? `"${toHex(item)}"` : String(item);
}

/**
 * Encodes a list as one placeholder for each item if the statement has room, or else as one JSON
 * array.
 */
function encodeList(items: Parameter[], room: number): EncodedList {
  if (items.length <= room) {
    const length = Math.min(paddedLength(items.length), room);
    const params = Array.from({ length }, (_, at) => items[at] ?? items[0]!);
    return { form: String(length), params };
  }
  const form = Object.keys(jsonForms).find((name) => items.every(jsonForms[name]![0]));
  if (form !== undefined) return { form, params: [`[${items.map(jsonItem).join(",")}]`] };
  throw new ValueError(
    "is a list of mixed types with more items than MySQL has parameters. Convert them to one type",
  );
}

function listItems(form: string, cast: string | undefined): string {
  if (form === "0") return "SELECT NULL FROM DUAL WHERE FALSE";
  if (!Object.hasOwn(jsonForms, form))
    return Array(Number(form) || 1)
      .fill(castTo(cast, "?"))
      .join(", ");
  const [, type, item] = jsonForms[form]!;
  return `SELECT ${castTo(cast, item)} FROM JSON_TABLE(?, '$[*]' COLUMNS (v ${type} PATH '$')) AS fromsql_list`;
}

const mostDigits = 65;
const mostScale = 30;

function decimalType(decimals: readonly string[]): string {
  let wholeDigits = 0;
  let scale = 0;
  for (const digits of decimals) {
    const [, whole = "", fraction = ""] = /^[+-]?0*(\d*)\.?(\d*)$/.exec(digits)!;
    wholeDigits = Math.max(wholeDigits, whole.length);
    const isPadded = /^0*$/.test(fraction.slice(mostScale));
    scale = Math.max(scale, isPadded ? Math.min(fraction.length, mostScale) : Infinity);
  }
  if (wholeDigits + scale <= mostDigits) return `DECIMAL(${mostDigits}, ${scale})`;
  throw new ValueError(
    `is a decimal of more than the ${mostDigits} digits, ${mostScale} after the point, that MySQL holds. Round it`,
  );
}

const committingVerbs = new Set(
  "ALTER BACKUP CACHE CHANGE CHECK CREATE DROP FLUSH GRANT IMPORT INSTALL LOCK OPTIMIZE RENAME REPAIR RESET REVOKE SHUTDOWN STOP TRUNCATE UNINSTALL XA".split(
    " ",
  ),
);

/**
 * Whether a statement commits the open transaction. The rules follow "Statements That Cause an
 * Implicit Commit" in the manuals of both servers.
 */
function commitsImplicitly([verb = "", ...rest]: readonly string[]): boolean {
  if (verb === "SET" && rest[0] === "STATEMENT")
    return commitsImplicitly(rest.slice(rest.indexOf("FOR") + 1));
  if (verb === "SET") {
    const isSetting = (word: string, at: number): boolean =>
      word === "AUTOCOMMIT" &&
      (rest[at - 1] !== "@" || rest[at - 2] === "@") &&
      ["=", ":"].includes(rest[at + 1]!);
    return (
      rest.some(isSetting) ||
      rest[0] === "PASSWORD" ||
      (rest[0] === "DEFAULT" && rest[1] === "ROLE")
    );
  }
  if (verb === "ANALYZE") return rest.slice(0, 2).some((word) => /^TABLES?$/.test(word));
  if (verb === "LOAD") return rest[0] === "INDEX";
  const object = rest.slice(rest[0] === "OR" ? 2 : 0);
  const isPrivate = object[0] === "TEMPORARY" && (verb === "DROP" || object[1] === "TABLE");
  return committingVerbs.has(verb) && !isPrivate && rest[0] !== "PREPARE";
}

export const mysqlText: TextDialect = {
  name: "mysql",
  title: "MySQL",
  syntax: {
    nameQuotes: { "`": "`" },
    nestedComments: false,
    dollarQuotes: false,
    escapeStrings: false,
    stringQuotes: `'"`,
    backslashQuotes: `'"`,
    executableComments: true,
    // Two dashes start a comment only before a space or a control character: 1--1 is 2.
    lineComment: /(?:#|--(?![!-~\u0080-\uffff]))[^\n]*/y,
    placeholder: /\?/y,
  },
  maxParameters: 65_535,
  hasArrays: false,
  hasDefaultInValues: true,
  ignoresCase: true,
  repeatsBy: "ordinal",
  decimalType,
  commitsImplicitly,
  packRows,
  sortsNullLast: false,
  placeholder: () => "?",
  quoteName: (name) => `\`${name.replaceAll("`", "``")}\``,
  foldName: (word) => word,
  listTest: (_placeholder, negated, form, cast) =>
    `${negated ? "NOT IN" : "IN"} (${listItems(form, cast)})`,
  encode(value) {
    if (typeof value === "boolean") return value ? 1 : 0;
    if (typeof value === "number" && !Number.isFinite(value)) {
      throw new ValueError("is NaN or an infinity, which MySQL cannot hold");
    }
    if (typeof value === "bigint" && (value < 0n ? -value : value) >= 10n ** 65n) {
      throw new ValueError("is a bigint past 65 digits, which MySQL cannot hold; store it as text");
    }
    return typeof value === "object" && isDate(value) ? formatInstant(value) : value;
  },
  encodeList,
};
