import { dialectByName } from "fromsql/internal";
import type { Sort, SqlType } from "../../catalog.js";
import {
  commonAggregates,
  commonScalars,
  divisionRule,
  ruleTable,
  type Functions,
} from "../../sql/inference/functions.js";
import type { Grammar } from "../../sql/parser/namespace.js";

/**
 * The first match wins: names that say more than their affinity come before SQLite's own rules of
 * affinity.
 */
const sorts: [RegExp, Sort][] = [
  [/^BOOL/, "boolean"],
  [/^(?:DATETIME|TIMESTAMP)/, "instant"],
  [/^DATE$/, "day"],
  [/^JSON$/, "json"],
  [/^(?:NUMERIC|DECIMAL)/, "decimal"],
  [/^(?:TINY|SMALL|MEDIUM|BIG|UNSIGNED BIG )?INT(?:EGER|\d)?\b/, "integer"],
  [/CHAR|CLOB|TEXT/, "text"],
  [/^BLOB/, "bytes"],
  [/REAL|FLOA|DOUB/, "float"],
];

export function typeNamed(name: string): SqlType {
  const sort = sorts.find(([pattern]) => pattern.test(name.toUpperCase()))?.[1] ?? "unknown";
  return { name: name || "any", sort };
}

const times = "date time datetime strftime julianday unixepoch".split(" ");

const functions: Functions = {
  scalars: new Map([
    ...commonScalars,
    ...ruleTable({
      "strict number": "/ %",
      "strict integer": "instr",
      "strict text": "||",
      "strict common": "min max",
      "strict json": "json",
      "strict first": "likely unlikely",
      "partial integer": "unixepoch sign unicode json_array_length",
      "partial float": "julianday sqrt pow power exp ln log mod",
      "partial spelling": "date time datetime strftime timediff",
      "partial text": "json_type",
      "partial unknown": "-> ->> json_extract",
      "never integer": "random changes total_changes last_insert_rowid",
      "never text": "typeof quote hex concat char sqlite_version",
      "never bytes": "randomblob zeroblob",
      "never json": "json_array json_object json_quote",
      "never instant": "current_timestamp",
      "never day": "current_date",
      "never spelling": "current_time",
      "ifFirst text": "concat_ws",
      "unknown spelling": "printf format",
    }),
  ]),
  aggregates: new Map([
    ...commonAggregates,
    ...ruleTable({
      "ofValues text": "group_concat string_agg",
      "never average": "total",
      "never json": "json_group_array json_group_object",
    }),
  ]),
  refine(call, [first, second]) {
    const { name, args } = call;
    const isNow = args.every((arg, at) => {
      const isFormat = name === "strftime" && at === 0;
      return arg.is === "constant" && (isFormat || arg.value === "now");
    });
    if (times.includes(name) && isNow) return { nulls: "strict" };
    // `round` returns a REAL. `floor` and `ceil` return NULL for a value that is not a number.
    if (name === "round") return args.length > 1 ? { result: "float" } : { result: "integer" };
    if (/^(?:floor|ceil)/.test(name) && !/integer|float|decimal/.test(`${first?.sort}`))
      return { nulls: "partial" };
    if (name.startsWith("substr") && first?.sort !== "text")
      return { nulls: "partial", result: "unknown" };
    return name === "||" && first?.sort !== "text" && second?.sort !== "text"
      ? { result: "spelling" }
      : divisionRule(call);
  },
  hasBooleans: false,
};

export const sqliteGrammar: Grammar = {
  text: dialectByName("sqlite"),
  functions,
  operators: {},
  tightOperators: ["||", "->", "->>"],
  hasSetFunctions: false,
  isAlwaysRecursive: true,
  starOrder: "inPlace",
  // A cast goes by affinity alone, so a cast to DATE or JSON yields a number.
  typeNamed: (name) => typeNamed(/^(?:BOOL|DATE|TIME|JSON)/i.test(name) ? "" : name),
};
