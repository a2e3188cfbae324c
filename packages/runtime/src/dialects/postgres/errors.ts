import { QueryError, type ConstraintErrorCode } from "../../errors.js";
import { lex, nameOf } from "../../statement/lexer.js";
import type { Parameter } from "../../statement/text-dialect.js";
import {
  constraintError,
  severalStatementsMessage,
  withoutValues,
  withParameterAdvice,
} from "../error-messages.js";
import { postgresText } from "./text.js";

type Field =
  | "severity"
  | "code"
  | "detail"
  | "hint"
  | "position"
  | "routine"
  | "table"
  | "column"
  | "constraint";

/** The fields of the server's ErrorResponse, as a driver gives them. */
export type ServerError = Error & Readonly<Record<Field, string | undefined>>;

const constraintCodes: Record<string, ConstraintErrorCode> = {
  "23001": "foreign-key",
  "23502": "not-null",
  "23503": "foreign-key",
  "23505": "unique",
  "23514": "check",
};

/** These SQLSTATEs mean that the server cannot tell a parameter's type. */
const untypedParameter = new Set(["42P18", "42P08", "42725"]);

/**
 * These SQLSTATEs mean that the session is gone, according to the server or a proxy. 08P01 is left
 * out because it concerns only one message.
 */
const lostStates = /^(?:08(?!P01)|57P0[1-5]|40003)/;

export function endsConnection({ severity, code = "" }: ServerError): boolean {
  return severity === "FATAL" || severity === "PANIC" || lostStates.test(code);
}

/** These SQLSTATEs come from a parameter in a place, or in a statement, that allows none. */
const misplacedParameter = new Set(["42601", "42P02", "08P01", "0A000"]);

export function isServerError(error: unknown): error is ServerError {
  return typeof (error as ServerError | undefined)?.severity === "string";
}

/**
 * Parses the columns from a detail such as `Key (a, "B")=(1, 2) already exists`. Returns
 * `undefined` if the key has an expression.
 */
function keyColumns(detail: string | undefined): string[] | undefined {
  const list = /^[^(]*\((.*?)\)=\(/s.exec(detail ?? "")?.[1];
  const tokens = lex(list ?? "", postgresText.syntax).filter(({ text }) => !/^[, ]$/.test(text));
  const arePlain =
    tokens.length > 0 && tokens.every(({ kind }) => kind === "word" || kind === "name");
  return arePlain ? tokens.map(nameOf) : undefined;
}

function explain(error: ServerError, text: string, params: readonly Parameter[]): string {
  if (error.code === "42601" && error.routine === "exec_parse_message") {
    return severalStatementsMessage;
  }
  // An error with a position is about the text, and was raised before any value was read.
  const position = Number(error.position ?? 0);
  let message = position > 0 ? error.message : withoutValues(error.message, params);
  if (position > 0 && text.includes("\n")) {
    message += ` (line ${[...text].slice(0, position).filter((each) => each === "\n").length + 1})`;
  }
  if (params.length > 0 && misplacedParameter.has(error.code ?? "")) {
    const advised = withParameterAdvice(message, text, postgresText);
    if (advised !== message) return advised;
  }
  if (params.length > 0 && untypedParameter.has(error.code ?? "")) {
    const cast = "Add a cast to the parameter, such as ${value}::text.";
    return `${position > 0 ? message : error.message}. ${cast}`;
  }
  return position > 0 && error.hint ? `${message}. ${error.hint}` : message;
}

export function translateError(
  cause: ServerError,
  text: string,
  params: readonly Parameter[],
): Error {
  const { code: sqlState, table, constraint, column, detail } = cause;
  const kind = constraintCodes[sqlState ?? ""];
  if (kind === undefined) {
    return new QueryError(explain(cause, text, params), {
      text,
      sqlState,
      table,
      constraint,
      cause,
    });
  }
  const hasKey = kind === "unique" || kind === "foreign-key";
  const columnsOfKey = hasKey ? keyColumns(detail) : undefined;
  const columns = column ? [column] : columnsOfKey;
  return constraintError(kind, { table, constraint, columns, cause });
}
