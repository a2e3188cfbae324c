// A prepared statement keeps the parameter types from when it was parsed. After ALTER COLUMN TYPE
// the server silently casts from the old type, so a date that has become a timestamp would lose its
// time. But the server does refuse a statement whose result columns have changed. So each statement
// has a "witness": a SELECT * of its tables, which is described and never run.
import { readFromClause } from "../../statement/from-clause.js";
import { isCode, isName, keyOf, lex, type Token } from "../../statement/lexer.js";
import { isFromClause, isLabel, skipBrackets } from "../../statement/outline.js";
import { foldedName } from "../../statement/select.js";
import { bodyOfCte, callsIn, isBuiltIn } from "./functions.js";
import { postgresText } from "./text.js";

function pathAt(code: readonly Token[], start: number): Token[] {
  const at = keyOf(code[start]) === "ONLY" ? start + 1 : start;
  if (!isName(code[at])) return [];
  return [code[at], ...(keyOf(code[at + 1]) === "." ? pathAt(code, at + 2) : [])];
}

/** Returns the names of the tables that the FROM or USING at `at` reads. */
function sourcesAt(code: readonly Token[], at: number): (readonly Token[])[] {
  return readFromClause(code, at).relations.flatMap(({ name, inner }) =>
    inner || name.length === 0 ? [] : [name],
  );
}

/** Maps each WITH query's name to the offset in the text after which it hides a table of that name. */
function ctesOf(code: readonly Token[]): Map<string, number> {
  const isRecursive = code.some((token) => keyOf(token) === "RECURSIVE");
  const ctes = new Map<string, number>();
  for (const at of code.keys()) {
    const body = bodyOfCte(code, at);
    if (body !== undefined)
      ctes.set(
        foldedName(code[at]!, postgresText),
        isRecursive ? 0 : code[skipBrackets(code, body) - 1]!.start,
      );
  }
  return ctes;
}

function tablesOf(whole: readonly Token[]): (readonly Token[])[] {
  // The commas of ON CONFLICT … SET do not separate tables, so a FROM clause must end before them.
  const code = whole.map((token, at): Token =>
    keyOf(token) === "ON" && keyOf(whole[at + 1]) === "CONFLICT"
      ? { ...token, text: "WHERE" }
      : token,
  );
  const ctes = ctesOf(code);
  const isTable = ([name, other]: readonly Token[]): boolean =>
    other !== undefined || name!.start < (ctes.get(foldedName(name!, postgresText)) ?? Infinity);
  // For each open parenthesis, this holds the verb that a FROM inside it would belong to. The FROM
  // in EXTRACT(… FROM …) has none.
  const verbs = [""];
  return code.flatMap((token, at) => {
    const key = keyOf(token);
    const before = keyOf(code[at - 1]);
    if (key === "(") verbs.push("");
    if (key === ")" && verbs.length > 1) verbs.pop();
    if (token.kind !== "word" || (isLabel(code, at) && key !== "SELECT")) return [];
    const isUpdate = key === "UPDATE" && !["FOR", "KEY", "DO"].includes(before);
    if (key === "SELECT" || key === "DELETE" || isUpdate) verbs[verbs.length - 1] = key;
    if (isUpdate || key === "INTO" || (key === "FROM" && before === "DELETE"))
      return [pathAt(code, at + 1)];
    if (key === "TABLE")
      return [pathAt(code, at + 1)].filter((path) => path.length > 0 && isTable(path));
    const isUsing = key === "USING" && verbs.at(-1) === "DELETE" && isName(code[at + 1]);
    return isUsing || (isFromClause(code, at) && verbs.at(-1))
      ? sourcesAt(code, at).filter(isTable)
      : [];
  });
}

/**
 * Returns the text of a statement's witness, which is empty if the statement names no table.
 * Returns `undefined` if no witness can vouch for it: a parameter of a user's function takes its
 * type from that function, which may be replaced too.
 */
export function witnessOf(text: string): string | undefined {
  const code = lex(text, postgresText.syntax).filter(isCode);
  const takesParameter = (at: number): boolean =>
    code.slice(at, skipBrackets(code, at + 1)).some(({ kind }) => kind === "placeholder");
  if ([...callsIn(code)].some((at) => !isBuiltIn(code, at) && takesParameter(at))) return undefined;
  if (code.some((token) => keyOf(token) === "MERGE")) return undefined;
  const names = new Set(tablesOf(code).map((path) => path.map((part) => part.text).join(".")));
  return names.size === 0
    ? ""
    : `SELECT * FROM ${Array.from(names, (name, at) => `${name} t${at}`).join(", ")}`;
}
