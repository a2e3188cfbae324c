// Splits and inspects SQLite statements, for drivers that leave that to their caller.
import {
  activeTokens,
  isCode,
  keyOf,
  lex,
  nameOf,
  tokensOf,
  type Token,
} from "../../statement/lexer.js";
import { effectOf, splitStatements, statementsOf, type Effect } from "../../statement/outline.js";
import { sqliteText } from "./text.js";

export const { syntax } = sqliteText();

/** Running this query makes SQLite notice a migration by another connection. Preparing does not. */
export const schemaProbe = "SELECT 1 FROM sqlite_master LIMIT 0";

export interface OneStatement {
  /** The text without a closing semicolon or comment, so that it can stand in parentheses. */
  readonly text: string;
  readonly effect: Effect;
  /** Whether the statement selects or returns `*`, so that a migration can change its columns. */
  readonly hasStar: boolean;
}

export function textOf(source: string, code: readonly Token[]): string {
  const last = code.at(-1)!;
  return source.slice(code[0]!.start, last.start + last.text.length);
}

export function* statementTexts(script: string): Generator<string> {
  for (const code of statementsOf(activeTokens(tokensOf(script, syntax), syntax)))
    yield textOf(script, code);
}

export function backtick(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

/**
 * Replaces the double quotes around names with backticks. Some builds read a double-quoted name as
 * a string if no column has it, while a name in backticks is always a name.
 */
export function withStrictNames({ text, effect }: OneStatement): string {
  if (effect === "other" || !text.includes('"')) return text;
  const isLoose = ({ kind, text, open }: Token): boolean =>
    kind === "name" && text[0] === '"' && !open;
  return lex(text, syntax)
    .map((token) => (isLoose(token) ? backtick(nameOf(token)) : token.text))
    .join("");
}

const beforeStar = new Set(["SELECT", "DISTINCT", "ALL", "RETURNING", ",", "."]);

/**
 * Throws unless the source holds exactly one statement. Some drivers would run the first of
 * several, and silently drop the rest.
 */
export function oneStatement(source: string): OneStatement {
  const [code, second] = splitStatements(lex(source, syntax).filter(isCode));
  if (code === undefined) throw new RangeError("The SQL holds no statement");
  if (second !== undefined) throw new RangeError("The SQL holds more than one statement");
  return {
    text: textOf(source, code),
    effect: effectOf(code),
    hasStar: code.some(({ text }, at) => text === "*" && beforeStar.has(keyOf(code[at - 1]))),
  };
}

/**
 * Returns a WITH clause that names a query's rows `fromsql_rows`, and its columns `c0`, `c1` and so
 * on.
 */
export function withNumbered(text: string, width: number, hint = ""): string {
  const names = Array.from({ length: width }, (_, at) => `c${at}`);
  return `WITH fromsql_rows (${names.join(", ")}) AS ${hint}(${text})`;
}
