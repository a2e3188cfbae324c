import type { Dialect } from "./dialects/dialect.js";
import { keyOf, type Token } from "./lexer.js";

// Every function here takes code tokens alone: no space and no comments.

const readingVerbs = new Set(["SELECT", "FROM", "VALUES", "TABLE", "("]);
const writingVerbs = new Set(["INSERT", "UPDATE", "DELETE", "MERGE", "REPLACE"]);
/** In a WITH list a name follows these, even one that is spelt like a verb. */
const beforeName = new Set(["WITH", "RECURSIVE", ",", "BY", "CYCLE", "SET", "USING"]);
const lockStrengths = new Set(["UPDATE", "SHARE", "NO", "KEY"]);
const transactionVerbs = new Set(["BEGIN", "START", "COMMIT", "END", "ABORT", "ROLLBACK"]);

export const subqueryStarts = new Set(["SELECT", "WITH", "VALUES", "TABLE"]);

/** The index after the bracket that closes the one at `opener`. */
export function skipBrackets(code: readonly Token[], opener: number): number {
  let depth = 0;
  for (let at = opener; at < code.length; at++) {
    const key = keyOf(code[at]);
    if (key === "(" || key === "[") depth++;
    else if ((key === ")" || key === "]") && --depth === 0) return at + 1;
  }
  return code.length;
}

/** Where the statement proper starts, after any WITH list. Past the end if it never does. */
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

export function startsLock(code: readonly Token[], at: number): boolean {
  const [key, next] = [keyOf(code[at]), keyOf(code[at + 1])];
  if (key === "LOCK") return next === "IN" && keyOf(code[at + 2]) === "SHARE";
  return key === "FOR" && lockStrengths.has(next);
}

/** After these, even a reserved word is a name. */
function isLabel(code: readonly Token[], at: number): boolean {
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

/** Splits at semicolons, but not inside the body of a SQLite trigger or a BEGIN ATOMIC function. */
export function splitStatements(code: readonly Token[]): Token[][] {
  const statements: Token[][] = [];
  let current: Token[] = [];
  let inBody = false;
  for (const [at, token] of code.entries()) {
    const key = keyOf(token);
    if (key === ";" && !inBody) {
      if (current.length > 0) statements.push(current);
      current = [];
      continue;
    }
    current.push(token);
    if (key === "BEGIN" && keyOf(current[0]) === "CREATE") {
      const next = keyOf(code[at + 1]);
      inBody ||= next === "ATOMIC" || opensTriggerBody(current, next);
    } else if (key === "END" && [";", "ATOMIC"].includes(keyOf(code[at - 1]))) {
      inBody = false;
    }
  }
  if (current.length > 0) statements.push(current);
  return statements;
}

function opensTriggerBody(statement: readonly Token[], next: string): boolean {
  const isTrigger = statement.slice(1, 3).some((token) => keyOf(token) === "TRIGGER");
  return isTrigger && (next === "SELECT" || next === "WITH" || writingVerbs.has(next));
}

/** Names the first statement that would begin or end a transaction. Savepoints do neither. */
export function findTransactionControl(
  code: readonly Token[],
  dialect: Dialect,
): string | undefined {
  for (const statement of splitStatements(code)) {
    const [verb = "", ...rest] = statement.slice(0, 6).map(keyOf);
    if (verb === "ROLLBACK" && rest.includes("TO")) continue;
    if (dialect.commitsImplicitly?.([verb, ...rest])) {
      return `${verb}, at which ${dialect.title} commits,`;
    }
    if (transactionVerbs.has(verb) || (verb === "PREPARE" && rest[0] === "TRANSACTION"))
      return verb;
  }
  return undefined;
}
