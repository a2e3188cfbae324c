// Implements inserts and upserts for the databases that have RETURNING.
import { QueryError } from "../errors.js";
import type { Plan } from "../plans/plan.js";
import { paramsOf, touching, type EncodedRow, type Returned } from "../plans/table-plans.js";
import { missingKey } from "../statement/record.js";
import type { Parameter } from "../statement/text-dialect.js";
import { then, type Awaitable } from "../support/awaitable.js";
import {
  lookUpStored,
  noMatchingIndex,
  noRowStored,
  type ReadConversions,
  type TableWrite,
  type Writer,
} from "./writer.js";

/** A statement that stores some rows. */
export interface Insert {
  readonly plan: Plan;
  readonly params: readonly Parameter[];
}

export interface ReturningWriter extends Pick<Writer, "storeOne"> {
  /** Stores a batch. The caller passes `insert` to send the rows in another form than VALUES. */
  storeBatch(store: TableWrite, rows: readonly EncodedRow[], insert?: Insert): Awaitable<unknown[]>;
}

/** The parts of writing that differ between the databases that have RETURNING. */
export interface ReturningRules {
  insert(store: TableWrite, insert: Insert, returns: Returned): Awaitable<unknown[]>;
  isUnmatchedConflict(error: QueryError): boolean;
  /** Whether the unique index on these columns takes NULLs as equal. */
  matchesNull(store: TableWrite, columns: readonly string[]): Awaitable<boolean>;
  /** Whether a trigger or a rule may skip or redirect an INSERT into the table. */
  interceptsInserts(store: TableWrite): Promise<boolean>;
  /** A dialect leaves this out if its catalog does not tell how a column converts a value. */
  readonly readConversions?: ReadConversions;
  /**
   * Whether an upsert that keeps a row may assign a column to itself, unnoticed, in order to get
   * that row back.
   */
  mayTouch?(store: TableWrite): Promise<boolean>;
}

const rowsPerLookup = 100;
const mostTries = 5;

/** Reads the rows that an upsert matched. Returns `undefined` if one of them is not there. */
async function readMatched(
  store: TableWrite,
  rows: readonly EncodedRow[],
  returns: Returned,
  matchesNull: boolean,
  readConversions: ReadConversions | undefined,
): Promise<unknown[] | undefined> {
  const { on, where } = rows[0]!.conflict!;
  const all: unknown[] = [];
  for (let at = 0; at < rows.length; at += rowsPerLookup) {
    const read = await lookUpStored(
      store,
      rows.slice(at, at + rowsPerLookup),
      [...on.keys()],
      returns,
      { where, matchesNull },
      readConversions,
    );
    if (!read.isWhole) return undefined;
    all.push(...read.decode());
  }
  return all;
}

export function returningWriter(rules: ReturningRules): ReturningWriter {
  const send = (store: TableWrite, insert: Insert, returns: Returned): Awaitable<unknown[]> =>
    store.plans.returned(returns).length > 0
      ? rules.insert(store, insert, returns)
      : then(store.connection.exec(insert.plan, insert.params), (length) =>
          Array.from({ length }, () => ({})),
        );

  /**
   * RETURNING leaves out a row that is kept, and one whose update a trigger drops. This function
   * reads such rows afterwards.
   */
  async function upsert(
    store: TableWrite,
    insert: Insert,
    rows: readonly EncodedRow[],
    returns: Returned,
  ): Promise<unknown[]> {
    const { plans, op } = store;
    const { plan } = insert;
    const { on } = rows[0]!.conflict!;
    const nullable = on.find((_, at) => rows.some(({ params }) => params[at] === null));
    if (nullable !== undefined && !(await rules.matchesNull(store, plans.columns(on)))) {
      throw missingKey(op, plans.attributeAt(nullable), null);
    }
    for (let tries = 1; ; tries++) {
      try {
        const stored = await send(store, insert, returns);
        if (stored.length === rows.length) return stored;
      } catch (error) {
        if (!(error instanceof QueryError) || !rules.isUnmatchedConflict(error)) throw error;
        throw noMatchingIndex(plans, rows[0]!, {
          text: plan.text,
          sqlState: error.sqlState,
          cause: error.cause,
        });
      }
      if (plans.returned(returns).length === 0) return rows.map(() => ({}));
      const matched = await readMatched(
        store,
        rows,
        returns,
        nullable !== undefined,
        rules.readConversions,
      );
      if (matched) return matched;
      if (plans.doesNothing(rows[0]!) && (await rules.mayTouch?.(store)))
        return storeRows(store, rows.map(touching), returns);
      // Somebody has deleted the row in between, so the upsert is tried again. But if a trigger may
      // have redirected the new row, repeating the upsert would store it twice.
      const mayRepeat =
        tries < mostTries && plans.doesNothing(rows[0]!) && !(await rules.interceptsInserts(store));
      if (!mayRepeat) throw noRowStored(plans, plan);
    }
  }

  function storeRows(
    store: TableWrite,
    rows: readonly EncodedRow[],
    returns: Returned,
    insert: Insert = { plan: store.plans.insert(rows, returns), params: paramsOf(rows) },
  ): Awaitable<unknown[]> {
    if (rows[0]!.conflict) return upsert(store, insert, rows, returns);
    return then(send(store, insert, returns), (stored) => {
      if (stored.length !== rows.length) throw noRowStored(store.plans, insert.plan);
      return stored;
    });
  }

  return {
    storeOne: (store, row) => then(storeRows(store, [row], "row"), ([stored]) => stored),
    storeBatch: (store, rows, insert) => storeRows(store, rows, "key", insert),
  };
}
