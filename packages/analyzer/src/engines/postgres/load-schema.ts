import { nameOf } from "fromsql/internal";
import type { Refusal } from "../../catalog.js";
import { isData } from "../../migrations/effects.js";
import { mayBeOwned, unknownExtensions } from "../../migrations/platforms/ownership.js";
import { blankOut } from "../../migrations/platforms/platform.js";
import { nameAfter, type FileStatement } from "../../migrations/split-statements.js";
import { culpritOf, isSyntaxError } from "../../sql/culprit.js";
import { transactionControl, type Loading } from "../loading.js";
import { applyInParts, remedyFor, type Run } from "./remedies.js";

/**
 * Matches the statements that are skipped. They change no table, column or function, and many would
 * fail outside their own server.
 */
const passedOver = new RegExp(
  [
    transactionControl.source,
    /^(?:COPY|GRANT|REVOKE|SECURITY|REASSIGN|VACUUM|ANALY[SZ]E|CLUSTER|REINDEX|REFRESH|CHECKPOINT|LOAD|SET|RESET)\b/
      .source,
    /^(?:CREATE|ALTER|DROP) (?:DATABASE|ROLE|USER|GROUP|TABLESPACE|PUBLICATION|SUBSCRIPTION|SYSTEM|DEFAULT PRIVILEGES|OWNED)\b/
      .source,
    /^SELECT (?:PG_CATALOG \. )?(?:SETVAL|LO_\w+|LOWRITE) \(/.source,
  ].join("|"),
);
const setsSearchPath =
  /^(?:SET(?: LOCAL| SESSION)?|ALTER (?:DATABASE|ROLE|USER) .* SET) SEARCH_PATH (?:=|TO)/;
const createsExtension = /^CREATE EXTENSION (?:IF NOT EXISTS )?/;

/** Triggers and foreign keys stay off, since a migration's rows may refer to rows that only its own database has. */
const preamble = "SET check_function_bodies = off; SET session_replication_role = replica";

/** pg_dump empties the search path, which is not what the application's connections have. */
const restoreSearchPath = `SELECT set_config('search_path', current_setting('fromsql.search_path'), false)
  WHERE current_setting('search_path') IN ('', '""')`;

export function extensionsIn(statements: readonly FileStatement[]): string[] {
  const named = statements.flatMap((statement) =>
    nameAfter(statement, createsExtension).map(nameOf),
  );
  // An extension that is created inside a DO block has no statement of its own.
  const mentioned = statements
    .filter(({ head }) => head.startsWith("DO "))
    .flatMap(({ text }) => [
      ...text.matchAll(/create\s+extension\s+(?:if\s+not\s+exists\s+)?"?([\w-]+)/gi),
    ])
    .map(([, name]) => name!);
  return [...named, ...mentioned].map((name) => name.toLowerCase());
}

/** Adapts a statement to the embedded engine. Returns "" if it is to be skipped. */
function rewrite(statement: FileStatement): string {
  const { head, text } = statement;
  if (setsSearchPath.test(head)) return `SET search_path ${text.replace(/^[^]*?search_path/i, "")}`;
  if (
    passedOver.test(head) ||
    (/^ALTER\b[^]*\sOWNER\s+TO\s+\S+$/i.test(text) && !text.includes(","))
  )
    return "";
  if (!/^CREATE (?:\w+ ){0,2}(?:TABLE|INDEX)\b/.test(head)) return text;
  const unwanted =
    /\bON\s+COMMIT\s+DROP\b|(?:\bUSING\s+INDEX\s+)?(?<=[\s)])TABLESPACE\s+("[^"]+"|\w+)\s*$/gi;
  return blankOut(text, unwanted);
}

function dependsOnGap(refusal: Refusal, loading: Loading): boolean {
  const { code, message } = refusal;
  const culprit = culpritOf(refusal);
  const isDoubtful = (name: string | undefined): boolean => loading.isDoubtful(name);
  // The error names no culprit, as for a missing operator class, index method or cast.
  if (culprit === undefined) {
    const isMissing = ["42883", "42704", "42846", "42804", "42809", "42P17"].includes(code ?? "");
    return (
      isMissing &&
      (message.split(/\W+/).some(isDoubtful) ||
        unknownExtensions(loading).length > 0 ||
        (code === "42704" && loading.lacks.length > 0))
    );
  }
  return (
    isDoubtful(culprit.name) || isDoubtful(culprit.qualifier) || mayBeOwned(loading, culprit, [])
  );
}

/**
 * Whether an error is only about something that exists already, such as the schema "public" in
 * older dumps, or what a stand-in has created.
 */
function isHarmless(
  { code, message }: Refusal,
  { text }: FileStatement,
  loading: Loading,
): boolean {
  if (code === "42P06" || /^extension .* already exists/.test(message)) return true;
  const schemas = loading.standIns
    .map((each) => each.split(".")[0]!)
    .filter((each) => each !== "public");
  return (
    /already exists|cannot change/.test(message) &&
    schemas.some((schema) => new RegExp(`\\b${schema}"?\\.`).test(text.slice(0, 80)))
  );
}

export async function loadPostgres(
  statements: readonly FileStatement[],
  loading: Loading,
  plainRun: Run,
  hasCreated = false,
): Promise<void> {
  const mayLack = (path: string): boolean => {
    const [name, qualifier] = path.split(".").reverse() as [string, string?];
    const isOwned =
      loading.isDoubtful(name) || mayBeOwned(loading, { kind: "type", name, qualifier }, []);
    if (isOwned) loading.doubtfulNames.push(name.toLowerCase());
    return isOwned;
  };
  const run: Run = async (text) => {
    const refusal = await plainRun(text);
    const remedy = refusal && remedyFor(refusal, mayLack);
    return remedy === undefined || (await plainRun(remedy)) ? refusal : run(text);
  };
  let file: number | undefined;
  for (const statement of statements) {
    const text = loading.begin(statement) ? (loading.rewrite(statement) ?? rewrite(statement)) : "";
    if (text === "") continue;
    if (statement.file !== file) await run(`${preamble}; ${restoreSearchPath}`);
    file = statement.file;
    const refusal = await run(text);
    hasCreated ||= statement.head.startsWith("CREATE");
    // pg_dump --clean starts by dropping what is not there yet.
    if (
      refusal === undefined ||
      (!hasCreated && /\bDROP\b/.test(statement.head)) ||
      isHarmless(refusal, statement, loading)
    )
      continue;
    const [extension] = nameAfter(statement, createsExtension).map(nameOf);
    const lacking =
      /^extension "(.*)" is not available$/.exec(refusal.message)?.[1] ??
      (isSyntaxError(refusal) ? undefined : extension);
    if (lacking !== undefined) loading.lack(lacking);
    if (extension !== undefined && lacking !== undefined) continue;
    const isGap = lacking !== undefined || dependsOnGap(refusal, loading);
    const isKept =
      !isSyntaxError(refusal) && !isData(statement) && (await applyInParts(statement, run));
    loading.fail(statement, refusal, { isGap, isKept });
  }
  await run(restoreSearchPath);
}
