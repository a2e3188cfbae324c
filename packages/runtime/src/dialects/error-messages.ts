// All dialects use these functions to turn a database's error into a fromsql error. No message may
// contain a parameter's value.
import {
  ConnectionError,
  ConstraintError,
  UsageError,
  type ConstraintDetails,
  type ConstraintErrorCode,
} from "../errors.js";
import { splitsAlike, type Syntax } from "../statement/lexer.js";
import { statementHeads } from "../statement/outline.js";
import { parameterAdvice } from "../statement/parameter-advice.js";
import type { Parameter, TextDialect } from "../statement/text-dialect.js";
import { quote, quoteAll } from "../support/objects.js";

const blank = "…";
const isWordCharacter = (character = ""): boolean => /[\p{L}\p{N}]/u.test(character);

/** A short value is blanked only as a whole word, or `1` and `e` would shred the message. */
function blankOut(message: string, value: string): string {
  if (value.length >= 8) return message.replaceAll(value, blank);
  return message.replaceAll(value, (found, at: number) =>
    isWordCharacter(message[at - 1]) || isWordCharacter(message[at + found.length]) ? found : blank,
  );
}

/**
 * Removes from a running statement's error message whatever may come from its parameters. The
 * database also quotes parts of a value, so everything in quotes is removed as well.
 */
export function withoutValues(message: string, params: readonly Parameter[]): string {
  if (params.length === 0) return message;
  let safe = message.replace(/(["']).*\1/s, `$1${blank}$1`);
  for (const param of (params as unknown[]).flat(Infinity)) {
    const isPrinted = param !== null && param !== "" && typeof param !== "object";
    if (isPrinted) safe = blankOut(safe, String(param));
  }
  return safe === message ? message : `${safe} (the cause has the full message)`;
}

export const severalStatementsMessage =
  "A query holds one statement. Run several with db.execScript(text), or one by one.";

/** Adds advice to a syntax error's message if the statement has a parameter where none is allowed. */
export function withParameterAdvice(message: string, text: string, dialect: TextDialect): string {
  const [code = []] = statementHeads(text, dialect.syntax);
  const advice = parameterAdvice(code, dialect);
  return advice ? `${message}. ${advice}` : message;
}

/**
 * Refuses a statement whose strings would end elsewhere in this session than where fromsql saw them
 * end.
 */
export function checkQuotes(
  text: string,
  dialect: TextDialect,
  session: Syntax | undefined,
  setting: string,
): void {
  if (session === undefined || splitsAlike(text, dialect.syntax, session)) return;
  throw new UsageError(
    "unsupported",
    `The SQL has a backslash before a quote, which this session's ${setting} reads in another way than the default. ` +
      "Write a quote inside quotes twice, as in 'it''s', or pass the text as ${value}.",
  );
}

const constraintNames: Record<ConstraintErrorCode, string> = {
  unique: "unique",
  "foreign-key": "foreign key",
  "not-null": "NOT NULL",
  check: "CHECK",
};

export function constraintError(
  code: ConstraintErrorCode,
  details: ConstraintDetails,
): ConstraintError {
  const { table, constraint, columns } = details;
  const message =
    `The write breaks ${constraint ? "the" : "a"} ${constraintNames[code]} constraint` +
    (constraint ? ` ${quote(constraint)}` : "") +
    (columns ? ` on ${quoteAll(columns)}` : "") +
    (table ? ` of ${quote(table)}` : "");
  return new ConstraintError(code, `${message}.`, details);
}

function reasonOf(cause: unknown): string {
  const { message, code } = Object(cause) as { message?: string; code?: string };
  // Node gives an AggregateError without a message where a host has several addresses.
  return message || code || "unknown reason";
}

export function connectionLost(
  title: string,
  cause: unknown,
  effect = "A write that was running may or may not be stored.",
): ConnectionError {
  return new ConnectionError(
    "connection-failed",
    `The connection to ${title} was lost: ${reasonOf(cause)}. ${effect}`,
    { cause },
  );
}

export function cannotConnect(title: string, error: unknown): ConnectionError {
  // Deno's error quotes the URL, with its password.
  const cause = /^Invalid URL: /.test(reasonOf(error)) ? new TypeError("Invalid URL") : error;
  return new ConnectionError(
    "connection-failed",
    `Cannot connect to ${title}: ${reasonOf(cause)}. Check that the server is running, and the ` +
      "host, port, user, password and database that it was given.",
    { cause },
  );
}
