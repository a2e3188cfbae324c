// SQLite lists its functions, but not what their arguments mean.
import { signaturesIn, windowFunctions } from "../signatures.js";

export const sqliteSignatures = signaturesIn({
  plain: `abs(number) ceil(number) char(code, ...) coalesce(value, ...) concat(text, ...) concat_ws(separator, text, ...)
    date(time, modifier?, ...) datetime(time, modifier?, ...) exp(number) floor(number) format(format, value, ...)
    glob(pattern, text) hex(bytes) ifnull(value, fallback) iif(condition, then, else) instr(text, part)
    json(text) json_array(value, ...) json_array_length(json, path?) json_extract(json, path, ...)
    json_insert(json, path, value, ...) json_object(key, value, ...) json_patch(json, patch) json_quote(value)
    json_remove(json, path, ...) json_replace(json, path, value, ...) json_set(json, path, value, ...)
    json_type(json, path?) json_valid(text) jsonb(json) julianday(time, modifier?, ...) last_insert_rowid()
    length(value) ln(number) log(base, number) lower(text) ltrim(text, characters?) mod(number, divisor)
    nullif(value, other) octet_length(value) pow(number, exponent) printf(format, value, ...) quote(value) random()
    randomblob(size) replace(text, from, to) round(number, digits?) rtrim(text, characters?) sign(number) sqrt(number)
    strftime(format, time, modifier?, ...) substr(text, start, length?) substring(text, start, length?)
    time(time, modifier?, ...) timediff(time, earlier) trim(text, characters?) trunc(number) typeof(value)
    unhex(text) unicode(text) unixepoch(time?, modifier?, ...) upper(text) zeroblob(size)`,
  aggregate: `avg(number) count(value) group_concat(text, separator?) json_group_array(value)
    json_group_object(key, value) max(value) min(value) string_agg(text, separator) sum(number) total(number)`,
  window: windowFunctions,
  rows: "json_each(json, path?) json_tree(json, path?)",
});
