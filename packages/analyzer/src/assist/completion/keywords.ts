// Decides which keywords can come next.
import { keyOf } from "fromsql/internal";
import { clauseStarted } from "../../sql/clauses.js";
import { endsOperand, isKeyword } from "../../sql/keywords.js";
import type { Item, Place } from "./place.js";

const tests = "NULL, TRUE, FALSE, DISTINCT FROM";

/** After these words, nothing but another keyword can come. The longer match counts. */
const continuations: Record<string, string> = {
  LEFT: "JOIN, OUTER JOIN",
  RIGHT: "JOIN, OUTER JOIN",
  FULL: "JOIN, OUTER JOIN",
  INNER: "JOIN",
  OUTER: "JOIN",
  CROSS: "JOIN",
  NATURAL: "JOIN, LEFT JOIN",
  GROUP: "BY",
  ORDER: "BY",
  PARTITION: "BY",
  IS: `NOT NULL, ${tests}, NOT DISTINCT FROM`,
  "IS NOT": tests,
  "IS DISTINCT": "FROM",
  "NOT DISTINCT": "FROM",
  NULLS: "FIRST, LAST",
  INSERT: "INTO",
  DELETE: "FROM",
  UNION: "ALL, SELECT",
  "UNION ALL": "SELECT",
  INTERSECT: "SELECT",
  EXCEPT: "SELECT",
  FOR: "UPDATE, SHARE",
  SKIP: "LOCKED",
  CONFLICT: "DO NOTHING",
  DO: "NOTHING, UPDATE SET",
  "DO UPDATE": "SET",
  DUPLICATE: "KEY UPDATE",
  WITH: "RECURSIVE",
  "WITH RECURSIVE": "",
  "EXISTS (": "SELECT",
  "FILTER (": "WHERE",
  "OVER (": "PARTITION BY, ORDER BY",
  // What follows is a number, a parenthesis or a name that is made up.
  LIMIT: "",
  OFFSET: "",
  IN: "",
  EXISTS: "",
  OVER: "",
  USING: "",
  VALUES: "",
  INTERVAL: "",
  AS: "",
};

export function continuationOf(place: Place): Item[] | undefined {
  const { code, at, clause } = place;
  const last = place.key(-1);
  if (place.key(-2) === "." || (last === "USING" && clause.write === "DELETE")) return undefined;
  if (last === "NOT" && endsOperand(code, at - 2))
    return place.keywords("IN, LIKE, ILIKE, BETWEEN");
  if (last === "ON" && clause.name === "VALUES")
    return place.keywords("CONFLICT, DUPLICATE KEY UPDATE");
  const list = continuations[`${place.key(-2)} ${last}`] ?? continuations[last];
  return list === undefined || (last === "VALUES" && place.key(-2) === "DEFAULT")
    ? undefined
    : place.keywords(list);
}

/** These tables list each statement's clauses in order, with the keywords that start them. */
const reading = {
  SELECT: "",
  FROM: "FROM",
  WHERE: "WHERE",
  GROUP: "GROUP BY",
  HAVING: "HAVING",
  UNION: "UNION, UNION ALL, INTERSECT, EXCEPT",
  ORDER: "ORDER BY",
  LIMIT: "LIMIT",
  OFFSET: "OFFSET",
  FOR: "FOR UPDATE, FOR SHARE",
};
const ending = { WHERE: "WHERE", RETURNING: "RETURNING" };
const conflict = "ON CONFLICT, ON DUPLICATE KEY UPDATE";
const orders: Record<string, Record<string, string>> = {
  UPDATE: { SET: "", FROM: "FROM", ...ending },
  DELETE: { FROM: "", ...ending },
  INSERT: { VALUES: "", CONFLICT: conflict, RETURNING: "RETURNING" },
  upsert: { SET: "", ...ending },
};

/** Returns the keywords of the clauses that fit between this clause and the next written one. */
function laterClauses({ code, at, clause }: Place): string {
  const name = /^(?:ON|USING)$/.test(clause.name) ? "FROM" : clause.name;
  const has = (word: string): boolean =>
    clause.level.some((each) => each < at && keyOf(code[each]) === word);
  const isUpsert = clause.write === "INSERT" && (has("CONFLICT") || has("DUPLICATE"));
  const own = orders[isUpsert && name !== "CONFLICT" ? "upsert" : (clause.write ?? "")];
  const order: Record<string, string> = own && name in own ? own : reading;
  const names = Object.keys(order);
  const next = clause.level
    .map((each) => (each > at ? clauseStarted(code, each, name) : undefined))
    .find((each) => each !== undefined && each !== "ON");
  const between = names.includes(name)
    ? names.slice(
        names.indexOf(name) + 1,
        next === undefined ? undefined : Math.max(names.indexOf(next), 0),
      )
    : [];
  // HAVING and OFFSET are offered only straight after the clause that they need.
  const needs: Record<string, string> = { HAVING: "GROUP", OFFSET: "LIMIT" };
  return between
    .filter((each) => (needs[each] ?? name) === name && (name !== "SELECT" || each === "FROM"))
    .map((each) => order[each])
    .join();
}

