// Finds the clause that a token stands in. The statement may be unfinished.
import { isFromClause, keyOf, type Token } from "fromsql/internal";
import { compounds } from "./select-parts.js";
import { topLevel } from "./tokens.js";

export interface Clause {
  /** The clause's first keyword, which is FROM for a JOIN too. Empty before the first clause. */
  readonly name: string;
  /** The index of that keyword. */
  readonly at: number;
  /** The statement's verb, if that is INSERT, UPDATE or DELETE. */
  readonly write: string | undefined;
  /** The indexes of the statement's tokens that are outside brackets. */
  readonly level: readonly number[];
  /** The indexes of the statement's own parentheses that are open at the token, innermost last. */
  readonly openers: readonly number[];
}

const queryStarts = new Set(["SELECT", "WITH", "VALUES", "INSERT", "UPDATE", "DELETE"]);
const plainClauses = new Set(
  "SELECT WHERE HAVING WINDOW LIMIT OFFSET RETURNING INTO VALUES SET FOR".split(" "),
);

/** Returns the indexes of the parentheses that are open at a token, innermost last. */
export function openersAt(code: readonly Token[], position: number): number[] {
  const openers: number[] = [];
  for (let at = 0; at < position; at++) {
    const key = keyOf(code[at]);
    if (key === "(") openers.push(at);
    else if (key === ")") openers.pop();
  }
  return openers;
}

/** Returns the clause that the token at `at` starts, if any. `current` is the clause before it. */
export function clauseStarted(
  code: readonly Token[],
  at: number,
  current: string,
): string | undefined {
  const before = keyOf(code[at - 1]);
  const key = keyOf(code[at]);
  const next = keyOf(code[at + 1]);
  if (before === "." || before === "AS") return undefined;
  if (plainClauses.has(key)) return key;
  if (key === "GROUP" || key === "ORDER") return before === "WITHIN" ? undefined : key;
  if (key === "JOIN" || isFromClause(code, at)) return "FROM";
  if (key === ",") return current === "ON" || current === "USING" ? "FROM" : undefined;
  if (key === "USING") return next === "(" ? key : "FROM";
  if (key === "CONFLICT" || key === "DUPLICATE") return before === "ON" ? "CONFLICT" : undefined;
  if (key === "ON") return current === "FROM" ? key : undefined;
  if (key === "UPDATE" && before === "KEY" && current === "CONFLICT") return "SET";
  if (compounds.has(key)) return "UNION";
  return queryStarts.has(key) && (current === "" || current === "WITH") ? key : undefined;
}

export function clauseAt(code: readonly Token[], position: number): Clause {
  const all = openersAt(code, position);
  const depth = all.findLastIndex(
    (at) => at + 1 < position && queryStarts.has(keyOf(code[at + 1])),
  );
  const level = [...topLevel(code, { start: (all[depth] ?? -1) + 1, end: code.length })];
  let name = "";
  let start = -1;
  let write = undefined as string | undefined;
  for (const at of level.filter((each) => each < position)) {
    const started = clauseStarted(code, at, name);
    if (started === undefined) continue;
    name = started;
    start = at;
    if (/^(?:INSERT|UPDATE|DELETE)$/.test(started)) write = started;
  }
  return { name, at: start, write, level, openers: all.slice(depth + 1) };
}

/** Whether the token at `at` is a column being given a value, in SET or in an INSERT's list. */
export function isAssigned(code: readonly Token[], at: number, clause: Clause): boolean {
  const { name, openers } = clause;
  if (name === "INTO") return openers.length === 1;
  const startsItem = (first: number): boolean =>
    first - 1 === clause.at || keyOf(code[first - 1]) === ",";
  return name === "SET" && openers.length < 2 && startsItem(openers[0] ?? at);
}
