// Finds an UPDATE or DELETE that would reach every row only because all of its filters were dropped.
import type { Piece } from "./expand.js";
import { keyOf } from "./lexer.js";
import { findVerb, isLabel, skipBrackets, type Span } from "./outline.js";

/**
 * A condition is "typed" if the user wrote it as true, "vacuous" if it is true for lack of filters,
 * and "open" if it depends on the row.
 */
type Truth = "typed" | "vacuous" | "open";

const afterWhere = new Set([")", ";", "RETURNING", "ORDER", "LIMIT"]);

/** Yields the indexes in a span that are outside its brackets and its CASE expressions. */
function* outermost(code: readonly Piece[], { start, end }: Span): Generator<number> {
  let cases = 0;
  for (let at = start; at < end;) {
    const key = isLabel(code, at) && code[at]!.kind === "word" ? "" : keyOf(code[at]);
    if (key === "CASE") cases++;
    if (cases === 0) yield at;
    if (key === "END" && cases > 0) cases--;
    at = key === "(" || key === "[" ? skipBrackets(code, at) : at + 1;
  }
}

function truthOf(code: readonly Piece[], span: Span): Truth {
  const { start, end } = span;
  const level = [...outermost(code, span)];
  for (const [operator, precedence] of [
    ["OR", ["typed", "vacuous", "open"]],
    ["AND", ["open", "typed", "vacuous"]],
  ] as const) {
    const cuts = level.filter((at) => keyOf(code[at]) === operator);
    if (cuts.length === 0) continue;
    const truths = [start - 1, ...cuts].map((cut, at) =>
      truthOf(code, { start: cut + 1, end: cuts[at] ?? end }),
    );
    return precedence.find((truth) => truths.includes(truth))!;
  }
  if (level.length !== 1) return "open";
  if (keyOf(code[start]) === "(") return truthOf(code, { start: start + 1, end: end - 1 });
  if (code[start]!.isVacuous) return "vacuous";
  return keyOf(code[start]) === "TRUE" ? "typed" : "open";
}

/** Returns the verb of the first unfiltered UPDATE or DELETE, which may be inside a CTE. */
export function findUnfiltered(code: readonly Piece[]): string | undefined {
  if (!code.some(({ isVacuous }) => isVacuous)) return undefined;
  for (let start = 0; start < code.length; start++) {
    if (start > 0 && !["(", ";"].includes(keyOf(code[start - 1]))) continue;
    const verbAt = start + (keyOf(code[start]) === "WITH" ? findVerb(code.slice(start)) : 0);
    const verb = keyOf(code[verbAt]);
    if (verb !== "UPDATE" && verb !== "DELETE") continue;
    let where = -1;
    let end = code.length;
    for (const at of outermost(code, { start: verbAt, end })) {
      const key = keyOf(code[at - 1]) === "." ? "" : keyOf(code[at]);
      if (key === "WHERE") where = at;
      if (!afterWhere.has(key)) continue;
      end = at;
      break;
    }
    if (where !== -1 && truthOf(code, { start: where + 1, end }) === "vacuous") return verb;
  }
  return undefined;
}
