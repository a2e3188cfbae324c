import { dialectByName, isCode, keyOf, lex, nameOf, splitList } from "fromsql/internal";
import { altersRelation, nameAfter, type FileStatement } from "../split-statements.js";
import { blankOut, type Platform } from "./platform.js";

const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/**
 * Emulates libSQL's `ALTER COLUMN a TO a …`, by replacing the column's definition in the stored
 * CREATE statement.
 */
function alterColumn(
  statement: FileStatement,
  definitionOf: (table: string) => string | undefined,
): string | undefined {
  const { code, text, start } = statement;
  const to = code.findIndex(
    (token, at) =>
      keyOf(token) === "TO" && keyOf(code[at - 2]) === "COLUMN" && keyOf(code[at - 3]) === "ALTER",
  );
  const [table] = nameAfter(statement, altersRelation).slice(-1).map(nameOf);
  const before = to !== -1 && table !== undefined && code[to + 1] ? definitionOf(table) : undefined;
  if (before === undefined) return undefined;
  const tokens = lex(before, dialectByName("sqlite").syntax).filter(isCode);
  const list = {
    start: tokens.findIndex(({ text: own }) => own === "(") + 1,
    end: tokens.findLastIndex(({ text: own }) => own === ")"),
  };
  const column = splitList(tokens, list).find(
    (item) => nameOf(tokens[item.start]!).toLowerCase() === nameOf(code[to - 1]!).toLowerCase(),
  );
  if (column === undefined) return undefined;
  const after =
    before.slice(0, tokens[column.start]!.start) +
    text.slice(code[to + 1]!.start - start) +
    before.slice(tokens[column.end]!.start);
  // The new definition is first tried on a temporary table, since stored text that does not parse
  // would corrupt the whole schema.
  const trial = `CREATE TEMP TABLE fromsql_trial ${after.slice(tokens[list.start - 1]!.start)}; DROP TABLE fromsql_trial`;
  return `${trial}; PRAGMA writable_schema = ON;
    UPDATE sqlite_schema SET sql = ${literal(after)} WHERE type = 'table' AND name = ${literal(table!)} COLLATE NOCASE;
    PRAGMA writable_schema = RESET`;
}

export const libsql: Platform = {
  name: "libSQL",
  dialects: ["sqlite"],
  text: /\blibsql_|\b(?:F(?:1BIT|8|B?16|32|64)_BLOB|RANDOM\s+ROWID|ALTER\s+COLUMN\s+\S+\s+TO)\b/i,
  owns: /^(?:libsql_|vector|uuid)/,
  functions: [
    "libsql_vector_idx",
    "vector",
    ..."32 64 16 b16 8 1bit _extract _distance_cos _distance_l2"
      .split(" ")
      .map((end) => `vector${end}`),
  ],
  rewrite(statement, definitionOf) {
    const { head, text } = statement;
    if (head.startsWith("CREATE FUNCTION")) return "";
    return head.startsWith("CREATE TABLE")
      ? blankOut(text, /(?<=\)\s*)RANDOM\s+ROWID\s*,?/gi)
      : alterColumn(statement, definitionOf);
  },
};
