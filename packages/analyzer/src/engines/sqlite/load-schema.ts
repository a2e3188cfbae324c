import { nameOf } from "fromsql/internal";
import type { Refusal } from "../../catalog.js";
import { mayBeOwned } from "../../migrations/platforms/ownership.js";
import { nameAfter, type FileStatement } from "../../migrations/split-statements.js";
import { culpritOf } from "../../sql/culprit.js";
import { transactionControl, type Loading } from "../loading.js";

const passedOver = /^(?:PRAGMA(?! LEGACY_ALTER_TABLE)|VACUUM|ANALYZE|REINDEX)\b/;
const namesTable = /^(?:CREATE TABLE (?:IF NOT EXISTS )?|INSERT INTO |DELETE FROM )/;
const shadowTable =
  /^(.*)_(?:data|idx|content|docsize|config|segments|segdir|stat|node|rowid|parent)$/;
const virtualTable =
  /^CREATE\s+VIRTUAL\s+TABLE\s+(?:IF\s+NOT\s+EXISTS\s+)?["'`[]?(.*?)["'`\]]?\s+USING\b/i;

/**
 * Returns the SQL to run. `.dump` writes a virtual table as a row of sqlite_schema, so its CREATE
 * statement is taken from that row.
 */
function textOf(statement: FileStatement): string {
  const isSchemaRow = /^INSERT INTO SQLITE_(?:SCHEMA|MASTER)\b/.test(statement.head);
  const last = statement.code.findLast(({ kind }) => kind === "string");
  return isSchemaRow && last ? nameOf(last) : statement.text;
}

/** Matches the error for a function that better-sqlite3 has, and this build lacks. */
export const missingFunction =
  /^no such function: (?:geopoly_\w+|soundex|matchinfo|offsets|optimize|fts3_tokenizer|load_extension)$/i;

export function loadSqlite(
  statements: readonly FileStatement[],
  loading: Loading,
  run: (text: string) => Refusal | undefined,
  definitionOf: (table: string) => string | undefined,
): void {
  const virtual = new Set(
    statements.map((each) => virtualTable.exec(textOf(each))?.[1]?.toLowerCase()),
  );
  virtual.delete(undefined);
  for (const statement of statements) {
    const { head } = statement;
    if (transactionControl.test(head) || passedOver.test(head) || !loading.begin(statement))
      continue;
    const text = loading.rewrite(statement, definitionOf) ?? textOf(statement);
    const table = nameAfter(statement, namesTable).map(nameOf).at(-1)?.toLowerCase() ?? "";
    // SQLite creates its internal tables itself, and a virtual table creates those for its data.
    const isInternal = table.startsWith("sqlite_") || virtual.has(shadowTable.exec(table)?.[1]);
    const refusal = text === "" || (isInternal && text === statement.text) ? undefined : run(text);
    if (refusal === undefined) continue;
    const [, what, name] =
      /^no such (module|tokenizer|function|table): (.*)$/.exec(refusal.message) ?? [];
    const isLacking =
      what === "module" || what === "tokenizer" || missingFunction.test(refusal.message);
    if (isLacking) loading.lack(name!);
    loading.doubtfulNames.push(
      ...(virtualTable.exec(text)?.slice(1) ?? []).map((each) => each.toLowerCase()),
    );
    const culprit = culpritOf(refusal);
    const isGap =
      isLacking ||
      loading.isDoubtful(culprit?.name) ||
      (culprit !== undefined && mayBeOwned({ ...loading.gaps, lacks: [] }, culprit, []));
    const advice =
      what === "function" ? 'If the application registers it, list it under "functions".' : "";
    loading.fail(
      statement,
      { ...refusal, offset: text.length === statement.text.length ? refusal.offset : undefined },
      { isGap, advice },
    );
  }
}
