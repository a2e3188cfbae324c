// SQLite has no DEFAULT in VALUES and promises no order for RETURNING, so a bulk write goes row by
// row. But where SQLite numbers the rows consecutively, one statement can insert many, and all keys
// follow from the last.
import { tablePath } from "../../model/names.js";
import { paramsOf, type EncodedRow } from "../../plans/table-plans.js";
import { tableName } from "../../plans/write-statements.js";
import { askRows } from "../../session/ask-rows.js";
import { isSameList } from "../../support/objects.js";
import type { TableWrite } from "../writer.js";
import { sqliteText } from "./text.js";
import { definitionsOf, lastRowid, sqliteWriter } from "./writer.js";

/** Every multi-row statement has this many rows, so that only one needs to be prepared. */
const rowsPerStatement = 50;

/** If a definition matches this pattern, a row may be skipped, replaced or followed by others. */
const interferes = /^CREATE (?:TRIGGER|VIEW|VIRTUAL)|\bCONFLICT\b/i;

/**
 * This query checks that the key is the rowid, as a key without an index of its own is. It also
 * rules out a table that refers to itself, where it would matter that a statement checks its
 * foreign keys only at its end.
 */
const isNumberedQuery = `SELECT 1 FROM pragma_table_info(?) WHERE pk = 1 AND name = ? COLLATE NOCASE
  AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?) WHERE origin = 'pk')
  AND NOT EXISTS (SELECT 1 FROM pragma_foreign_key_list(?) WHERE "table" = ? COLLATE NOCASE)`;

async function numbersRows(store: TableWrite): Promise<boolean> {
  const { plans, connection } = store;
  const [name, other] = tablePath(plans.name);
  const [key, second] = plans.target.keyColumns;
  if (other !== undefined || key === undefined || second !== undefined) return false;
  const definitions = await definitionsOf(store);
  if (definitions.length === 0 || definitions.some((text) => interferes.test(text))) return false;
  return (await askRows(connection, isNumberedQuery, [name!, key, name!, name!, name!])).length > 0;
}

/**
 * The result of `numbersRows` is cached for each bulk write, whose transaction keeps the table as
 * it is.
 */
const numbered = new WeakMap<TableWrite, Promise<boolean>>();

/**
 * Inserts many rows per statement, and returns their keys, or `undefined` if they must go one by
 * one.
 */
async function storeNumbered(
  store: TableWrite,
  rows: readonly EncodedRow[],
): Promise<unknown[] | undefined> {
  const { plans, connection, op } = store;
  const { written } = rows[0]!;
  const [key] = plans.target.keyColumns;
  const isPlain = (row: EncodedRow): boolean => !row.conflict && isSameList(row.written, written);
  if (
    written.length === 0 ||
    !rows.every(isPlain) ||
    plans
      .columns(written)
      .some(
        (name) => name.toLowerCase() === key?.toLowerCase() || /^(?:_?rowid_?|oid)$/i.test(name),
      )
  )
    return undefined;
  if (!numbered.has(store)) numbered.set(store, numbersRows(store));
  if (!(await numbered.get(store))) return undefined;
  const text = sqliteText();
  const [largest] = await askRows(
    connection,
    `SELECT max(${text.quoteName(key!)}) FROM ${tableName(plans.target, text)}`,
  );
  // Past the largest integer, SQLite picks numbers at random.
  if (!Number.isSafeInteger(Number(largest![0]))) return undefined;
  const plan = plans.insert(rows.slice(0, rowsPerStatement), undefined);
  for (let at = 0; at < rows.length; at += rowsPerStatement) {
    const running = connection.exec(plan, paramsOf(rows.slice(at, at + rowsPerStatement)));
    if (running instanceof Promise) await running;
  }
  const first = (await lastRowid(store)) - BigInt(rows.length - 1);
  const decode = plans
    .insert([rows[0]!], "key")
    .reading(op)
    .decoder([{ name: key! }]);
  // Making a bigint for each key would take as long as all the rest of the decoding.
  const small = Number(first);
  if (plans.returned("key")[0]!.kind === "int" && Math.abs(small) < 2 ** 52)
    return rows.map((_, at) => decode([small + at]));
  return rows.map((_, at) => decode([first + BigInt(at)]));
}

export async function storeBatch(
  store: TableWrite,
  rows: readonly EncodedRow[],
): Promise<unknown[]> {
  const whole = rows.slice(0, rows.length - (rows.length % rowsPerStatement));
  const keys = (whole.length > 0 && (await storeNumbered(store, whole))) || [];
  for (const row of rows.slice(keys.length)) {
    const storing = sqliteWriter.storeBatch(store, [row]);
    keys.push((storing instanceof Promise ? await storing : storing)[0]);
  }
  return keys;
}
