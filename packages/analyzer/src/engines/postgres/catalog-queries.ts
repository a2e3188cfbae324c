// These queries read PostgreSQL's catalog. Each returns one JSON value.

export const typesQuery = `
  SELECT json_object_agg(t.oid, json_build_object(
    'name', format_type(t.oid, NULL), 'category', t.typcategory, 'kind', t.typtype,
    'base', t.typbasetype::int8, 'element', t.typelem::int8, 'notNull', t.typnotnull,
    'hasDefault', t.typdefault IS NOT NULL,
    'labels', (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid)))
  FROM pg_type t`;

const namesOf = (table: string, key: string): string => `(
  SELECT json_agg(attname ORDER BY position) FROM unnest(${key}) WITH ORDINALITY k (number, position)
  JOIN pg_attribute ON attrelid = ${table} AND attnum = number)`;

export const tablesQuery = `
  SELECT coalesce(json_agg(json_build_object(
    'schema', n.nspname, 'name', c.relname, 'isVisible', pg_table_is_visible(c.oid),
    'kind', CASE WHEN c.relispartition THEN 'partition' WHEN c.relkind IN ('r', 'p') THEN 'table'
      WHEN c.relkind = 'f' THEN 'virtual' ELSE 'view' END,
    'comment', obj_description(c.oid, 'pg_class'),
    'hasPrimaryKey', EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary),
    'foreignKeys', (
      SELECT coalesce(json_agg(json_build_object(
        'columns', ${namesOf("conrelid", "conkey")}, 'targetColumns', ${namesOf("confrelid", "confkey")},
        'target', (SELECT json_build_array(nspname, relname) FROM pg_class t, pg_namespace s
          WHERE t.oid = confrelid AND s.oid = t.relnamespace)
      ) ORDER BY f.oid), '[]')
      FROM pg_constraint f WHERE conrelid = c.oid AND contype = 'f' AND conparentid = 0),
    'hasInsertTrigger', EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgtype & 6 = 6),
    'columns', (
      SELECT coalesce(json_agg(json_build_object(
        'name', attname, 'oid', atttypid::int8, 'typeName', format_type(atttypid, atttypmod),
        'comment', col_description(c.oid, attnum),
        'notNull', attnotnull OR EXISTS (
          SELECT FROM pg_constraint k WHERE k.conrelid = c.oid AND k.contype = 'c' AND k.conkey = ARRAY[attnum]
            AND pg_get_constraintdef(k.oid) ~ '^CHECK \\(\\([^ ]+ IS NOT NULL\\)\\)'),
        'defaultText', (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = c.oid AND adnum = attnum),
        'hasDefault', atthasdef OR attidentity <> '', 'isGenerated', attgenerated <> '' OR attidentity = 'a'
      ) ORDER BY attnum), '[]')
      FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped),
    'uniqueKeys', (
      SELECT coalesce(json_agg((
        SELECT json_agg(a.attname ORDER BY k.position)
        FROM unnest(i.indkey::int2[]) WITH ORDINALITY k (attnum, position)
        JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.attnum
        WHERE k.position <= i.indnkeyatts
      ) ORDER BY i.indisprimary DESC, i.indexrelid), '[]')
      FROM pg_index i WHERE i.indrelid = c.oid AND i.indisunique AND i.indpred IS NULL AND i.indexprs IS NULL)
  ) ORDER BY n.nspname, c.relname), '[]')
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')`;

export const functionsQuery = `
  SELECT json_agg(DISTINCT proname) FROM pg_proc
  WHERE pg_function_is_visible(oid) AND prorettype <> 'cstring'::regtype
    AND NOT proargtypes::oid[] && ARRAY['internal'::regtype, 'cstring'::regtype]::oid[]`;

/**
 * Lists the functions' signatures, except those that only serve an operator, an aggregate, a type
 * or the server's own upkeep.
 */
export const signaturesQuery = `
  SELECT json_agg(json_strip_nulls(json_build_object(
    'name', proname, 'parameters', pg_get_function_arguments(p.oid), 'returns', pg_get_function_result(p.oid),
    'kind', CASE WHEN proretset THEN 'rows' WHEN prokind = 'a' THEN 'aggregate' WHEN prokind = 'w' THEN 'window' ELSE 'plain' END,
    'comment', description, 'isOwn', nullif(p.oid >= 16384, false))) ORDER BY proname, pronargs, p.oid)
  FROM pg_proc p LEFT JOIN pg_description d ON objoid = p.oid AND classoid = 'pg_proc'::regclass
  WHERE pg_function_is_visible(p.oid) AND prokind <> 'p'
    AND NOT (prorettype || proargtypes::oid[]) && '{internal,cstring,trigger,event_trigger}'::regtype[]::oid[]
    AND (p.oid >= 16384 OR (
      (proname !~ '^(pg_|binary_upgrade|has_|hash|bt|int[248]|float[48]|numeric_|regr_)|(send|_?cmp|_larger|_smaller|_accum)$'
        OR proname ~ '^pg_(notify|sleep|typeof|(try_)?advisory_.*)$|^btrim$|^int[48]range$')
      AND coalesce(description, '') !~ '^(implementation of|aggregate (transition|final|combine|inverse)|I/O|convert \\w+ to \\w+$)'))`;

export const castTypesQuery = `
  SELECT json_agg(oid::int8 ORDER BY oid < 16384, typname) FROM pg_type
  WHERE pg_type_is_visible(oid) AND typtype IN ('b', 'd', 'e', 'r') AND typcategory NOT IN ('A', 'Z')
    AND (oid >= 16384 OR typname !~ '^(pg_|reg|[ctx]id|aclitem|gtsvector|refcursor|txid|oid|name)')`;

/** These functions are part of PostgreSQL's grammar, and so in no catalog. */
export const syntaxFunctions = {
  plain:
    "coalesce(value, ...) nullif(value, other) greatest(value, ...) least(value, ...) trim(text)",
};
