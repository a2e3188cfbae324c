import { QueryError } from "../../errors.js";
import { tablePath } from "../../model/names.js";
import { Plan } from "../../plans/plan.js";
import type { Returned, TablePlans } from "../../plans/table-plans.js";
import { RawReading } from "../../rows/reading.js";
import type { Cells } from "../../rows/result.js";
import { askRows } from "../../session/ask-rows.js";
import { doubleQuote } from "../../statement/text-dialect.js";
import { then, type Awaitable } from "../../support/awaitable.js";
import { returningWriter } from "../returning-writer.js";
import { readRows, type TableWrite, type Writer } from "../writer.js";

/** Reads the CREATE statements of a table or view, and of its triggers and indexes. */
export async function definitionsOf({ connection, plans }: TableWrite): Promise<string[]> {
  // Only D1 and libSQL's server take batches, and neither has temporary tables.
  const searched = connection.batch ? ["main"] : ["main", "temp"];
  const [name, schema] = tablePath(plans.name).reverse();
  const catalogs = schema ? [doubleQuote(schema)] : searched;
  const text = catalogs
    .map((each) => `SELECT sql FROM ${each}.sqlite_master WHERE tbl_name = ? COLLATE NOCASE`)
    .join(" UNION ALL ");
  return (
    await askRows(
      connection,
      text,
      catalogs.map(() => name!),
    )
  ).flat();
}

async function hasTrigger(store: TableWrite, event: string): Promise<boolean> {
  const pattern = new RegExp(String.raw`^CREATE TRIGGER.*\b${event}\s+(?:ON|OF)\b`, "is");
  return (await definitionsOf(store)).some((text) => pattern.test(text));
}

export function hasNoTrigger(definitions: readonly string[]): boolean {
  return !definitions.some((text) => /^CREATE TRIGGER/i.test(text));
}

/**
 * Whether a returned row may lack its rowid. A virtual table makes the rowid only after RETURNING
 * has run, which then gives -1 or NULL for it.
 */
export function mayLackRowid(plans: TablePlans, returns: Returned, cells: Cells): boolean {
  return plans.returned(returns).some(({ column }, at) => {
    if (cells[at] !== -1n && cells[at] !== null) return false;
    return (
      plans.target.keyColumns.includes(column) || /^(?:rowid|_rowid_|oid|docid)$/i.test(column)
    );
  });
}

export async function lastRowid({ connection }: TableWrite): Promise<bigint> {
  return BigInt(
    connection.lastInsertId ?? (await askRows(connection, "SELECT last_insert_rowid()"))[0]![0]!,
  );
}

async function readVirtual(store: TableWrite, returns: Returned): Promise<unknown[] | undefined> {
  if (!(await definitionsOf(store)).some((text) => /^CREATE VIRTUAL/i.test(text))) return undefined;
  const rowid = await lastRowid(store);
  const plan = store.plans.lookup(["rowid"], returns, { count: 1 });
  return (await readRows(store, plan, [rowid])).decode();
}

/** Adds RETURNING 1 to a write, so that it returns one row for each row that it matched. */
function counting(plans: TablePlans, { text }: Plan): Plan {
  return plans.cached(text, () => new Plan(`${text} RETURNING 1`, "writes"));
}

/** The tables that turned out to be virtual, and so refuse RETURNING on an UPDATE or DELETE. */
const virtualTables = new WeakSet<TablePlans>();

export const sqliteWriter: Writer = {
  ...returningWriter({
    insert(store, { plan, params }, returns) {
      const raw = new RawReading();
      return then(store.connection.query(plan, params, raw), (stored) => {
        const decode = (): unknown[] => stored.map(plan.reading(store.op).decoder(raw.columns));
        if (!stored[0] || !mayLackRowid(store.plans, returns, stored[0])) return decode();
        return readVirtual(store, returns).then((read) => read ?? decode());
      });
    },
    isUnmatchedConflict: ({ cause }) =>
      /ON CONFLICT clause does not match/.test(Object(cause).message),
    matchesNull: () => false,
    interceptsInserts: (store) => hasTrigger(store, "INSERT"),
    mayTouch: async (store) => hasNoTrigger(await definitionsOf(store)),
  }),

  /**
   * Counts with RETURNING, because SQLite's own count leaves out the rows of a view that an INSTEAD
   * OF trigger handled.
   */
  change({ connection, plans }, plan: Plan, params): Awaitable<number> {
    if (virtualTables.has(plans)) return connection.exec(plan, params);
    const orPlainly = (error: unknown): Awaitable<number> => {
      if (
        !(error instanceof QueryError) ||
        !/RETURNING is not available on virtual/.test(Object(error.cause).message)
      )
        throw error;
      virtualTables.add(plans);
      return connection.exec(plan, params);
    };
    try {
      const count = then(
        connection.query(counting(plans, plan), params, new RawReading()),
        ({ length }) => length,
      );
      return count instanceof Promise ? count.catch(orPlainly) : count;
    } catch (error) {
      return orPlainly(error);
    }
  },

  wasHandled: (store) => hasTrigger(store, store.op.method === "delete" ? "DELETE" : "UPDATE"),
};
