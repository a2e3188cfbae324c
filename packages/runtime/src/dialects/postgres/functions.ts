// Finds the function calls in a PostgreSQL statement, and tells which have no side effects.

import { isName, keyOf, type Token } from "../../statement/lexer.js";
import { skipBrackets } from "../../statement/outline.js";

const words = (text: string): Set<string> => new Set(text.toUpperCase().trim().split(/\s+/));

/** A parenthesis after one of these keywords is grammar, and not a function call. */
const keywords = words(`
  all and any array as asymmetric between by case cast coalesce collate cube distinct else except exists extract
  fetch filter first from greatest group grouping having ilike in intersect is join lateral least like limit
  materialized next not nullif offset on only or over overlaps overlay position returning rollup row select set sets
  some substring symmetric then to trim union using values variadic when where zone`);

/**
 * These built-in functions have no side effects. If one is missing from the list, a read that calls
 * it is merely not pipelined.
 */
const pureFunctions = words(`
  abs acos asin atan atan2 cbrt ceil ceiling cos degrees div exp floor gcd lcm ln log log10 mod pi pow power radians
  random round scale sign sin sqrt tan trim_scale trunc width_bucket
  avg bit_and bit_or bool_and bool_or corr count every max min mode percentile_cont percentile_disc stddev stddev_pop
  stddev_samp string_agg sum var_pop var_samp variance any_value
  cume_dist dense_rank first_value lag last_value lead nth_value ntile percent_rank rank row_number
  ascii bit_length btrim char_length character_length chr concat concat_ws convert_from convert_to decode encode
  format initcap left length lower lpad ltrim md5 normalize octet_length quote_ident quote_literal quote_nullable
  regexp_count regexp_instr regexp_like regexp_match regexp_matches regexp_replace regexp_split_to_array
  regexp_split_to_table regexp_substr repeat replace reverse right rpad rtrim sha224 sha256 sha384 sha512 split_part
  starts_with string_to_array string_to_table strpos substr to_char to_hex to_number translate upper
  age clock_timestamp date date_bin date_part date_trunc isfinite justify_days justify_hours justify_interval
  make_date make_interval make_time make_timestamp make_timestamptz now statement_timestamp timezone to_date
  to_timestamp transaction_timestamp
  array_agg array_append array_cat array_dims array_length array_lower array_ndims array_position array_positions
  array_prepend array_remove array_replace array_to_json array_to_string array_upper cardinality generate_series
  generate_subscripts unnest
  row_to_json to_json to_jsonb json_array json_arrayagg json_exists json_objectagg json_query json_value jsonb_insert
  jsonb_path_exists jsonb_path_match jsonb_path_query jsonb_path_query_array jsonb_path_query_first jsonb_pretty
  jsonb_set
  ${"agg array_elements array_elements_text array_length build_array build_object each each_text extract_path extract_path_text object object_agg object_keys populate_record populate_recordset strip_nulls to_record to_recordset typeof".replace(/\w+/g, "json_$& jsonb_$&")}
  phraseto_tsquery plainto_tsquery setweight to_tsquery to_tsvector ts_headline ts_rank ts_rank_cd websearch_to_tsquery
  daterange int4range int8range isempty lower_inf numrange range_agg tsrange tstzrange upper_inf
  current_database current_schema current_setting gen_random_uuid host num_nonnulls num_nulls pg_backend_pid
  pg_typeof point version`);

/**
 * Yields the index of the name of each function that is called. Types and aliases, which also take
 * parentheses, are skipped.
 */
export function* callsIn(code: readonly Token[]): Generator<number> {
  for (let at = 0; at + 1 < code.length; at++) {
    if (!isName(code[at]) || keyOf(code[at + 1]) !== "(") continue;
    const before = keyOf(code[at - 1]);
    const isGrammar = before !== "." && keywords.has(keyOf(code[at]));
    const isType = before === "AS" || (before === ":" && keyOf(code[at - 2]) === ":");
    if (!isGrammar && !isType && bodyOfCte(code, at) === undefined) yield at;
  }
}

/**
 * If the name at `at` defines a WITH query, returns the index of the parenthesis that opens its
 * body.
 */
export function bodyOfCte(code: readonly Token[], at: number): number | undefined {
  if (!["WITH", "RECURSIVE", ","].includes(keyOf(code[at - 1])) || !isName(code[at]))
    return undefined;
  let next = keyOf(code[at + 1]) === "(" ? skipBrackets(code, at + 1) : at + 1;
  if (keyOf(code[next++]) !== "AS") return undefined;
  while (["NOT", "MATERIALIZED"].includes(keyOf(code[next]))) next++;
  const isQuery = /^(?:SELECT|WITH|VALUES|TABLE|INSERT|UPDATE|DELETE|MERGE|\()$/.test(
    keyOf(code[next + 1]),
  );
  return keyOf(code[next]) === "(" && isQuery ? next : undefined;
}

function builtInName(code: readonly Token[], at: number): string {
  const isOwn = keyOf(code[at - 1]) === "." && keyOf(code[at - 2]) !== "PG_CATALOG";
  return isOwn ? "" : keyOf(code[at]);
}

export function isBuiltIn(code: readonly Token[], at: number): boolean {
  const name = builtInName(code, at);
  return pureFunctions.has(name) || /^(?:PG_\w+|SET_CONFIG|(?:NEXT|SET|CURR)VAL)$/.test(name);
}

export function callsOnlyPure(code: readonly Token[]): boolean {
  return [...callsIn(code)].every((at) => pureFunctions.has(builtInName(code, at)));
}
