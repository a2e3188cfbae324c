import { countText, tableName } from "../../plans/write-statements.js";
import { askRows } from "../../session/ask-rows.js";
import { returningWriter } from "../returning-writer.js";
import type { ReadConversions, TableWrite, Writer } from "../writer.js";
import { storeByColumns } from "./bulk-inserts.js";
import { postgresText } from "./text.js";

/** The bits of `tgtype` and the letter of `ev_type` for each kind of write. */
const events = { insert: [4, "3"], delete: [8, "4"], update: [16, "2"] } as const;

/**
 * This query finds the views, row policies, triggers and rules that may intercept a write. A
 * trigger on a partition counts as the partitioned table's.
 */
const interceptors = `
  SELECT c.relkind, row_security_active(c.oid),
    EXISTS (
      SELECT FROM pg_catalog.pg_trigger t
      WHERE (t.tgrelid = c.oid OR t.tgrelid IN (SELECT relid FROM pg_catalog.pg_partition_tree(c.oid)))
        AND t.tgenabled <> 'D' AND t.tgtype & 1 <> 0 AND t.tgtype & (2 | 64) <> 0 AND t.tgtype & $2::int <> 0),
    EXISTS (SELECT FROM pg_catalog.pg_rewrite r WHERE r.ev_class = c.oid AND r.is_instead AND r.ev_type::text = $3)
  FROM pg_catalog.pg_class c WHERE c.oid = $1::regclass`;

async function interceptorsOf(
  { connection, plans }: TableWrite,
  event: keyof typeof events,
): Promise<Record<"isView" | "hasPolicy" | "hasTrigger" | "hasRule", boolean>> {
  const [row] = await askRows(connection, interceptors, [
    tableName(plans.target, postgresText),
    ...events[event],
  ]);
  const [kind, policy, trigger, rule] = row!;
  return {
    isView: kind === "v",
    hasPolicy: policy === "t",
    hasTrigger: trigger === "t",
    hasRule: rule === "t",
  };
}

/**
 * This query finds a NULLS NOT DISTINCT index on the given columns. It reads the index's
 * definition, because the catalog has no column for that before PostgreSQL 15.
 */
const indexThatMatchesNull = `
  SELECT FROM pg_catalog.pg_index i
  WHERE i.indrelid = $1::regclass AND pg_get_indexdef(i.indexrelid) LIKE '%NULLS NOT DISTINCT%'
    AND ARRAY(
      SELECT attname::text FROM pg_catalog.pg_attribute
      WHERE attrelid = i.indrelid AND attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1]) ORDER BY attname::text COLLATE "C"
    ) = ARRAY(SELECT name FROM unnest($2::text[]) name ORDER BY name COLLATE "C")`;

/**
 * This query finds the columns that may convert a value: those with a precision or length, those of
 * a domain, which may hide one, and those that a unique index on just the given columns compares by
 * a looser collation.
 */
const convertingColumns = `
  SELECT a.attname, format_type(a.atttypid, a.atttypmod), coalesce(' COLLATE ' || loose.name, '')
  FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
  LEFT JOIN LATERAL (
    SELECT format('%s.%I', c.collnamespace::regnamespace, c.collname) AS name
    FROM pg_catalog.pg_index i, unnest(i.indkey::int2[], i.indcollation::oid[]) AS k (attnum, collation_id)
    JOIN pg_catalog.pg_collation c ON c.oid = k.collation_id
    WHERE i.indrelid = a.attrelid AND i.indisunique AND i.indnkeyatts = cardinality($2::text[])
      AND k.attnum = a.attnum AND NOT c.collisdeterministic
    LIMIT 1) loose ON true
  WHERE a.attrelid = $1::regclass AND a.attname = ANY ($2::text[])
    AND (a.atttypmod <> -1 OR t.typtype = 'd' OR loose.name IS NOT NULL)`;

const readConversions: ReadConversions = async ({ connection, plans }, columns) => {
  const table = tableName(plans.target, postgresText);
  const found = await askRows(connection, convertingColumns, [table, [...columns]]);
  return columns.map((column) => {
    const [, type, collation] = found.find(([name]) => name === column) ?? [];
    return type === undefined ? undefined : { before: "CAST(", after: ` AS ${type})${collation}` };
  });
};

const returning = returningWriter({
  insert: ({ connection, op }, { plan, params }) =>
    plan.query(connection, params, plan.reading(op)),
  readConversions,
  isUnmatchedConflict: ({ sqlState }) => sqlState === "42P10",
  async matchesNull({ connection, plans }, columns) {
    const table = tableName(plans.target, postgresText);
    return (await askRows(connection, indexThatMatchesNull, [table, [...columns]])).length > 0;
  },
  async interceptsInserts(store) {
    const { hasTrigger, hasRule } = await interceptorsOf(store, "insert");
    return hasTrigger || hasRule;
  },
});

export const postgresWriter: Writer = {
  storeOne: returning.storeOne,
  storeBatch: (store, rows) =>
    storeByColumns(store, rows, (insert) => returning.storeBatch(store, rows, insert)),

  change: ({ connection }, plan, params) => connection.exec(plan, params),

  /** A write must not count as done if a row policy stopped it, or its row appeared only afterwards. */
  async wasHandled(store, key) {
    const isDelete = store.op.method === "delete";
    const { isView, hasPolicy, hasTrigger, hasRule } = await interceptorsOf(
      store,
      isDelete ? "delete" : "update",
    );
    if (hasRule || isView) return hasRule || hasTrigger;
    if (!hasTrigger || (hasPolicy && isDelete)) return false;
    // A row is locked for its trigger, which leaves a mark in xmax. Locking it again obeys the
    // policies for UPDATE.
    const rows = countText(store.plans.target, postgresText).replace("count(*)", "1");
    const text = `${rows} AND xmax::text <> '0'${hasPolicy ? " FOR KEY SHARE" : ""}`;
    return (await askRows(store.connection, text, key)).length === 1;
  },
};
