// Sends a bulk write to a remote SQLite as one batch, in which no statement can wait for the answer
// to another. So every lookup that a row might need is sent along, and any check that must undo the
// batch is a statement that fails inside it.
import { QueryError } from "../../errors.js";
import type { Plan } from "../../plans/plan.js";
import { touching, type EncodedRow, type TablePlans } from "../../plans/table-plans.js";
import type { Batch } from "../../session/adapter.js";
import type { BatchStep } from "../../session/built-in-adapter.js";
import { lex } from "../../statement/lexer.js";
import { missingKey } from "../../statement/record.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { lookupOf, noMatchingIndex, noRowStored, type Decode, type TableWrite } from "../writer.js";
import { syntax } from "./statements.js";
import { definitionsOf, hasNoTrigger, mayLackRowid } from "./writer.js";

/** The statements for one row. */
interface RowSteps {
  readonly plan: Plan;
  readonly steps: BatchStep[];
  /** Whether the second step is a lookup that reads the row's key. */
  readonly looksUp: boolean;
}

const skipped = "fromsql_skipped";

const reading = (text: string, params: BatchStep["params"]): BatchStep => ({
  statement: { text, reusable: true, writes: false },
  params,
});

/**
 * Returns a step that fails the batch, with a bad JSON path, if no row was stored and none is
 * found.
 */
function guard(lookup: BatchStep | undefined): BatchStep {
  const isMissing = lookup ? ` AND NOT EXISTS (${lookup.statement.text})` : "";
  const path = `iif(changes() = 0${isMissing}, '${skipped}', '$')`;
  return reading(`SELECT json_extract('{}', ${path})`, lookup?.params ?? []);
}

function lookupOfLast(plans: TablePlans): BatchStep {
  const parts = lex(plans.lookup(["rowid"], "key", { count: 1 }).text, syntax).map(
    ({ kind, text }) => (kind === "placeholder" ? "last_insert_rowid()" : text),
  );
  return reading(parts.join(""), []);
}

function lookupOfMatch({ plans, op }: TableWrite, row: EncodedRow): BatchStep {
  const { on, where } = row.conflict!;
  const nullable = on.find((_, at) => row.params[at] === null);
  if (nullable !== undefined) throw missingKey(op, plans.attributeAt(nullable), null);
  const { plan, params } = lookupOf(plans, [row], [...on.keys()], "key", { where });
  return { statement: plan, params };
}

/** Whether a REAL column would store another number than this. */
function mayBeRounded(param: Parameter): boolean {
  return typeof param !== "number" && Math.abs(Number(param)) > Number.MAX_SAFE_INTEGER;
}

/** The definitions are read once for each bulk write, whose transaction keeps the table as it is. */
const knownDefinitions = new WeakMap<TableWrite, string[]>();

async function stepsOf(store: TableWrite, rows: readonly EncodedRow[]): Promise<RowSteps[]> {
  const { plans } = store;
  const definitions = knownDefinitions.get(store) ?? (await definitionsOf(store));
  knownDefinitions.set(store, definitions);
  const has = (pattern: RegExp): boolean => definitions.some((text) => pattern.test(text));
  // A view's rows are not counted as changes.
  const maySkip = has(/\bIGNORE\b/i) && !has(/^CREATE VIEW/i);
  const last = has(/^CREATE VIRTUAL/i) ? lookupOfLast(plans) : undefined;
  const keys = plans.returned("key").map(({ column }) => column);
  // A unique index can match a row that a lookup by the record's values would miss: by a collation
  // of its own, or because a REAL column has rounded the key. Touching the row makes the upsert
  // itself return it.
  const mayTouch = hasNoTrigger(definitions);
  const hasCollation = has(/\bCOLLATE\b/i);
  const mayBeMissed = ({ conflict, params }: EncodedRow): boolean =>
    conflict?.keeps === true &&
    (hasCollation || params.slice(0, conflict.on.length).some(mayBeRounded));
  return rows.map((given) => {
    const row = mayTouch && mayBeMissed(given) ? touching(given) : given;
    const plan = plans.insert([row], "key");
    const match = row.conflict && lookupOfMatch(store, row);
    const lookup = match && (maySkip || plans.doesNothing(row)) ? match : last;
    const looksUp = lookup !== undefined && keys.length > 0;
    const steps: BatchStep[] = [{ statement: plan, params: row.params }];
    if (looksUp) steps.push({ ...lookup, names: [...keys, "index"] });
    if (maySkip) steps.push(guard(match));
    return { plan, steps, looksUp };
  });
}

function keyOf({ plans, op }: TableWrite, { plan, looksUp }: RowSteps, answers: Batch[]): unknown {
  if (plans.returned("key").length === 0) return {};
  const [{ columns, rows }, lookup] = answers as [Batch, Batch];
  const isKnown = rows[0] && !(looksUp && mayLackRowid(plans, "key", rows[0]));
  const lookedUp = looksUp ? lookup.rows[0]?.slice(0, -1) : undefined;
  const cells = isKnown ? rows[0] : lookedUp;
  if (cells === undefined) throw noRowStored(plans, plan);
  return plan.reading(op).decoder(columns)(cells);
}

/** Sends the rows in one request, and returns a function that decodes their keys. */
async function sendRows(store: TableWrite, rows: readonly EncodedRow[]): Promise<Decode> {
  const all = await stepsOf(store, rows);
  let answers: Batch[];
  try {
    answers = await store.connection.batch!(all.flatMap(({ steps }) => steps));
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    const { text, sqlState, cause } = error;
    const { message } = Object(cause) as Error;
    if (message.includes(skipped)) throw noRowStored(store.plans, all[0]!.plan);
    if (!message.includes("ON CONFLICT clause does not match")) throw error;
    throw noMatchingIndex(store.plans, rows[0]!, { text, sqlState, cause });
  }
  let at = 0;
  return () => all.map((row) => keyOf(store, row, answers.slice(at, (at += row.steps.length))));
}

/** Stores one part of a bulk write inside its transaction. */
export async function storeInOneRequest(
  store: TableWrite,
  rows: readonly EncodedRow[],
): Promise<unknown[]> {
  const decode = await sendRows(store, rows);
  return decode();
}

/** Stores a whole bulk write on a database that has no transactions. */
export async function storeAtOnce(
  store: TableWrite,
  rows: readonly EncodedRow[],
): Promise<unknown[]> {
  const decode = await sendRows(store, rows);
  try {
    return decode();
  } catch (error) {
    (error as Error).message += " The batch itself was stored.";
    throw error;
  }
}
