// A large bulk write sends each column as one array, which the server takes faster than a row of
// parameters each. An array needs its type named. So the first batch goes as VALUES, and once that
// has locked the table, its types are read.
import type { Plan } from "../../plans/plan.js";
import type { EncodedRow } from "../../plans/table-plans.js";
import { tableName } from "../../plans/write-statements.js";
import { askRows } from "../../session/ask-rows.js";
import type { Awaitable } from "../../support/awaitable.js";
import { ignore, isSameList } from "../../support/objects.js";
import type { Insert } from "../returning-writer.js";
import type { TableWrite } from "../writer.js";
import { postgresText } from "./text.js";

/** A batch of fewer rows does not save enough time to pay for the query that reads the types. */
const fewestRows = 500;

/**
 * Reads the array type for each column. The type has no length, so that a value that is too long is
 * refused and not cut. Arrays and rows are left out, since `unnest` would take them apart. So is
 * every column of a view or of a table with a rule, which may read its rows twice.
 */
const arrayTypesQuery = `
  SELECT a.attname, format_type(t.typarray, -1),
    c.relkind = 'p' OR EXISTS (SELECT FROM pg_catalog.pg_trigger WHERE tgrelid = c.oid AND tgtype & 3 = 3)
  FROM pg_catalog.pg_attribute a
  JOIN pg_catalog.pg_class c ON c.oid = a.attrelid JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
  WHERE c.oid = $1::regclass AND c.relkind IN ('r', 'p') AND NOT c.relhasrules AND a.attnum > 0
    AND t.typarray <> 0 AND t.typcategory NOT IN ('A', 'C') AND t.typdelim = ',' AND has_schema_privilege(t.typnamespace, 'USAGE')`;

/** The state of one bulk write. */
interface Bulk {
  types?: Map<string, string>;
  /** Whether a trigger may skip a row. Missing until the types have been read. */
  maySkip?: boolean;
  /** The plans that have already run in this write, which a migration cannot have made stale. */
  readonly proven: Set<Plan | undefined>;
  /** Resolves when the next batch may be sent. */
  turn: Promise<void> | undefined;
}

const bulks = new WeakMap<TableWrite, Bulk>();

async function asColumns(
  { plans, connection }: TableWrite,
  bulk: Bulk,
  rows: readonly EncodedRow[],
): Promise<Insert | undefined> {
  const [first] = rows as [EncodedRow];
  const { written } = first;
  const fits = (row: EncodedRow): boolean =>
    isSameList(row.written, written) &&
    row.params.length === written.length &&
    !row.params.some(Array.isArray);
  if (rows.length < fewestRows || written.length === 0 || !rows.every(fits)) return undefined;
  if (bulk.types === undefined) {
    const found = await askRows(connection, arrayTypesQuery, [
      tableName(plans.target, postgresText),
    ]);
    bulk.types = new Map(found as [string, string][]);
    bulk.maySkip = found[0]?.[2] !== "f";
  }
  const types = plans.columns(written).map((name) => bulk.types!.get(name));
  if (types.includes(undefined)) return undefined;
  const source = `SELECT * FROM unnest(${types.map((type, at) => `$${at + 1}::${type}`).join(", ")})`;
  return {
    plan: plans.insert([first], "key", source),
    params: written.map((_, at) => rows.map(({ params }) => params[at]!)),
  };
}

/**
 * Whether a batch needs only one statement. An upsert may first ask whether its index matches
 * NULLs, or afterwards read the rows that it left alone, and no other batch may come in between.
 */
function takesOneStatement(
  { plans }: TableWrite,
  bulk: Bulk,
  rows: readonly EncodedRow[],
): boolean {
  const { conflict } = rows[0]!;
  if (conflict === undefined) return true;
  const hasNull = ({ params }: EncodedRow): boolean =>
    conflict.on.some((_, at) => params[at] === null);
  return bulk.maySkip === false && !plans.doesNothing(rows[0]!) && !rows.some(hasNull);
}

/**
 * Stores one batch, as arrays where possible. Batches may overlap, but they are sent in order, and
 * never behind a statement that is running for the first time.
 */
export async function storeByColumns(
  store: TableWrite,
  rows: readonly EncodedRow[],
  send: (insert?: Insert) => Awaitable<unknown[]>,
): Promise<unknown[]> {
  const bulk = bulks.get(store);
  if (bulk === undefined) {
    bulks.set(store, { proven: new Set([undefined]), turn: undefined });
    return send();
  }
  const before = bulk.turn;
  let passOn = ignore;
  bulk.turn = new Promise((resolve) => (passOn = resolve));
  try {
    await before;
    const insert = await asColumns(store, bulk, rows);
    const storing = send(insert);
    if (bulk.proven.has(insert?.plan) && takesOneStatement(store, bulk, rows)) passOn();
    const keys = await storing;
    bulk.proven.add(insert?.plan);
    return keys;
  } finally {
    passOn();
  }
}
