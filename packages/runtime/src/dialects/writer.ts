import { QueryError } from "../errors.js";
import type { Operation } from "../model/modifier.js";
import type { Plan } from "../plans/plan.js";
import type { EncodedRow, Returned, TablePlans } from "../plans/table-plans.js";
import type { Conversion, Lookup } from "../plans/write-statements.js";
import { RawReading } from "../rows/reading.js";
import type { Cells } from "../rows/result.js";
import type { BuiltInConnection } from "../session/built-in-adapter.js";
import type { Lease } from "../session/session.js";
import type { Parameter } from "../statement/text-dialect.js";
import type { Awaitable } from "../support/awaitable.js";
import { quote } from "../support/objects.js";

/** One write to one table. */
export interface TableWrite {
  readonly plans: TablePlans;
  readonly connection: BuiltInConnection;
  readonly op: Operation;
}

/** How a kind of database writes rows, and tells what it stored. */
export interface Writer {
  /** Inserts or upserts a row, and returns it as stored. */
  storeOne(store: TableWrite, row: EncodedRow, lease: Lease): Awaitable<unknown>;
  /** Inserts or upserts one batch inside a transaction, and returns the keys of its rows. */
  storeBatch(store: TableWrite, rows: readonly EncodedRow[]): Awaitable<unknown[]>;
  /** Stores all of the rows or none on a database without transactions, and returns their keys. */
  storeAtOnce?(store: TableWrite, rows: readonly EncodedRow[]): Promise<unknown[]>;
  /** Runs an UPDATE or DELETE, and counts the rows that it matched. */
  change(store: TableWrite, plan: Plan, params: readonly Parameter[]): Awaitable<number>;
  /** Whether a trigger has handled the write, when `change` counted no row although the row exists. */
  wasHandled(store: TableWrite, key: readonly Parameter[]): Awaitable<boolean>;
}

/**
 * Decodes rows that were read. The call can wait until after the commit, so that a row that does
 * not fit its model is still stored.
 */
export type Decode = () => unknown[];

export async function readRows(
  { connection, op }: TableWrite,
  plan: Plan,
  params: readonly Parameter[],
): Promise<{ rows: Cells[]; decode: Decode }> {
  const raw = new RawReading();
  const rows = await connection.query(plan, params, raw);
  return { rows, decode: () => rows.map(plan.reading(op).decoder(raw.columns)) };
}

/** Returns the columns that the rows' parameters at the indexes in `places` are written to. */
function columnsAt(
  plans: TablePlans,
  rows: readonly EncodedRow[],
  places: readonly number[],
): string[] {
  return plans.columns(places.map((at) => rows[0]!.written[at]!));
}

/**
 * Builds the statement that reads rows again, each by its parameters at the indexes in `places`.
 * The last column of the result is the row's index in `rows`.
 */
export function lookupOf(
  plans: TablePlans,
  rows: readonly EncodedRow[],
  places: readonly number[],
  returns: Returned,
  options: Omit<Lookup, "count">,
): { plan: Plan; params: Parameter[] } {
  const plan = plans.lookup(columnsAt(plans, rows, places), returns, {
    ...options,
    count: rows.length,
  });
  const params = rows.flatMap((row) =>
    places.map((at) => plans.finding(plans.attributeAt(row.written[at]!), row.params[at]!)),
  );
  return { plan, params };
}

/**
 * Runs the statement from `lookupOf`. `found` has the index of each row that was there, and
 * `isWhole` says whether every row was found exactly once.
 */
export async function lookUp(
  store: TableWrite,
  rows: readonly EncodedRow[],
  places: readonly number[],
  returns: Returned,
  options: Omit<Lookup, "count"> = {},
): Promise<{ found: number[]; isWhole: boolean; decode: Decode }> {
  const { plan, params } = lookupOf(store.plans, rows, places, returns, options);
  const read = await readRows(store, plan, params);
  const found = read.rows
    .sort((a, b) => Number(a.at(-1)) - Number(b.at(-1)))
    .map((cells) => Number(cells.at(-1)));
  const isWhole = found.length === rows.length && found.every((index, at) => index === at);
  return { found, isWhole, decode: read.decode };
}

/** Asks the database how each of these columns converts a value that it stores. */
export type ReadConversions = (
  store: TableWrite,
  columns: readonly string[],
) => Promise<(Conversion | undefined)[]>;

/**
 * Works like `lookUp`, for rows that should be there. A column may have stored another value than
 * it was given, such as 1.01 for 1.005. So if a row is missing, the rows are looked up again by
 * their converted values.
 */
export async function lookUpStored(
  store: TableWrite,
  rows: readonly EncodedRow[],
  places: readonly number[],
  returns: Returned,
  options: Omit<Lookup, "count">,
  readConversions: ReadConversions | undefined,
): ReturnType<typeof lookUp> {
  const plain = await lookUp(store, rows, places, returns, options);
  if (plain.isWhole || readConversions === undefined) return plain;
  const conversions = await readConversions(store, columnsAt(store.plans, rows, places));
  if (conversions.every((conversion) => conversion === undefined)) return plain;
  return lookUp(store, rows, places, returns, { ...options, conversions });
}

export function noRowStored(plans: TablePlans, { text }: Plan): QueryError {
  return new QueryError(
    `The database gave no row back for an insert into ${quote(plans.name)}: a trigger, rule or ` +
      "conflict clause skipped or redirected it. For such a table, use exec.",
    { text },
  );
}

export function noMatchingIndex(
  plans: TablePlans,
  row: EncodedRow,
  details: ConstructorParameters<typeof QueryError>[1],
): QueryError {
  const on = plans.columns(row.conflict!.on).map(quote).join(", ");
  return new QueryError(
    `${quote(plans.name)} has no unique index on ${on}, by which an upsert could match a row. Add one, or name ` +
      'other attributes in "on". For a partial index give its condition in "where". For an index over an expression, ' +
      "write the INSERT yourself, as in ON CONFLICT (lower(email)).",
    details,
  );
}
