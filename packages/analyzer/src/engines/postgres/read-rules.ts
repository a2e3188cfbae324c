import type { TableRules } from "../../sql/inference/tables.js";

/**
 * A table's rules, with the `numbers` by which PostgreSQL's trees refer to its columns. A dropped
 * column leaves a gap in the numbers.
 */
export type PostgresRules = TableRules & { readonly oid: number; readonly numbers: number[] };

/**
 * Returns the query that reads each table's rules. With `asTrees`, each expression comes as the
 * engine's own tree instead of SQL, and only a materialized view comes with its query.
 */
export function rulesQuery(asTrees: boolean): string {
  const expression = (tree: string, table: string): string =>
    asTrees ? `${tree}::text` : `pg_get_expr(${tree}, ${table})`;
  const names = (numbers: string, table: string): string => `(
    SELECT json_agg(attname ORDER BY position) FROM unnest(${numbers}) WITH ORDINALITY u (attnum, position)
    JOIN pg_attribute a ON a.attrelid = ${table} AND a.attnum = u.attnum)`;
  const view = asTrees
    ? "(SELECT ev_action::text FROM pg_rewrite WHERE ev_class = c.oid AND c.relkind = 'm')"
    : "CASE WHEN c.relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) END";
  return `
    SELECT coalesce(json_agg(json_build_object(
      'oid', c.oid::int8, 'schema', n.nspname, 'name', c.relname, 'hidesRows', c.relrowsecurity,
      'view', ${view}, 'isMaterialized', c.relkind = 'm',
      'numbers', (SELECT json_agg(attnum ORDER BY attnum) FROM pg_attribute
        WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped),
      'checks', (SELECT json_agg(found) FROM (
        SELECT ${expression("conbin", "conrelid")} AS text, convalidated AND NOT connoinherit AS "isCertain", NULL AS column
        FROM pg_constraint WHERE conrelid = c.oid AND contype = 'c'
        UNION ALL
        SELECT ${expression("conbin", "0")}, convalidated, attname
        FROM pg_attribute JOIN pg_constraint ON contypid = atttypid AND contype = 'c'
        WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) found),
      'foreignKeys', (
        SELECT json_agg(json_build_object(
          'columns', ${names("conkey", "conrelid")}, 'references', ${names("confkey", "confrelid")},
          'schema', s.nspname, 'table', o.relname,
          'isCertain', convalidated AND NOT condeferrable AND (c.relkind = 'p' OR NOT c.relhassubclass)))
        FROM pg_constraint JOIN pg_class o ON o.oid = confrelid JOIN pg_namespace s ON s.oid = o.relnamespace
        WHERE conrelid = c.oid AND contype = 'f' AND NOT (o.relispartition AND conparentid <> 0)),
      'defaults', (
        SELECT json_agg(json_build_array(attname, ${expression("adbin", "adrelid")}))
        FROM pg_attrdef JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum WHERE adrelid = c.oid),
      'triggers', (
        SELECT json_agg(json_build_object('onInsert', tgtype & 4 = 4, 'onUpdate', tgtype & 16 = 16,
          'body', prosrc || ' ' || encode(tgargs, 'escape')))
        FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid
        WHERE tgtype & 3 = 3 AND (tgrelid = c.oid OR c.relkind = 'p' AND tgrelid IN (SELECT relid FROM pg_partition_tree(c.oid))))
    )), '[]')
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'v', 'm') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'`;
}

export const aggregatesQuery = "SELECT json_agg(DISTINCT proname) FROM pg_proc WHERE prokind = 'a'";
