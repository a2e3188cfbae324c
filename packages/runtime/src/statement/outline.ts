import { activeTokens, keyOf, tokensOf, type Syntax, type Token } from "./lexer.js";
import type { TextDialect } from "./text-dialect.js";

// These functions find the rough structure of a statement without parsing it. Their `code`
// arguments hold only code tokens: no space and no comments.

/** A span covers the indexes from `start` up to, but not including, `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

const readingVerbs = new Set(["SELECT", "FROM", "DISTINCT", "VALUES", "TABLE", "("]);
const writingVerbs = new Set(["INSERT", "UPDATE", "DELETE", "MERGE", "REPLACE"]);
/** In a WITH list a name follows these, even one that is spelt like a verb. */
const beforeName = new Set(["WITH", "RECURSIVE", ",", "BY", "CYCLE", "SET", "USING"]);
const lockStrengths = new Set(["UPDATE", "SHARE", "NO", "KEY"]);
const transactionVerbs = new Set(["BEGIN", "START", "COMMIT", "END", "ABORT", "ROLLBACK"]);

export const subqueryStarts = new Set(["SELECT", "WITH", "VALUES", "TABLE"]);

/** Returns the index after the bracket that closes the one at `opener`. */
export function skipBrackets(code: readonly Token[], opener: number): number {
  let depth = 0;
  for (let at = opener; at < code.length; at++) {
    const key = keyOf(code[at]);
    if (key === "(" || key === "[") depth++;
    else if ((key === ")" || key === "]") && --depth === 0) return at + 1;
  }
  return code.length;
}

/** Returns the index of the main verb, after any WITH list. Without one, it is past the end. */
export function findVerb(code: readonly Token[]): number {
  if (keyOf(code[0]) !== "WITH") return 0;
  let at = 1;
  while (at < code.length) {
    const key = keyOf(code[at]);
    const previous = keyOf(code[at - 1]);
    if (key === "(" && previous !== ")") at = skipBrackets(code, at);
    else if ((readingVerbs.has(key) || writingVerbs.has(key)) && !beforeName.has(previous)) break;
    else at++;
  }
  return at;
}

/** Whether a locking clause, such as FOR UPDATE or LOCK IN SHARE MODE, starts at `at`. */
export function startsLock(code: readonly Token[], at: number): boolean {
  const key = keyOf(code[at]);
  const next = keyOf(code[at + 1]);
  if (key === "LOCK") return next === "IN" && keyOf(code[at + 2]) === "SHARE";
  return key === "FOR" && lockStrengths.has(next);
}

/** Whether the token follows a dot or AS, where even a reserved word is a name. */
export function isLabel(code: readonly Token[], at: number): boolean {
  return [".", "AS"].includes(keyOf(code[at - 1]));
}

export type Effect = "reads" | "locks" | "writes" | "other";

export function effectOf(code: readonly Token[]): Effect {
  const verbAt = findVerb(code);
  const verb = keyOf(code[verbAt]);
  const writesInWith = code
    .slice(0, verbAt)
    .some(
      (token, at) =>
        keyOf(token) === "(" &&
        ["AS", "MATERIALIZED"].includes(keyOf(code[at - 1])) &&
        writingVerbs.has(keyOf(code[at + 1])),
    );
  if (writingVerbs.has(verb) || writesInWith) return "writes";
  // SELECT … INTO makes a table or sets variables.
  const stores = code.some((token, at) => keyOf(token) === "INTO" && !isLabel(code, at));
  if (!readingVerbs.has(verb) || stores) return "other";
  return code.some((_, at) => startsLock(code, at)) ? "locks" : "reads";
}

/**
 * Splits at semicolons, but not inside the body of a SQLite trigger or a BEGIN ATOMIC function.
 * Only the first `most` tokens of each statement are kept.
 */
export function* statementsOf(code: Iterable<Token>, most = Infinity): Generator<Token[]> {
  let current: Token[] = [];
  let inBody = false;
  let previous = "";
  for (const token of code) {
    const key = keyOf(token);
    if (key === ";" && !inBody) {
      if (current.length > 0) yield current;
      current = [];
    } else if (current.length < most) {
      current.push(token);
    }
    if (previous === "BEGIN" && keyOf(current[0]) === "CREATE") {
      inBody ||= key === "ATOMIC" || opensTriggerBody(current, key);
    } else if (key === "END" && (previous === ";" || previous === "ATOMIC")) {
      inBody = false;
    }
    previous = key;
  }
  if (current.length > 0) yield current;
}

