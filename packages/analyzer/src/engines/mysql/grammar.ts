import { dialectByName } from "fromsql/internal";
import {
  commonAggregates,
  commonScalars,
  divisionRule,
  ruleTable,
  type Functions,
} from "../../sql/inference/functions.js";
import type { Grammar } from "../../sql/parser/namespace.js";
import { typeNamed } from "./read-catalog.js";

const functions: Functions = {
  scalars: new Map([
    ...commonScalars,
    ...ruleTable({
      "strict number": "% mod",
      "strict average": "/",
      "strict integer": "div instr locate position sign bit_length ascii",
      "strict text": "concat lcase ucase left right reverse substring_index md5 sha1 hex",
      "strict common": "greatest least",
      "strict whole": "truncate",
      "partial integer":
        "year month day dayofmonth dayofweek week quarter hour minute second extract datediff timestampdiff json_length",
      "partial text": "lpad rpad repeat monthname dayname",
      "partial day": "date last_day",
      "partial float": "sqrt pow power exp ln log",
      "partial spelling": "date_format json_unquote json_value ->>",
      "partial json": "json_extract ->",
      "partial unknown": "date_add date_sub from_unixtime convert_tz str_to_date",
      "never instant": "now current_timestamp utc_timestamp sysdate localtime localtimestamp",
      "never day": "curdate current_date utc_date",
      "never integer": "last_insert_id row_count",
      "never float": "rand",
      "never text": "uuid version current_user",
      "never json": "json_array json_object",
      "ifFirst text": "concat_ws",
    }),
  ]),
  aggregates: new Map([
    ...commonAggregates,
    ...ruleTable({
      "ofValues text": "group_concat",
      "ofValues average": "std stddev stddev_pop var_pop variance",
      "ofSample average": "stddev_samp var_samp",
      "ofRows json": "json_arrayagg json_objectagg",
      "never integer": "bit_and bit_or bit_xor",
    }),
  ]),
  refine(call, types) {
    const { name, type } = call;
    const isTime = (each: typeof type): boolean => /instant|day|other/.test(`${each?.sort}`);
    // An invalid time becomes NULL in MySQL, where other databases refuse it.
    if (name === "cast" && (isTime(type) || type?.sort === "unknown") && type?.name !== "interval")
      return { nulls: "partial" };
    if ((name === "+" || name === "-") && types.some(isTime))
      return { nulls: "partial", result: "unknown" };
    const isOfBytes = types.some((each) => each?.sort === "bytes");
    return isOfBytes && name !== "hex" ? { result: "unknown" } : divisionRule(call);
  },
  hasBooleans: false,
};

/** These are type names that a cast may use, each with the name that the catalog has for it. */
const synonyms: Record<string, string> = {
  signed: "bigint",
  unsigned: "bigint",
  integer: "bigint",
  real: "double",
  dec: "decimal",
  nchar: "char",
};

export const mysqlGrammar: Grammar = {
  text: dialectByName("mysql"),
  functions,
  // What || means depends on the server's SQL mode.
  operators: { "||": "", "&&": "and", "<=>": "is", DIV: "div", MOD: "mod" },
  tightOperators: ["->", "->>"],
  hasSetFunctions: false,
  isAlwaysRecursive: false,
  starOrder: "keptFirst",
  typeNamed: (name) =>
    typeNamed(name.toLowerCase().replace(/^\w+/, (word) => synonyms[word] ?? word)),
};
