// For drivers that leave it to their caller to tell one statement from the next.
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

/** Has SQLite notice a migration by another connection, which preparing alone does not. */
export const schemaProbe = "SELECT 1 FROM sqlite_master LIMIT 0";

export interface OneStatement {
  /** Without a closing semicolon or comment, so that it can stand in brackets. */
  readonly text: string;
  readonly effect: Effect;
  /** A migration can change its columns. */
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

/** Some builds take a name in double quotes for a string where no column has it. A name in backticks is always a name. */
export function withStrictNames({ text, effect }: OneStatement): string {
  if (effect === "other" || !text.includes('"')) return text;
  const isLoose = ({ kind, text, open }: Token): boolean =>
    kind === "name" && text[0] === '"' && !open;
  return lex(text, syntax)
    .map((token) => (isLoose(token) ? backtick(nameOf(token)) : token.text))
    .join("");
}

const beforeStar = new Set(["SELECT", "DISTINCT", "ALL", "RETURNING", ",", "."]);

/** These drivers would run the first of several statements, and drop the rest without a word. */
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

/** The start of a query on the rows of a read, as `fromsql_rows`, whose columns are `c0`, `c1` and so on. */
export function withNumbered(text: string, width: number, hint = ""): string {
  const names = Array.from({ length: width }, (_, at) => `c${at}`);
  return `WITH fromsql_rows (${names.join(", ")}) AS ${hint}(${text})`;
}