export function splitStatements(code: readonly Token[]): Token[][] {
  return [...statementsOf(code)];
}

function opensTriggerBody(statement: readonly Token[], next: string): boolean {
  const isTrigger = statement.slice(1, 3).some((token) => keyOf(token) === "TRIGGER");
  return isTrigger && (subqueryStarts.has(next) || writingVerbs.has(next));
}

/** This many tokens are enough for a SET of many variables. */
const headLength = 200;

/** Yields the first tokens of each statement in a script, with only one in memory at a time. */
export function statementHeads(script: string, syntax: Syntax): Generator<Token[]> {
  return statementsOf(activeTokens(tokensOf(script, syntax), syntax), headLength);
}

/** Names the first statement that would begin or end a transaction. Savepoints do neither. */
export function findTransactionControl(
  statements: Iterable<readonly Token[]>,
  dialect: TextDialect,
): string | undefined {
  for (const statement of statements) {
    const words = statement.slice(0, headLength).map(keyOf);
    const [verb = "", next] = words;
    if (verb === "ROLLBACK" && words.includes("TO")) continue;
    if (dialect.commitsImplicitly?.(words)) return `${verb}, at which ${dialect.title} commits,`;
    if (transactionVerbs.has(verb)) return verb;
    // PREPARE transaction AS … only names a statement.
    if (verb === "PREPARE" && next === "TRANSACTION" && statement[2]?.kind === "string")
      return verb;
  }
  return undefined;
}

/** Splits a span of `code` at the commas that are outside brackets. */
export function splitList(code: readonly Token[], { start, end }: Span): Span[] {
  const items: Span[] = [];
  for (let at = start; at < end;) {
    const key = keyOf(code[at]);
    if (key === ",") {
      items.push({ start, end: at });
      start = at + 1;
    }
    at = key === "(" || key === "[" ? skipBrackets(code, at) : at + 1;
  }
  return [...items, { start, end }];
}

/** Whether the token is the FROM of a clause, and not that of IS DISTINCT FROM. */
export function isFromClause(code: readonly Token[], at: number): boolean {
  const isTest = keyOf(code[at - 1]) === "DISTINCT" && ["IS", "NOT"].includes(keyOf(code[at - 2]));
  return keyOf(code[at]) === "FROM" && !isTest && !isLabel(code, at);
}

/**
 * Finds the FROM before which a SELECT list is generated. Returns `undefined` unless the statement
 * starts with FROM, or with DISTINCT and then FROM.
 */
export function findBareFrom(code: readonly Token[], verbAt: number): number | undefined {
  let at = verbAt;
  if (keyOf(code[at]) === "DISTINCT")
    at = keyOf(code[at + 1]) === "ON" ? skipBrackets(code, at + 2) : at + 1;
  return keyOf(code[at]) === "FROM" ? at : undefined;
}

const laterClauses = new Set("WHERE HAVING LIMIT UNION INTERSECT EXCEPT".split(" "));

/** Returns the indexes, outside brackets, at which the clauses after FROM start. */
export function findClauses(code: readonly Token[]): number[] {
  const starts: number[] = [];
  for (
    let at = 0;
    at < code.length;
    at = keyOf(code[at]) === "(" ? skipBrackets(code, at) : at + 1
  ) {
    const key = keyOf(code[at]);
    const next = keyOf(code[at + 1]);
    const isClause =
      laterClauses.has(key) ||
      (next === "BY" && (key === "GROUP" || key === "ORDER") && keyOf(code[at - 1]) !== "FOR") ||
      (key === "OFFSET" && (next === "(" || /number|value|named/.test(`${code[at + 1]?.kind}`))) ||
      (key === "FETCH" && (next === "FIRST" || next === "NEXT")) ||
      (key === "WINDOW" && keyOf(code[at + 2]) === "AS") ||
      startsLock(code, at);
    if (isClause && !isLabel(code, at)) starts.push(at);
  }
  return starts;
}
