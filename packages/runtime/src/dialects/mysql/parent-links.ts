// Finds the conditions that tie a nested query's rows to their parent, such as `c.parent_id = p.id`.
import { isName, keyOf, nameOf, type Token } from "../../statement/lexer.js";
import { findClauses, skipBrackets } from "../../statement/outline.js";

/** An equality that every row of the nested query meets. Both sides are SQL. */
export interface ParentLink {
  readonly column: string;
  /** A column of a query around the nested one, which is the same for all of its rows. */
  readonly parentColumn: string;
}

/** Beside one of these words, an operand of AND need not hold for every row. */
const weakening = new Set(["OR", "XOR", "|", "CASE", ":"]);

/** Splits a condition at AND into the conditions that must all hold for it to hold. */
function conjunctsOf(code: readonly Token[]): Token[][] {
  const operands: Token[][] = [[]];
  let isInBetween = false;
  for (let at = 0; at < code.length;) {
    const key = keyOf(code[at]);
    if (weakening.has(key)) return [];
    const end = key === "(" ? skipBrackets(code, at) : at + 1;
    if (key === "AND" && !isInBetween) operands.push([]);
    else for (const token of code.slice(at, end)) operands.at(-1)?.push(token);
    if (key === "AND" || key === "BETWEEN") isInBetween = key === "BETWEEN";
    at = end;
  }
  return operands.flatMap((operand) => {
    const isEnclosed = keyOf(operand[0]) === "(" && skipBrackets(operand, 0) === operand.length;
    const isSubquery = ["SELECT", "WITH"].includes(keyOf(operand[1]));
    return isEnclosed && !isSubquery ? conjunctsOf(operand.slice(1, -1)) : [operand];
  });
}

function isQualified(side: readonly Token[]): boolean {
  return side.length === 3 && isName(side[0]) && keyOf(side[1]) === "." && isName(side[2]);
}

function isColumn(side: readonly Token[]): boolean {
  return isQualified(side) || (side.length === 1 && isName(side[0]));
}

const textOf = (side: readonly Token[]): string => side.map(({ text }) => text).join("");

/** Finds the links in `source`, which holds the tokens of the nested query's FROM and WHERE. */
export function findParentLinks(source: readonly Token[]): ParentLink[] {
  const whereAt = findClauses(source).find((at) => keyOf(source[at]) === "WHERE");
  if (whereAt === undefined) return [];
  // Any name in the FROM clause that qualifies nothing there may be a table of the nested query's own.
  const ownNames = new Set(
    source
      .slice(0, whereAt)
      .filter((token, at) => isName(token) && keyOf(source[at + 1]) !== ".")
      .map((token) => nameOf(token).toLowerCase()),
  );
  const isParents = ([table, ...rest]: readonly Token[]): boolean =>
    table !== undefined &&
    isQualified([table, ...rest]) &&
    !ownNames.has(nameOf(table).toLowerCase());

  return conjunctsOf(source.slice(whereAt + 1)).flatMap((condition) => {
    const equalsAt = condition.findIndex((token) => keyOf(token) === "=");
    if (equalsAt === -1) return [];
    const left = condition.slice(0, equalsAt);
    const right = condition.slice(equalsAt + 1);
    if (!isColumn(left) || !isColumn(right) || isParents(left) === isParents(right)) return [];
    return isParents(left)
      ? { column: textOf(right), parentColumn: textOf(left) }
      : { column: textOf(left), parentColumn: textOf(right) };
  });
}
