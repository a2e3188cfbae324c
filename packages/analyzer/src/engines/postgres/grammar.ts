import { dialectByName } from "fromsql/internal";
import type { SqlType } from "../../catalog.js";
import {
  commonAggregates,
  commonScalars,
  ruleTable,
  type Functions,
} from "../../sql/inference/functions.js";
import type { Grammar } from "../../sql/parser/namespace.js";

const withJsonb = (names: string): string => `${names} ${names.replaceAll("json", "jsonb")}`;

/**
 * The server reports each result's type. A type here only serves the rules of an enclosing call.
 */
export const postgresFunctions: Functions = {
  scalars: new Map([
    ...commonScalars,
    ...ruleTable({
      "strict number": "/ % ^ mod power pow",
      "strict whole": "trunc sign div",
      "strict float": "sqrt exp ln log ts_rank ts_rank_cd",
      "strict integer":
        "extract date_part strpos position ascii bit_length cardinality width_bucket json_array_length jsonb_array_length",
      "strict first": "generate_series",
      "strict text":
        "|| btrim initcap left right lpad rpad repeat reverse translate overlay md5 encode regexp_replace quote_ident quote_literal ts_headline",
      "strict spelling": "to_char split_part",
      "strict boolean": "~~ ~~* !~~ !~~* ~ ~* !~ !~* @> <@ && ? ?| ?& starts_with isfinite isempty",
      "strict json": withJsonb("to_json json_strip_nulls") + " row_to_json array_to_json jsonb_set",
      "strict unknown":
        "date_trunc date_bin age timezone date to_timestamp to_date make_date make_interval nextval decode sha256 " +
        "to_tsvector to_tsquery plainto_tsquery websearch_to_tsquery setweight",
      "partial spelling": "->> #>> " + withJsonb("json_extract_path_text"),
      "partial json": "-> #> " + withJsonb("json_extract_path"),
      "partial integer": "array_length array_upper array_lower",
      "partial unknown": "@@",
      "never text": "concat current_user version",
      "never integer": "num_nulls num_nonnulls",
      "never float": "random",
      "never json": withJsonb("json_build_object json_build_array"),
      "never unknown":
        "now current_timestamp current_date current_time localtime localtimestamp clock_timestamp " +
        "statement_timestamp transaction_timestamp gen_random_uuid uuidv4 array_append array_prepend",
      "ifFirst text": "concat_ws format",
      "ifAll common": "greatest least",
    }),
  ]),
  aggregates: new Map([
    ...commonAggregates,
    ...ruleTable({
      "ofValues text": "string_agg",
      "ofValues boolean": "bool_and bool_or every",
      "ofValues first": "any_value bit_and bit_or mode",
      "ofValues average": "stddev_pop var_pop",
      "ofSample average": "stddev stddev_samp variance var_samp percentile_cont",
      "ofSample first": "percentile_disc",
      "ofRows array": "array_agg",
      "ofRows json": withJsonb("json_agg json_object_agg"),
    }),
  ]),
  refine({ name, type }, types) {
    const [first, second] = types;
    const has = (sort: string): boolean => types.some((each) => each?.sort === sort);
    if (name === "||" && has("array")) return { nulls: "ifAll", result: "first" };
    // Given a range, `lower` and `upper` return a bound, which the range may lack.
    if (name === "lower" || name === "upper")
      return first?.sort === "text" ? undefined : { nulls: "partial", result: "unknown" };
    // Given a pattern, `substring` may find nothing.
    if (name === "substring" && second?.sort !== "integer")
      return { nulls: "partial", result: "spelling" };
    const isOfJson = first?.sort === "json" && type?.sort !== "text" && type?.sort !== "json";
    return (name === "cast" && isOfJson) || (name === "to_char" && first?.sort === "other")
      ? { nulls: "partial" }
      : undefined;
  },
  hasBooleans: true,
};

const sorts: [RegExp, SqlType["sort"]][] = [
  [/\[\]$| array$/, "array"],
  [/^(?:(?:small|big)?int(?:eger|[248])?)$/, "integer"],
  [/^(?:real|float|double)/, "float"],
  [/^(?:numeric|decimal)/, "decimal"],
  [/^(?:text|varchar|char|bpchar|citext)/, "text"],
  [/^bool/, "boolean"],
  [/^jsonb?$/, "json"],
  [/^interval/, "other"],
];

export const postgresGrammar: Grammar = {
  text: dialectByName("postgres"),
  functions: postgresFunctions,
  operators: {},
  tightOperators: ["^"],
  hasSetFunctions: true,
  isAlwaysRecursive: false,
  starOrder: "mergedFirst",
  typeNamed: (name) => ({
    name,
    sort: sorts.find(([pattern]) => pattern.test(name.toLowerCase()))?.[1] ?? "unknown",
  }),
};
