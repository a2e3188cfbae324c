// MySQL has no RETURNING, so after an insert or upsert a second statement reads what was stored.
import { ConstraintError, QueryError, UsageError } from "../../errors.js";
import { Plan } from "../../plans/plan.js";
import { paramsOf, type EncodedRow, type Returned } from "../../plans/table-plans.js";
import type { Lookup } from "../../plans/write-statements.js";
import { RawReading } from "../../rows/reading.js";
import { isConflict } from "../../session/open-transaction.js";
import type { Lease } from "../../session/session.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { quote } from "../../support/objects.js";
import {
  lookUp,
  lookUpStored,
  noMatchingIndex,
  readRows,
  type Decode,
  type TableWrite as AnyTableWrite,
  type Writer,
} from "../writer.js";
import { readConversions } from "./conversions.js";
import { Errno, isServerError } from "./errors.js";
import { finderOf, hasUniqueKey, runsOf, type Finder } from "./row-finder.js";
import { readComputedDefault, TableFactsCache, type TableFacts } from "./table-facts.js";
import { generatedRows } from "./write-statements.js";

interface TableWrite extends AnyTableWrite {
  readonly tableFacts: TableFactsCache;
}

const hasState = (error: unknown, state: string): boolean =>
  error instanceof QueryError && error.sqlState === state;

function notFoundAgain({ plans }: TableWrite, rows: readonly EncodedRow[]): QueryError {
  return new QueryError(
    `A row that was written to ${quote(plans.name)} cannot be found again by its key: the key is not ` +
      "unique, or a trigger or the column's type changed it. The write is undone, unless it is a " +
      "single one in your transaction, or the table's engine has no transactions. For such a table, use exec.",
    { text: plans.insert(rows, undefined).text },
  );
}

/**
 * Looks rows up as they are now, and not as the transaction's snapshot has them. TiDB has no shared
 * locks: it refuses one, or if told to ignore it reads the snapshot. An exclusive lock then does
 * the work.
 */
async function lookUpLatest(
  store: TableWrite,
  rows: readonly EncodedRow[],
  places: readonly number[],
  returns: Returned,
): ReturnType<typeof lookUpStored> {
  const lookUpWith = (lock: Lookup["lock"]): ReturnType<typeof lookUpStored> =>
    lookUpStored(store, rows, places, returns, { lock }, readConversions);
  try {
    const shared = await lookUpWith("LOCK IN SHARE MODE");
    if (shared.isWhole) return shared;
  } catch (error) {
    const { cause } = error as Error;
    if (!isServerError(cause) || cause.errno !== Errno.notSupported) throw error;
  }
  return lookUpWith("FOR UPDATE");
}

async function readByValues(
  store: TableWrite,
  rows: readonly EncodedRow[],
  finder: readonly number[],
  returns: Returned,
): Promise<Decode> {
  const { conflict } = rows[0]!;
  // An upsert may have met a row that is newer than the transaction's snapshot.
  const lock = conflict && "FOR UPDATE";
  const { isWhole, decode } = conflict?.keeps
    ? await lookUpLatest(store, rows, finder, returns)
    : await lookUpStored(store, rows, finder, returns, { lock }, readConversions);
  if (!isWhole) throw notFoundAgain(store, rows);
  return decode;
}

