import { QueryError, type ConstraintDetails, type ConstraintErrorCode } from "../../errors.js";
import { isCode, isName, keyOf, lex, nameOf, type Token } from "../../statement/lexer.js";
import { statementHeads } from "../../statement/outline.js";
import type { Parameter } from "../../statement/text-dialect.js";
import {
  constraintError,
  severalStatementsMessage,
  withoutValues,
  withParameterAdvice,
} from "../error-messages.js";
import { mysqlText } from "./text.js";

export const Errno = {
  syntax: 1064,
  emptyQuery: 1065,
  notSupported: 1235,
  unknownStatement: 1243,
  notPreparable: 1295,
  tooManyStatements: 1461,
  needsPreparing: 1615,
  readOnlyTransaction: 1792,
};

/** A server that was made a replica refuses a write with one of these errors. The last is Aurora's. */
export const readOnlyErrors = new Set([1290, Errno.readOnlyTransaction, 1836]);

/**
 * These errors mean that the session is gone, even if a proxy in front of it still answers. The
 * last two come from a COMMIT whose outcome is unknown.
 */
const lostErrors = new Set([1053, 1927, 2006, 2013, 4031, 1180, 3100]);

export function endsConnection({ errno, sqlState }: ServerError): boolean {
  // Error 1153 only means that a statement is too large.
  return lostErrors.has(errno) || (sqlState === "08S01" && errno !== 1153);
}

const constraintCodes: Record<number, ConstraintErrorCode> = {
  1048: "not-null",
  1364: "not-null",
  1062: "unique",
  1216: "foreign-key",
  1217: "foreign-key",
  1451: "foreign-key",
  1452: "foreign-key",
  // 3819 is MySQL's number and 4025 is MariaDB's. On MySQL, 4025 means something else and has
  // another SQLSTATE.
  3819: "check",
  4025: "check",
};

export function isServerError(error: unknown): error is ServerError {
  return typeof (error as ServerError | undefined)?.sqlState === "string";
}

/** Under ANSI_QUOTES the server puts the names in a message in double quotes. */
const messageSyntax = {
  ...mysqlText.syntax,
  stringQuotes: "'",
  nameQuotes: { "`": "`", '"': '"' },
};

const codeOf = (text: string): Token[] => lex(text, messageSyntax).filter(isCode);
const namesIn = (text = ""): string[] => codeOf(text).filter(isName).map(nameOf);

/** Finds the name of the one table that a statement writes, which the server's messages leave out. */
function writtenTable(text: string): Token[] | undefined {
  const [code = [], other] = statementHeads(text, messageSyntax);
  const verb = keyOf(code[0]);
  const isInsert = verb === "INSERT" && keyOf(code[1]) === "INTO";
  if (!isInsert && verb !== "UPDATE") return undefined;
  const at = isInsert ? 2 : 1;
  const path = code.slice(at, at + (keyOf(code[at + 1]) === "." ? 3 : 1));
  const isAlone = isInsert || keyOf(code[at + path.length]) === "SET";
  return isAlone && !other ? path.filter(isName) : undefined;
}

/** Returns the columns of each unique index of a table, by the name of the index. */
type ReadKeys = (table: string) => Promise<ReadonlyMap<string, readonly string[]> | undefined>;

async function detailsOf(
  kind: ConstraintErrorCode,
  message: string,
  text: string,
  readKeys: ReadKeys,
): Promise<ConstraintDetails> {
  if (kind === "foreign-key") {
    const [, table, name, columns] =
      /\((.*), CONSTRAINT (.*) FOREIGN KEY \((.*?)\) REFERENCES/s.exec(message) ?? [];
    if (columns === undefined) return {};
    return { table: namesIn(table)[1], constraint: namesIn(name)[0], columns: namesIn(columns) };
  }
  const path = writtenTable(text);
  const table = path?.[0] && nameOf(path.at(-1)!);
  const quoted = /'((?:(?!' for key ').)*)'[^']*$/s.exec(
    message.replace(/^.*' for key |n't/s, ""),
  )?.[1];
  if (kind === "not-null") return { table, columns: quoted === undefined ? undefined : [quoted] };
  if (kind === "check") {
    const names = codeOf(message)
      .filter((token) => token.kind === "name")
      .map(nameOf);
    return { table: names[2] ?? table, constraint: names[0] ?? quoted };
  }
  // MySQL puts the table before the name of the index, and MariaDB does not.
  const constraint = quoted?.startsWith(`${table}.`) ? quoted.slice(table!.length + 1) : quoted;
  const keys = path && (await readKeys(path.map((token) => token.text).join(".")));
  const columns = keys?.get(constraint!);
  return { table: columns && table, constraint, columns };
}

function explain({ errno, message }: ServerError, text: string, isScript: boolean): string {
  if (errno !== Errno.syntax) return message;
  if (/near 'DELIMITER/i.test(message)) {
    return "DELIMITER is a command of the mysql client. Leave it out: the server finds the end of a BEGIN … END body by itself.";
  }
  if (isScript) return message;
  const [, second] = statementHeads(text, mysqlText.syntax);
  return second
    ? `${message}. ${severalStatementsMessage}`
    : withParameterAdvice(message, text, mysqlText);
}

export interface Failed {
  readonly text: string;
  /**
   * The parameters that the server had when it failed. There are none while it prepares a
   * statement.
   */
  readonly params: readonly Parameter[];
  readonly isScript?: boolean;
}

export async function translateError(
  cause: ServerError,
  { text, params, isScript = false }: Failed,
  readKeys: ReadKeys,
): Promise<Error> {
  const { errno, sqlState, message } = cause;
  const kind = errno === 4025 && sqlState !== "23000" ? undefined : constraintCodes[errno];
  if (kind === undefined) {
    // MariaDB looks some names up only when the statement runs.
    const isAboutNames = sqlState.startsWith("42S");
    const explanation = withoutValues(explain(cause, text, isScript), isAboutNames ? [] : params);
    return new QueryError(explanation, { text, sqlState, cause });
  }
  return constraintError(kind, { ...(await detailsOf(kind, message, text, readKeys)), cause });
}

export interface ServerError extends Error {
  readonly errno: number;
  readonly sqlState: string;
}
