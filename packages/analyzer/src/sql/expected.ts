// Works out from the surrounding tokens which column a value is compared with or stored in.
import { isName, keyOf, skipBrackets, type Token } from "fromsql/internal";
import {
  findColumn,
  sameName,
  type Catalog,
  type CatalogColumn,
  type SqlType,
} from "../catalog.js";
import { clauseAt, type Clause } from "./clauses.js";
import { meaningAt } from "./meaning.js";
import { scopeAt } from "./scope.js";
import { splitAtCommas, folded } from "./tokens.js";

const comparing = new Set(["=", "<", ">", "!"]);

/** Returns the index of the comma-separated item that holds the token at `at`, within a bracket. */
export function itemIndex(code: readonly Token[], opener: number, at: number): number {
  return splitAtCommas(code, { start: opener + 1, end: at }).length - 1;
}

/** Returns the columns that a row after an INSERT's VALUES fills, or undefined outside such a row. */
export function filledColumns(
  code: readonly Token[],
  clause: Clause,
  catalog: Catalog,
): (CatalogColumn | undefined)[] | undefined {
  const into = clause.level.find((at) => keyOf(code[at]) === "INTO");
  if (clause.name !== "VALUES" || clause.openers.length !== 1 || into === undefined)
    return undefined;
  const table = scopeAt(code, into, catalog).entries[0]?.table;
  const list = clause.level.find((at) => at > into && at < clause.at && keyOf(code[at]) === "(");
  if (table === undefined || list === undefined) return table && [...table.columns];
  return code
    .slice(list, skipBrackets(code, list))
    .filter(isName)
    .map((token) => findColumn(catalog, table, folded(catalog, token)));
}

/** Returns the index of the last token of the operand on the left of the value at `at`. */
function leftOperand(
  code: readonly Token[],
  at: number,
  opener: number | undefined,
): number | undefined {
  const before = keyOf(code[at - 1]);
  let end = at - 1;
  if (comparing.has(before)) while (comparing.has(keyOf(code[end]))) end--;
  else if (before === "LIKE" || before === "ILIKE" || before === "BETWEEN") end--;
  else if (before === "AND" && keyOf(code[at - 3]) === "BETWEEN") end = at - 4;
  else if (keyOf(code[opener! - 1]) === "IN" && (before === "(" || before === ","))
    end = opener! - 2;
  else if (before === "WHEN") {
    const start = code.findLastIndex((token, index) => index < at && keyOf(token) === "CASE");
    end = code.findIndex((token, index) => index > start && keyOf(token) === "WHEN") - 1;
  } else return undefined;
  return keyOf(code[end]) === "NOT" ? end - 1 : end;
}

export function expectedType(
  code: readonly Token[],
  at: number,
  catalog: Catalog,
): SqlType | undefined {
  const next = keyOf(code[at + 1]);
  if (next === ":" && isName(code[at + 3]))
    return catalog.types.find(({ name }) =>
      sameName(catalog, name, folded(catalog, code[at + 3]!)),
    );
  const clause = clauseAt(code, at);
  const opener = clause.openers.at(-1);
  const filled = filledColumns(code, clause, catalog);
  if (filled) return filled[itemIndex(code, opener!, at)]?.type;
  const right = next === "=" ? at + (keyOf(code[at + 3]) === "." ? 4 : 2) : undefined;
  const other = leftOperand(code, at, opener) ?? right;
  const meaning = other === undefined ? undefined : meaningAt(code, other, catalog);
  return meaning?.is === "column" ? meaning.origins[0]?.column.type : undefined;
}
