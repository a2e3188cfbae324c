// These workarounds let a statement that the embedded engine refuses take effect all the same.
import {
  keyOf,
  postgresText,
  skipBrackets,
  splitList,
  type Span,
  type Token,
} from "fromsql/internal";
import type { Refusal } from "../../catalog.js";
import {
  altersRelation,
  nameAfter,
  type FileStatement,
} from "../../migrations/split-statements.js";

/** Runs SQL, and returns the error if there is one. */
export type Run = (text: string) => Promise<Refusal | undefined>;

/**
 * Returns the SQL for a stand-in type that accepts any text and any modifier, as in `vector(3)` or
 * `geometry(Point, 4326)`.
 */
export function standInType(path: string): string {
  const name = path.split(".").map(postgresText.quoteName).join(".");
  const helper = (suffix: string): string => `${name.slice(0, -1)}_${suffix}"`;
  const define = (suffix: string, signature: string, builtIn: string): string =>
    `CREATE FUNCTION ${helper(suffix)} ${signature} LANGUAGE internal IMMUTABLE STRICT AS '${builtIn}';`;
  return `CREATE TYPE ${name};
    ${define("in", `(cstring) RETURNS ${name}`, "textin")}
    ${define("out", `(${name}) RETURNS cstring`, "textout")}
    ${define("modifier", "(cstring[]) RETURNS int", "array_ndims")}
    CREATE TYPE ${name} (INPUT = ${helper("in")}, OUTPUT = ${helper("out")}, TYPMOD_IN = ${helper("modifier")}, LIKE = text)`;
}

/**
 * Returns SQL that creates a stand-in for a missing role, collation or type, which the schema's
 * real server has. A type gets one only if `mayLack` accepts it.
 */
export function remedyFor(
  { message }: Refusal,
  mayLack: (type: string) => boolean,
): string | undefined {
  const [, what, name = ""] =
    /^(role|collation|type) "(.*?)"(?: for encoding .*)? does not exist$/.exec(message) ?? [];
  const quoted = postgresText.quoteName(name.replace(/^pg_catalog\./, ""));
  if (what === "role") return `CREATE ROLE ${quoted}`;
  if (what === "collation") return `CREATE COLLATION pg_catalog.${quoted} FROM "C"`;
  const type = name.replace(/(?:\[\])+$/, "");
  return what === "type" && mayLack(type) ? standInType(type) : undefined;
}

const clauseStarts = new Set(
  "CONSTRAINT CHECK REFERENCES DEFAULT GENERATED COLLATE NOT NULL PRIMARY UNIQUE".split(" "),
);
const tableConstraints = new Set("CONSTRAINT CHECK FOREIGN PRIMARY UNIQUE EXCLUDE LIKE".split(" "));

/**
 * Reduces a column's definition to what a query can notice: its type, whether it takes NULL,
 * whether it is a key, and whether it fills itself.
 */
function bareColumn(
  code: readonly Token[],
  { start, end }: Span,
  textOf: (span: Span) => string,
): string {
  const words: string[] = [];
  let typeEnd = end;
  for (
    let at = start + 1;
    at < end;
    at = keyOf(code[at]) === "(" ? skipBrackets(code, at) : at + 1
  ) {
    if (clauseStarts.has(keyOf(code[at]))) typeEnd = Math.min(typeEnd, at);
    words.push(keyOf(code[at]));
  }
  const type = textOf({ start: start + 1, end: typeEnd });
  const said = words.join(" ");
  let filler = "";
  if (said.includes("GENERATED ALWAYS AS (")) filler = "GENERATED ALWAYS AS (NULL) STORED";
  else if (/\bDEFAULT\b|IDENTITY/.test(said))
    filler = `DEFAULT CASE WHEN true THEN NULL::${type} END`;
  return [
    code[start]!.text,
    type,
    filler,
    ...(said.match(/NOT NULL|PRIMARY KEY|UNIQUE/g) ?? []),
  ].join(" ");
}

/**
 * Applies a CREATE TABLE or an ALTER TABLE part by part, and leaves out the parts that fail.
 * Returns whether the table has all of its columns.
 */
export async function applyInParts(statement: FileStatement, run: Run): Promise<boolean> {
  const { code, text, start: offset } = statement;
  const textOf = ({ start, end }: Span): string =>
    start < end
      ? text.slice(
          code[start]!.start - offset,
          code[end - 1]!.start + code[end - 1]!.text.length - offset,
        )
      : "";
  const created = nameAfter(statement, /^CREATE (?:UNLOGGED )?TABLE (?:IF NOT EXISTS )?/);
  const path = created.length > 0 ? created : nameAfter(statement, altersRelation);
  const name = path.map((token) => token.text).join(".");
  const after = code.indexOf(path.at(-1)!) + 1;
  const isNew = created.length > 0;
  if (
    path.length === 0 ||
    (isNew && (keyOf(code[after]) !== "(" || (await run(`CREATE TABLE ${name} ()`))))
  )
    return false;
  const items = splitList(
    code,
    isNew
      ? { start: after + 1, end: skipBrackets(code, after) - 1 }
      : { start: after, end: code.length },
  );
  let isWhole = !isNew || keyOf(code[skipBrackets(code, after)]) !== "INHERITS";
  for (const item of items) {
    if (!(await run(`ALTER TABLE ${name} ${isNew ? "ADD " : ""}${textOf(item)}`))) continue;
    let { start } = item;
    if (!isNew && keyOf(code[start++]) !== "ADD") isWhole = false;
    else if (tableConstraints.has(keyOf(code[start]))) isWhole &&= keyOf(code[start]) !== "LIKE";
    else {
      while (["COLUMN", "IF", "NOT", "EXISTS"].includes(keyOf(code[start]))) start++;
      if (
        await run(`ALTER TABLE ${name} ADD ${bareColumn(code, { start, end: item.end }, textOf)}`)
      )
        isWhole = false;
    }
  }
  return isWhole;
}