/** Inserts with RETURNING, the last resort for a row that nothing identifies. Only MariaDB has it. */
async function insertReturning(
  store: TableWrite,
  rows: readonly EncodedRow[],
  returns: Returned,
): Promise<Decode> {
  try {
    return (await readRows(store, store.plans.insert(rows, returns), paramsOf(rows))).decode;
  } catch (cause) {
    if (!hasState(cause, "42000") || !/ near 'RETURN/.test((cause as Error).message)) throw cause;
    throw new UsageError(
      "missing-key",
      `MySQL gives a stored row back only by a unique key, and this record has none of ${quote(store.plans.name)}, ` +
        "so nothing was written. Give the key, add an AUTO_INCREMENT column, or use exec.",
      { cause },
    );
  }
}

/** Computes a key's default, such as `uuid()`, before the insert, which could not report the value. */
async function withDefaultKeys(
  { plans, connection }: TableWrite,
  rows: readonly EncodedRow[],
): Promise<readonly EncodedRow[]> {
  for (const key of plans.hasKey ? plans.keys("insert") : []) {
    const position = plans.positionOf(key);
    const lacking = rows.filter(({ written }) => !written.includes(position));
    const computed =
      lacking[0] && (await readComputedDefault(connection, plans.target, key.column));
    if (computed === undefined) continue;
    const select = new Plan(`SELECT ${lacking.map(() => computed).join(", ")}`, "other");
    const values = [...(await connection.query(select, [], new RawReading()))[0]!] as Parameter[];
    rows = rows.map(({ written, params }) => {
      if (written.includes(position)) return { written, params };
      const at = written.filter((each) => each < position).length;
      return {
        written: written.toSpliced(at, 0, position),
        params: params.toSpliced(at, 0, values.shift()!),
      };
    });
  }
  return rows;
}

async function insert(
  store: TableWrite,
  given: readonly EncodedRow[],
  returns: Returned,
): Promise<Decode> {
  const { tableFacts, plans, connection } = store;
  const findsAll = (facts: TableFacts): boolean =>
    given.every((row) => finderOf(plans, facts, row));
  const facts = await tableFacts.read(connection, plans.target, findsAll);
  const all = findsAll(facts) ? given : await withDefaultKeys(store, given);
  const insertRun = async (rows: EncodedRow[], finder: Finder | undefined): Promise<Decode> => {
    if (finder === undefined) return insertReturning(store, rows, returns);
    await connection.exec(plans.insert(rows, undefined), paramsOf(rows));
    if (typeof finder === "object") return readByValues(store, rows, finder, returns);
    // An INSERT with a known number of rows reserves all of its AUTO_INCREMENT values at once, so
    // any other rows between them belong to another server's series.
    const first = connection.lastInsertId ?? 0;
    const plan = generatedRows(plans, facts.autoIncrement!, returns);
    const found = await readRows(store, plan, [first, first, rows.length]);
    if (found.rows.length !== rows.length) throw notFoundAgain(store, rows);
    return found.decode;
  };
  const decoders: Decode[] = [];
  for (const { rows, finder } of runsOf(all, (row) => finderOf(plans, facts, row))) {
    decoders.push(await insertRun(rows, finder));
  }
  return () => decoders.flatMap((decode) => decode());
}

/**
 * Upserts a record that collided on another unique key. If the row that `on` names exists too, it
 * is updated. Otherwise a plain insert fails with an error that names the key.
 */
async function upsertPastCollision(store: TableWrite, row: EncodedRow): Promise<void> {
  const { plans, connection } = store;
  const { written, params } = row;
  const { on, updateOnly } = row.conflict!;
  const key = on.map((position, at) => plans.finding(plans.attributeAt(position), params[at]!));
  if (
    (await lookUp(store, [row], [...on.keys()], "row", { lock: "FOR UPDATE" })).found.length === 0
  ) {
    await connection.exec(plans.insert([{ written }], undefined), params.slice(0, written.length));
    return;
  }
  const updated = plans.updatedBy(row);
  if (updated.length + updateOnly.length === 0) return;
  const values = [
    ...updated.map((at) => params[written.indexOf(at)]!),
    ...params.slice(written.length),
  ];
  await connection.exec(plans.update([...updated, ...updateOnly], on), [...values, ...key, ...key]);
}

async function upsertRows(store: TableWrite, rows: readonly EncodedRow[]): Promise<void> {
  try {
    await store.connection.exec(store.plans.insert(rows, undefined), paramsOf(rows));
  } catch (error) {
    if (!hasState(error, "21000")) throw error;
    if (rows.length === 1) return upsertPastCollision(store, rows[0]!);
    for (const row of rows) await upsertRows(store, [row]);
  }
}

/**
 * Inserts only the rows that are missing. ON DUPLICATE KEY UPDATE would run update triggers for the
 * rows that exist.
 */
async function insertMissing(
  store: TableWrite,
  rows: readonly EncodedRow[],
  on: readonly number[],
): Promise<void> {
  const insertAll = async (some: readonly EncodedRow[]): Promise<void> => {
    try {
      const inserts = some.map(({ written }) => ({ written }));
      await store.connection.exec(store.plans.insert(inserts, undefined), paramsOf(some));
    } catch (error) {
      if (!(error instanceof ConstraintError) || error.code !== "unique") throw error;
      if (some.length > 1) for (const row of some) await insertAll([row]);
      else if (!(await lookUpLatest(store, some, on, "row")).isWhole) throw error;
    }
  };
  const found = new Set((await lookUp(store, rows, on, "row")).found);
  const missing = rows.filter((_, at) => !found.has(at));
  if (missing.length > 0) await insertAll(missing);
}

/** Upserts the rows, and returns the indexes of the parameters by which each row is found again. */
async function upsert(store: TableWrite, rows: readonly EncodedRow[]): Promise<number[]> {
  const { tableFacts, plans, connection } = store;
  const { on, keeps } = rows[0]!.conflict!;
  const isUnique = (facts: TableFacts): boolean => hasUniqueKey(facts, plans.columns(on));
  if (!isUnique(await tableFacts.read(connection, plans.target, isUnique))) {
    throw noMatchingIndex(plans, rows[0]!, { text: plans.insert(rows, undefined).text });
  }
  const places = [...on.keys()];
  await (keeps ? insertMissing(store, rows, places) : upsertRows(store, rows));
  return places;
}

const deadlockRetries = 5;

/**
 * Writes one row and reads it back. Outside a transaction it opens one, so that nobody changes the
 * row in between.
 */
async function storeOne(store: TableWrite, row: EncodedRow, lease: Lease): Promise<unknown> {
  const write = async (): Promise<Decode> =>
    row.conflict
      ? readByValues(store, [row], await upsert(store, [row]), "row")
      : insert(store, [row], "row");
  if (store.connection.state !== "idle") return (await write())()[0];
  for (let attempt = 0; ; attempt++) {
    await lease.control("BEGIN");
    try {
      const decode = await write();
      await lease.control("COMMIT");
      return decode()[0];
    } catch (error) {
      // Whoever lent the connection rolls back what is still open. A new BEGIN would commit it.
      if (!isConflict(error) || attempt === deadlockRetries || store.connection.state !== "idle")
        throw error;
    }
  }
}

async function storeBatch(store: TableWrite, rows: readonly EncodedRow[]): Promise<unknown[]> {
  const { plans, connection } = store;
  const finder = rows[0]!.conflict && (await upsert(store, rows));
  if (plans.hasKey) {
    return (
      await (finder ? readByValues(store, rows, finder, "key") : insert(store, rows, "key"))
    )();
  }
  if (!finder) await connection.exec(plans.insert(rows, undefined), paramsOf(rows));
  return rows.map(() => ({}));
}

/** Creates a writer. Each database needs its own, because it caches facts about the tables. */
export function mysqlWriter(): Writer {
  const tableFacts = new TableFactsCache();
  return {
    storeOne: (store, row, lease) => storeOne({ ...store, tableFacts }, row, lease),
    storeBatch: (store, rows) => storeBatch({ ...store, tableFacts }, rows),
    change: ({ connection }, plan, params) => connection.exec(plan, params),
    // On MySQL, a trigger cannot keep a row from being matched.
    wasHandled: () => false,
  };
}
