import { isName, keyOf, type Token } from "fromsql/internal";

const setOf = (words: string): ReadonlySet<string> => new Set(words.split(/\s+/));

/** These keywords are a value, or end one. */
const closing = setOf(`NULL TRUE FALSE END DEFAULT ASC DESC FIRST LAST NOTHING LOCKED NOWAIT SHARE
  CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP`);

/** These are the other keywords, without those that are common as a column's name. */
const others =
  setOf(`ALL ALTER AND ANY ARRAY AS BETWEEN BY CASE CAST COLLATE CONFLICT CREATE CROSS DELETE DISTINCT DO
  DROP DUPLICATE ELSE ESCAPE EXCEPT EXISTS FETCH FILTER FOR FROM FULL GLOB GROUP HAVING ILIKE IN INNER INSERT INTERSECT
  INTERVAL INTO IS JOIN LATERAL LEFT LIKE LIMIT MATERIALIZED MERGE NATURAL NOT NULLS OFFSET ON ONLY OR ORDER OUTER OVER
  PARTITION RECURSIVE RETURNING RIGHT SELECT SET SKIP TABLE THEN TRUNCATE UNION UPDATE USING VALUES WHEN WHERE WINDOW
  WITH WITHIN`);

export function isKeyword(code: readonly Token[], at: number): boolean {
  const key = keyOf(code[at]);
  const isPart = keyOf(code[at - 1]) === "." || keyOf(code[at + 1]) === ".";
  return !isPart && (others.has(key) || closing.has(key));
}

/** Whether the token at `at` completes a value or a table. */
export function endsOperand(code: readonly Token[], at: number): boolean {
  const token = code[at];
  const key = keyOf(code[at]);
  const before = keyOf(code[at - 1]);
  if (token === undefined) return false;
  if (key === "*") return !endsOperand(code, at - 1);
  if (key === "UPDATE") return before === "FOR";
  if (key === "VALUES") return before === "DEFAULT";
  if (token.kind === "symbol") return key === ")" || key === "]" || key.startsWith("${");
  return !isName(token) || !isKeyword(code, at) || closing.has(key);
}

/** Whether the token at `at` names a type, as after `::` or in `CAST(… AS type)`. */
export function isTypePlace(
  code: readonly Token[],
  at: number,
  opener: number | undefined,
): boolean {
  const before = keyOf(code[at - 2]);
  const last = keyOf(code[at - 1]);
  return (before === ":" && last === ":") || (last === "AS" && keyOf(code[opener! - 1]) === "CAST");
}

/** Whether the token at `at`, which stands before a parenthesis, names a function. */
export function isCallee(code: readonly Token[], at: number): boolean {
  return isName(code[at]) && (!isKeyword(code, at) || /^(?:LEFT|RIGHT)$/.test(keyOf(code[at])));
}
