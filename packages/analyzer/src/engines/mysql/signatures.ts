// Lists MySQL's common built-in functions, which none of its catalogs does.
import { signaturesIn, windowFunctions } from "../signatures.js";

export const mysqlSignatures = signaturesIn({
  plain: `abs(number) cast(value AS type) ceil(number) char_length(text) coalesce(value, ...) concat(text, ...)
    concat_ws(separator, text, ...) curdate() date(time) date_add(time, interval) date_format(time, format)
    date_sub(time, interval) datediff(time, earlier) floor(number) from_unixtime(seconds, format?) greatest(value, ...)
    hex(value) if(condition, then, else) ifnull(value, fallback) json_contains(json, part, path?)
    json_extract(json, path, ...) json_object(key, value, ...) json_unquote(json) json_value(json, path)
    least(value, ...) left(text, length) length(text) lower(text) lpad(text, length, padding) now(digits?)
    nullif(value, other) rand(seed?) replace(text, from, to) right(text, length) round(number, digits?)
    substring(text, start, length?) timestampdiff(unit, start, end) trim(text) unhex(text) unix_timestamp(time?)
    upper(text) uuid() year(time)`,
  aggregate:
    "avg(number) count(value) group_concat(text) json_arrayagg(value) max(value) min(value) sum(number)",
  window: windowFunctions,
});
