import {
  isCode,
  isName,
  keyOf,
  splitStatements,
  tokenAt,
  type TextDialect,
  type Token,
} from "fromsql/internal";
import type { SchemaFile } from "./schema-file.js";

/** How a dialect's schema files are written. */
export interface ScriptSyntax {
  readonly text: TextDialect;
  /** Whether this token starts a line that is meant for the database's shell, such as psql. */
  startsShellCommand(key: string, startsStatement: boolean): boolean;
}

export interface FileStatement {
  /** The index of the statement's file among the schema's files. */
  readonly file: number;
  readonly start: number;
  readonly end: number;
  readonly text: string;
  readonly code: readonly Token[];
  /**
   * The first tokens, with keywords in upper case and a space between them, for patterns to match.
   */
  readonly head: string;
}

/** Matches the up and down markers of dbmate, goose, sql-migrate and node-pg-migrate. */
const sectionMarker =
  /^--\s*(?:migrate:(up|down)\b|\+(?:goose|migrate)\s+(up|down)\b|(up|down) migration\s*$)/i;
const copyFromInput = /^\\?copy\b[^]*\bfrom\s+stdin\b/i;
const semicolon: Token = { kind: "symbol", text: ";", start: 0 };

function isComplete(code: readonly Token[]): boolean {
  if (keyOf(code[0]) !== "CREATE") return true;
  const depth = code.reduce(
    (sum, { text }) => sum + Number(text === "(") - Number(text === ")"),
    0,
  );
  // The actions of a rule stand in parentheses, with semicolons between them.
  const isInsideRule = depth > 0 && code.slice(1, 4).some((token) => keyOf(token) === "RULE");
  return !isInsideRule && splitStatements([...code, semicolon, code[0]!]).length > 1;
}

function endOf(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.test(text) ? pattern.lastIndex : text.length;
}

function splitFile({ text }: SchemaFile, file: number, script: ScriptSyntax): FileStatement[] {
  const statements: FileStatement[] = [];
  let code: Token[] = [];
  let isDown = false;
  let at = 0;
  const add = (tokens: readonly Token[]): void => {
    const first = tokens[0];
    const last = tokens.at(-1);
    if (first === undefined || last === undefined) return;
    const start = first.start;
    const end = last.start + last.text.length;
    const head = tokens
      .slice(0, 16)
      .map((token) => keyOf(token) || token.text)
      .join(" ");
    if (!isDown)
      statements.push({ file, start, end, text: text.slice(start, end), code: tokens, head });
    // The rows that follow are not SQL, and a quote in them would swallow the rest of the file.
    if (copyFromInput.test(text.slice(start, end))) at = endOf(/^\\\.[ \t]*$/gm, text, at);
  };
  const finish = (): void => {
    add(code);
    code = [];
  };
  while (at < text.length) {
    const token = tokenAt(text, at, script.text.syntax);
    const key = keyOf(token);
    const isShellCommand = script.startsShellCommand(key, code.length === 0);
    at = isShellCommand ? endOf(/$/gm, text, at) : at + token.text.length;
    if (isShellCommand) {
      finish();
      add([{ ...token, text: text.slice(token.start, at) }]);
    } else if (key === ";" && isComplete(code)) {
      finish();
    } else if (isCode(token)) {
      code.push(token);
    } else {
      const section = sectionMarker.exec(token.text)?.slice(1).join("").toLowerCase();
      if (section !== undefined || token.text.startsWith("--> statement-breakpoint")) finish();
      if (section !== undefined) isDown = section === "down";
    }
  }
  finish();
  return statements;
}

/**
 * Splits a schema into statements, and leaves out its down migrations. A command of psql or sqlite3
 * is a statement of one token. A command that reads another file is replaced by that file's
 * statements. Each file counts once.
 */
export function statementsIn(files: readonly SchemaFile[], script: ScriptSyntax): FileStatement[] {
  const seen = new Set<number>();
  const included = new Set(files.flatMap(({ includes = {} }) => Object.values(includes)));
  const expand = (index: number): FileStatement[] => {
    if (seen.has(index)) return [];
    seen.add(index);
    const { includes = {} } = files[index]!;
    return splitFile(files[index]!, index, script).flatMap((statement) =>
      Object.hasOwn(includes, statement.text.trim())
        ? expand(includes[statement.text.trim()]!)
        : [statement],
    );
  };
  const indexes = [...files.keys()];
  return [...indexes.filter((index) => !included.has(index)), ...indexes].flatMap(expand);
}

/** Returns the parts of the dotted name after `words`, a pattern for the start of `head`. */
export function nameAfter({ head, code }: FileStatement, words: RegExp): Token[] {
  const before = words.exec(head)?.[0];
  const path: Token[] = [];
  for (let at = before?.trim().split(" ").length ?? Infinity; at < code.length; at += 2) {
    if (isName(code[at]) || code[at]!.kind === "string") path.push(code[at]!);
    if (keyOf(code[at + 1]) !== ".") break;
  }
  return path;
}

export const createsRelation = /^CREATE (?:\w+ ){0,3}?(?:TABLE|VIEW) (?:IF NOT EXISTS )?/;
export const altersRelation = /^ALTER (?:TABLE|VIEW) (?:IF EXISTS )?(?:ONLY )?/;