/** Returns the keywords that an open CASE or BETWEEN needs next. */
function pendingOf({ code, at, opener, clause }: Place): string | undefined {
  let cases = 0;
  let depth = 0;
  let hasAnd = false;
  for (let index = at - 1; index > (opener ?? clause.at); index--) {
    const key = keyOf(code[index]);
    depth += Number(key === ")") - Number(key === "(");
    if (depth > 0 || !isKeyword(code, index)) continue;
    if (key === "END") cases++;
    else if (cases > 0) cases -= Number(key === "CASE");
    else if (key === "BETWEEN" && !hasAnd) return "AND";
    else if (key === "AND") hasAnd = true;
    else if (key === "WHEN") return `THEN, ${conditions}`;
    else if (key === "THEN") return "WHEN, ELSE, END";
    else if (key === "ELSE") return "END";
    else if (key === "CASE") return "WHEN";
  }
  return undefined;
}

const conditions = "AND, OR, IS NULL, IS NOT NULL, IN, NOT IN, LIKE, ILIKE, GLOB, BETWEEN";
const joins = "JOIN, LEFT JOIN, INNER JOIN, RIGHT JOIN, FULL JOIN, CROSS JOIN";

/** Whether the table that was joined last has no ON yet, and needs one. */
export function lacksCondition({ code, clause }: Place): boolean {
  const isFree = [1, 2].some((back) => /^(?:CROSS|NATURAL)$/.test(keyOf(code[clause.at - back])));
  return clause.name === "FROM" && keyOf(code[clause.at]) === "JOIN" && !isFree;
}

function withinClause(place: Place): string {
  const { name, write } = place.clause;
  const last = place.key(-1);
  const takesJoins = write !== "DELETE";
  if (name === "FROM" || name === "USING") return takesJoins ? joins : "";
  if (name === "ON") return `${conditions}, ${joins}`;
  if (name === "SELECT" || name === "RETURNING")
    return place.key(-2) === "AS" || last === "*" ? "" : "AS";
  if (name === "ORDER") {
    if (place.key(-2) === "NULLS") return "";
    return `${last === "ASC" || last === "DESC" ? "" : "ASC, DESC"}, NULLS FIRST, NULLS LAST`;
  }
  if (name === "INTO") return `VALUES, SELECT, ${last === ")" ? "" : "DEFAULT VALUES"}`;
  if (name === "UPDATE") return "SET";
  if (name === "FOR") return last === "UPDATE" || last === "SHARE" ? "SKIP LOCKED, NOWAIT" : "";
  return name === "WHERE" || name === "HAVING" || name === "" ? conditions : "";
}

/** Offers the keywords that can follow a complete value or table. */
export function followingKeywords(place: Place): Item[] {
  const { code, opener, clause } = place;
  const pending = pendingOf(place);
  if (pending) return place.keywords(pending);
  if (opener !== undefined) {
    const before = keyOf(code[opener - 1]);
    if (before === "OVER") return place.keywords("ORDER BY, ASC, DESC");
    if (before === "CAST") return place.keywords("AS");
    const isCall =
      endsOperand(code, opener - 1) ||
      before === "IN" ||
      /^(?:INTO|VALUES|USING|CONFLICT)$/.test(clause.name);
    return place.keywords(isCall && before !== "FILTER" ? "" : conditions);
  }
  if (lacksCondition(place)) return place.keywords(place.key(1) === "ON" ? "" : "ON, USING");
  if (clause.name === "CONFLICT" && place.key(-1) === ")")
    return place.keywords("DO NOTHING, DO UPDATE SET");
  if (clause.name === "WITH")
    return place.key(-1) === ")" ? startingKeywords(place) : place.keywords("AS");
  return place.keywords(`${withinClause(place)}, ${laterClauses(place)}`);
}

export function startingKeywords(place: Place): Item[] {
  const others = "SELECT, INSERT INTO, UPDATE, DELETE FROM";
  return place.keywords(place.at === 0 ? `FROM, ${others}, WITH` : `FROM, ${others}`);
}

/** Offers the keywords that can start a value. */
export function valueKeywords(place: Place): Item[] {
  const { name, openers } = place.clause;
  const last = place.key(-1);
  if (last === "CASE") return place.keywords("WHEN");
  const startsCondition = /^(?:WHERE|ON|HAVING|AND|OR|NOT|WHEN)$/.test(last);
  const isWhole =
    name === "SET"
      ? last === "=" && openers.length === 0
      : name === "VALUES" && /^[(,]$/.test(last);
  const lists = [
    last === "SELECT" && "DISTINCT",
    last === "(" && !endsOperand(place.code, place.at - 2) && name !== "VALUES" && "SELECT",
    startsCondition && "NOT, EXISTS",
    isWhole && "DEFAULT",
    "CASE, CAST",
    name !== "ORDER" && name !== "GROUP" && "NULL, TRUE, FALSE, CURRENT_TIMESTAMP, CURRENT_DATE",
  ];
  return place.keywords(lists.filter(Boolean).join());
}
