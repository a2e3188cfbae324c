// Works out what a statement of a schema would do, from its words alone.
import { isName, keyOf, nameOf, type Token } from "fromsql/internal";
import {
  altersRelation,
  createsRelation,
  nameAfter,
  type FileStatement,
} from "./split-statements.js";

const createsOther =
  /^CREATE (?:OR REPLACE )?(?:FUNCTION|PROCEDURE|AGGREGATE|TYPE|DOMAIN|SEQUENCE|SCHEMA) (?:IF NOT EXISTS )?/;
const altersType = /^ALTER (?:TYPE|DOMAIN) /;
const constrainsTable = /^CREATE (?:UNIQUE INDEX|(?:\w+ ){0,2}TRIGGER) .*?\bON (?:ONLY )?/;
const inBlock =
  /\b(?:(?:CREATE|ALTER)\s+(?:OR\s+REPLACE\s+|MATERIALIZED\s+)?(?:TABLE|VIEW|TYPE|FUNCTION)|ADD(?:\s+COLUMN)?|TO)\s+(?:IF\s+(?:NOT\s+)?EXISTS\s+)?(?:"?\w+"?\.)?"?(\w+)/gi;

/** Finds the name of the table that a `SELECT … INTO` creates. */
function selectedInto({ head, code }: FileStatement): Token[] {
  const isInto = (token: Token, at: number): boolean =>
    keyOf(token) === "INTO" && !["INSERT", "MERGE"].includes(keyOf(code[at - 1]));
  const into = head.startsWith("SELECT ") ? code.findIndex(isInto) : -1;
  const after = into === -1 ? [] : code.slice(into + 1);
  return after
    .filter(
      (token, at) =>
        isName(token) &&
        keyOf(after[at + 1]) !== "." &&
        !/^(?:TEMP|TEMPORARY|UNLOGGED|TABLE)$/.test(keyOf(token)),
    )
    .slice(0, 1);
}

/**
 * Whether a statement has CREATE or ALTER inside it, as when a missing semicolon makes it swallow
 * the next definition.
 */
function holdsDefinition({ code }: FileStatement): boolean {
  return code.slice(1).some((token) => ["CREATE", "ALTER"].includes(keyOf(token)));
}

/** Whether a statement only reads or changes rows. A DO block with no definition in it counts. */
export function isData(statement: FileStatement): boolean {
  const { head, text } = statement;
  if (head.startsWith("DO ")) return !/\b(?:CREATE|ALTER|DROP)\s/i.test(text);
  if (holdsDefinition(statement) || selectedInto(statement).length > 0) return false;
  return /^(?:INSERT|REPLACE|UPDATE|DELETE|MERGE|TRUNCATE|SELECT|WITH|VALUES|CALL|NOTIFY|COMMENT)\b/.test(
    head,
  );
}

/**
 * Returns the lower-case names of what a statement creates, the table that it changes, and the
 * columns that it adds.
 */
export function namesDefinedBy(statement: FileStatement): string[] {
  const { code, head, text } = statement;
  const subjects = [
    createsRelation,
    altersRelation,
    createsOther,
    altersType,
    constrainsTable,
  ].flatMap((words) => nameAfter(statement, words).slice(-1));
  const added = code.filter(
    (token, at) => isName(token) && ["ADD", "COLUMN", "EXISTS", "TO"].includes(keyOf(code[at - 1])),
  );
  const own = [...subjects, ...selectedInto(statement), ...(head.startsWith("ALTER") ? added : [])];
  const inner = head.startsWith("DO ") || holdsDefinition(statement) ? text.matchAll(inBlock) : [];
  return [...own.map(nameOf), ...Array.from(inner, ([, name]) => name!)]
    .map((name) => name.toLowerCase())
    .filter((name) => !/^(?:column|constraint|if)$/.test(name));
}

/**
 * Returns the columns whose type or NOT NULL a statement changes, as `[table, column]` in lower
 * case.
 */
export function columnsChangedBy(statement: FileStatement): [string, string][] {
  const { code } = statement;
  const [table] = nameAfter(statement, altersRelation).slice(-1).map(nameOf);
  const isAltered = (at: number): boolean =>
    at > 2 && keyOf(code[at - (keyOf(code[at - 1]) === "COLUMN" ? 2 : 1)]) === "ALTER";
  const columns = code.filter(
    (token, at) => isName(token) && keyOf(token) !== "COLUMN" && isAltered(at),
  );
  return table === undefined
    ? []
    : columns.map((token) => [table.toLowerCase(), nameOf(token).toLowerCase()]);
}
