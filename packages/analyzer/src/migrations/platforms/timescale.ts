import { blankOut, type Platform } from "./platform.js";

/** Migrations call these functions, and continuous aggregates would be lost without them. */
const functions = [
  `CREATE FUNCTION create_hypertable(relation regclass, time_column_name name, partitioning_column name = NULL, number_partitions int = NULL,
    chunk_time_interval interval = NULL, create_default_indexes boolean = NULL, if_not_exists boolean = NULL, migrate_data boolean = NULL) RETURNS int RETURN 1;`,
  ...["timestamptz", "timestamp", "date"].map(
    (type) =>
      `CREATE FUNCTION time_bucket(bucket_width interval, ts ${type}) RETURNS ${type} IMMUTABLE RETURN ts;`,
  ),
  "CREATE FUNCTION time_bucket(bucket_width interval, ts timestamptz, timezone text) RETURNS timestamptz IMMUTABLE RETURN ts;",
  ...["int", "bigint"].map(
    (type) =>
      `CREATE FUNCTION time_bucket(bucket_width ${type}, ts ${type}) RETURNS ${type} IMMUTABLE RETURN ts;`,
  ),
  "CREATE FUNCTION timescaledb_keep(anyelement, anyelement, anycompatible) RETURNS anyelement LANGUAGE sql AS 'SELECT $2';",
  ...["first", "last"].map(
    (name) =>
      `CREATE AGGREGATE ${name}(anyelement, anycompatible) (SFUNC = timescaledb_keep, STYPE = anyelement);`,
  ),
];

const ownOptions =
  /\b(?:WITH|SET|RESET)\s*\((?:'[^']*'|[^()'])*?\b(?:timescaledb|tsdb|tigerlake)\.(?:'[^']*'|[^()'])*\)/gi;

export const timescale: Platform = {
  name: "TimescaleDB",
  dialects: ["postgres"],
  extensions: /^timescaledb$/,
  text: /\bcreate_hypertable\s*\(|\b(?:timescaledb|tsdb)\.\w/i,
  owns: /^(?:time_bucket|_?timescaledb|(?:first|last|histogram|locf|interpolate|by_range|by_hash|approximate_row_count|run_job|\w+_job|set_integer_now_func|add_dimension)$|\w*(?:hypertable|chunk|continuous_aggregate|columnstore|rowstore)|(?:add|remove)_\w+_polic)/,
  standIns: [{ sql: functions.join("\n") }],
  rewrite({ head, text }) {
    const plain = blankOut(text, ownOptions);
    if (plain === text || !/^(?:CREATE|ALTER) (?!FUNCTION|OR REPLACE FUNCTION)/.test(head))
      return undefined;
    return head.startsWith("ALTER") ? "" : plain;
  },
};
