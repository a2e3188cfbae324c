import { castTo, doubleQuote, type TextDialect } from "../../statement/text-dialect.js";
import { exactIso } from "../../support/exact-date.js";
import { isDate } from "../../support/objects.js";
import { ValueError } from "../../support/value-error.js";
import { callsOnlyPure } from "./functions.js";
import { packRows } from "./nested.js";

/** Formats an instant in UTC. A column without a time zone ignores the `Z`, and so keeps UTC too. */
function formatInstant(instant: Date): string {
  const iso = exactIso(instant);
  const year = instant.getUTCFullYear();
  if (year >= 1 && year <= 9999) return iso;
  const rest = iso.slice(iso.indexOf("-", 1));
  return year > 0 ? `${year}${rest}` : `${String(1 - year).padStart(4, "0")}${rest} BC`;
}

export const postgresText: TextDialect = {
  name: "postgres",
  title: "PostgreSQL",
  syntax: {
    nameQuotes: { '"': '"' },
    nestedComments: true,
    dollarQuotes: true,
    escapeStrings: true,
    stringQuotes: "'",
    backslashQuotes: "",
    executableComments: false,
    lineComment: /--[^\n\r]*/y,
    placeholder: /\$\d+/y,
  },
  maxParameters: 65_535,
  hasArrays: true,
  hasDefaultInValues: true,
  ignoresCase: false,
  repeatsBy: "number",
  needsLiteralAfter: ["SET", "INTERVAL"],
  nullTestType: "text",
  callsOnlyPure,
  decimalType: () => "numeric",
  packRows,
  sortsNullLast: true,
  placeholder: (position) => `$${position}`,
  quoteName: doubleQuote,
  foldName: (word) => word.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()),
  listTest: (placeholder, negated, _form, cast) =>
    `${negated ? "<> ALL" : "= ANY"} (${castTo(cast && `${cast}[]`, placeholder)})`,
  encode(value) {
    if (typeof value === "string" && value.includes("\0")) {
      throw new ValueError(
        "holds a NUL character, which PostgreSQL text cannot; store it as bytes",
      );
    }
    return typeof value === "object" && isDate(value) ? formatInstant(value) : value;
  },
  encodeList: (items) => ({ form: "", params: [items] }),
};
