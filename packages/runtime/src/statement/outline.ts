import { keyOf, type Token } from "./lexer.js";

// Every function here takes code tokens alone: no space and no comments.

const readingVerbs = new Set(["SELECT", "FROM", "VALUES", "TABLE", "("]);
const writingVerbs = new Set(["INSERT", "UPDATE", "DELETE", "MERGE", "REPLACE"]);
/** In a WITH list a name follows these, even one that is spelt like a verb. */
const beforeName = new Set(["WITH", "RECURSIVE", ",", "BY", "CYCLE", "SET", "USING"]);
const lockStrengths = new Set(["UPDATE", "SHARE", "NO", "KEY"]);
const transactionVerbs = new Set(["BEGIN", "START", "COMMIT", "END", "ABORT", "ROLLBACK"]);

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
  return keyOf(code[at]) === "FOR" && lockStrengths.has(keyOf(code[at + 1]));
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
  if (!readingVerbs.has(verb)) return "other";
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

/** The verb of the first statement that would begin or end a transaction. Savepoints do neither. */
export function findTransactionControl(code: readonly Token[]): string | undefined {
  for (const statement of splitStatements(code)) {
    const [verb = "", ...rest] = statement.slice(0, 4).map(keyOf);
    if (verb === "ROLLBACK" && rest.includes("TO")) continue;
    if (transactionVerbs.has(verb) || (verb === "PREPARE" && rest[0] === "TRANSACTION"))
      return verb;
  }
  return undefined;
}
