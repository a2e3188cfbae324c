// Turns MySQL's errors into refusals, each with the position of the fault if that can be found.
import { dialectByName, isCode, isName, keyOf, lex, nameOf } from "fromsql/internal";
import type { QueryError } from "mysql2";
import type { Refusal } from "../../catalog.js";

const syntaxError = 1064;

/** These errors are about rights or the server, although their SQLSTATE blames the statement. */
const aboutRights = new Set([1044, 1142, 1143, 1226, 1227, 1370, 1461]);

/**
 * These errors are about the statement's text, although their SQLSTATE is the general HY000 or of
 * another class.
 */
const aboutText = new Set([
  1052, // an ambiguous column
  1093, // a subquery on the table that is changed
  1096, // * without a table
  1111, // an aggregate where none can be
  1221, // clauses that exclude each other
  1288, // a target that cannot be updated
  1471, // a target that cannot be inserted into
  3029, // an aggregate in the ORDER BY of a query without any
  3065, // an ORDER BY that DISTINCT does not select
  3105, // MySQL: a value for a generated column
  3593, // MySQL: a window function where none can be
  4015, // MariaDB: a window function where none can be
]);

/**
 * Locates a syntax error. The message quotes the text from the fault on, cut short, and gives its
 * line.
 */
function syntaxRefusal(message: string, text: string): Refusal {
  const [, near = "", line = "1"] = /near '(.*?)(?:\.\.\.)?' at line (\d+)$/s.exec(message) ?? [];
  if (near === "")
    return { message: "syntax error at the end of the statement", offset: text.length };
  const lineStart = text
    .split("\n")
    .slice(0, Number(line) - 1)
    .join("\n").length;
  const isWhole = text.trimEnd().endsWith(near);
  const offset = isWhole ? text.lastIndexOf(near) : text.indexOf(near, lineStart);
  return {
    message: `syntax error at or near "${/^\w+|^./s.exec(near)![0]}"`,
    offset: offset === -1 ? undefined : offset,
  };
}

/**
 * Finds the first place where the column that a message names is written, in the clause that it
 * names, such as 'where clause' or 'ORDER BY'.
 */
function columnOffset(message: string, text: string): number | undefined {
  const [, path, clause] = /olumn '(.*)' in '?(\w+)/.exec(message) ?? [];
  const code = lex(text, dialectByName("mysql").syntax).filter(isCode);
  const parts = path?.toLowerCase().split(".") ?? [];
  const spells = (at: number): boolean =>
    ![".", "AS"].includes(keyOf(code[at - 1])) &&
    ![".", "("].includes(keyOf(code[at + parts.length * 2 - 1])) &&
    parts.every((part, index) => {
      const token = code[at + index * 2];
      const isJoined = index === 0 || keyOf(code[at + index * 2 - 1]) === ".";
      return isJoined && isName(token) && nameOf(token).toLowerCase() === part;
    });
  const keyword = /^from$/i.test(clause ?? "") ? "USING" : clause?.toUpperCase();
  const start = code.findIndex((token) => keyOf(token) === keyword);
  return path === undefined ? undefined : code.find((_, at) => at > start && spells(at))?.start;
}

/**
 * Returns `undefined` for an error that is not about the statement's text. MySQL reports no
 * positions, so they are worked out from the message.
 */
export function refusalOf(
  { errno = 0, sqlState = "", message }: QueryError,
  text: string,
): Refusal | undefined {
  if (errno === syntaxError) return syntaxRefusal(message, text);
  const isAboutText = /^(?:42|21)/.test(sqlState) || aboutText.has(errno);
  if (!isAboutText || aboutRights.has(errno)) return undefined;
  return { message, code: sqlState, offset: columnOffset(message, text) };
}
