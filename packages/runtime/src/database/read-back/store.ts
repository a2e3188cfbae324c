// Inserts and upserts on MySQL, which has no RETURNING: a second statement reads what was stored.
import { QueryError, UsageError } from "../../errors.js";
import type { Operation } from "../../model/modifier.js";
import type { Parameter } from "../../statement/dialects/dialect.js";
import { quote, quoteAll } from "../../support/objects.js";
import type { Cells, Connection } from "../adapter.js";
import type { Context } from "../context.js";
import { RawReading } from "../decode/reading.js";
import { Plan } from "../plan.js";
import { isConflict } from "../session/transaction.js";
import { paramsOf, type EncodedRow, type Returned, type TablePlans } from "../table-plans.js";
import { finderOf, hasUniqueKey, runsOf, type Finder } from "./finder.js";
import { readComputedDefault, type TableFacts } from "./table-facts.js";

export interface Store {
  readonly context: Context;
  readonly plans: TablePlans;
  readonly connection: Connection;
  readonly op: Operation;
}

/** Decodes what was read. It is called after the commit, so that a row that does not fit its model is still stored. */
type Decode = () => unknown[];

const hasState = (error: unknown, state: string): boolean =>
  error instanceof QueryError && error.sqlState === state;

async function read(
  { connection, op, plans }: Store,
  plan: Plan,
  params: Parameter[],
  arrange: (rows: Cells[]) => Cells[] | undefined,
): Promise<Decode> {
  const raw = new RawReading();
  const rows = arrange(await connection.query(plan, params, raw));
  if (rows !== undefined) return () => rows.map(plan.reading(op).decoder(raw.columns));
  throw new QueryError(
    `A row that was written to ${quote(plans.name)} cannot be found again by its key: the key is not ` +
      "unique, or a trigger or the column's precision changed it. The write was rolled back, unless " +
      "it is a single one in your transaction. For such a table, use exec.",
    { text: plan.text },
  );
}

function readByValues(
  store: Store,
  rows: readonly EncodedRow[],
  finder: readonly number[],
  returns: Returned,
): Promise<Decode> {
  const { written, conflict } = rows[0]!;
  const columns = store.plans.columns(finder.map((at) => written[at]!));
  // An upsert may have met a row that is newer than the transaction's snapshot.
  const plan = store.plans.lookup(columns, returns, rows.length, conflict !== undefined);
  const params = rows.flatMap((row) => finder.map((at) => row.params[at]!));
  return read(store, plan, params, (found) => {
    found.sort((a, b) => Number(a.at(-1)) - Number(b.at(-1)));
    const isWhole =
      found.length === rows.length && found.every((cells, at) => Number(cells.at(-1)) === at);
    return isWhole ? found : undefined;
  });
}

/** The last way, for a row that nothing identifies. Of the two servers, only MariaDB has it. */
async function insertReturning(
  store: Store,
  rows: readonly EncodedRow[],
  returns: Returned,
): Promise<Decode> {
  try {
    return await read(store, store.plans.insert(rows, returns), paramsOf(rows), (found) => found);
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

/** Computes a key's default, such as `uuid()`, ahead of the insert, which could not tell it. */
async function withDefaultKeys(
  { plans, connection }: Store,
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
  store: Store,
  given: readonly EncodedRow[],
  returns: Returned,
): Promise<Decode> {
  const { context, plans, connection } = store;
  const findsAll = (facts: TableFacts): boolean =>
    given.every((row) => finderOf(plans, facts, row));
  const facts = await context.tableFacts.read(connection, plans.target, findsAll);
  const all = findsAll(facts) ? given : await withDefaultKeys(store, given);
  const insertRun = async (rows: EncodedRow[], finder: Finder | undefined): Promise<Decode> => {
    if (finder === undefined) return insertReturning(store, rows, returns);
    await connection.exec(plans.insert(rows, undefined), paramsOf(rows));
    if (finder !== "generated") return readByValues(store, rows, finder, returns);
    // One INSERT of known rows reserves its values at once, so no other row lies between them.
    const first = connection.lastInsertId ?? 0;
    const plan = plans.generatedRows(facts.autoIncrement!, returns);
    return read(store, plan, [first, rows.length], (found) =>
      found.length === rows.length ? found : undefined,
    );
  };
  const decoders: Decode[] = [];
  for (const { rows, finder } of runsOf(all, (row) => finderOf(plans, facts, row))) {
    decoders.push(await insertRun(rows, finder));
  }
  return () => decoders.flatMap((decode) => decode());
}

/** The record collides on another unique key. Either the row that `on` names exists too, or the insert says which key. */
async function upsertPastCollision({ plans, connection }: Store, row: EncodedRow): Promise<void> {
  const { written, params } = row;
  const { on, updateOnly } = row.conflict!;
  const key = params.slice(0, on.length);
  const lookup = plans.lookup(plans.columns(on), "row", 1, true);
  if ((await connection.query(lookup, key, new RawReading())).length === 0) {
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

async function upsertRows(store: Store, rows: readonly EncodedRow[]): Promise<void> {
  try {
    await store.connection.exec(store.plans.insert(rows, undefined), paramsOf(rows));
  } catch (error) {
    if (!hasState(error, "21000")) throw error;
    if (rows.length === 1) return upsertPastCollision(store, rows[0]!);
    for (const row of rows) await upsertRows(store, [row]);
  }
}

/** Gives the places of the parameters that find each row again. */
async function upsert(store: Store, rows: readonly EncodedRow[]): Promise<number[]> {
  const { context, plans, connection } = store;
  const on = plans.columns(rows[0]!.conflict!.on);
  const isUnique = (facts: TableFacts): boolean => hasUniqueKey(facts, on);
  if (!isUnique(await context.tableFacts.read(connection, plans.target, isUnique))) {
    throw new QueryError(
      `${quote(plans.name)} has no unique index on ${quoteAll(on)}, by which an upsert could match a row. ` +
        'Add one, or name other attributes in "on".',
      { text: plans.insert(rows, undefined).text },
    );
  }
  await upsertRows(store, rows);
  return [...on.keys()];
}

const deadlockRetries = 5;

/** Gives the row as stored. Outside a transaction it makes one, so that nobody changes the row before it is read. */
export async function storeAndReadOne(store: Store, row: EncodedRow): Promise<unknown> {
  const { connection } = store;
  const write = async (): Promise<Decode> =>
    row.conflict
      ? readByValues(store, [row], await upsert(store, [row]), "row")
      : insert(store, [row], "row");
  if (connection.state !== "idle") return (await write())()[0];
  for (let attempt = 0; ; attempt++) {
    await connection.execScript("BEGIN");
    try {
      const decode = await write();
      await connection.execScript("COMMIT");
      return decode()[0];
    } catch (error) {
      // Whoever lent the connection rolls back what is still open.
      if (!isConflict(error) || attempt === deadlockRetries) throw error;
    }
  }
}

/** Gives the keys of one batch, inside a transaction. */
export async function storeAndReadKeys(
  store: Store,
  rows: readonly EncodedRow[],
): Promise<unknown[]> {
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
