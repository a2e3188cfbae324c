import { Unreadable } from "../inference/tree.js";
import type { Cursor } from "./cursor.js";
import type { Grammar } from "./namespace.js";

/** This table says how tightly each kind of operator binds. */
export const Power = {
  or: 1,
  and: 2,
  not: 3,
  test: 4,
  other: 5,
  sum: 6,
  product: 7,
  tight: 8,
  prefix: 9,
} as const;

/** A longer spelling comes before any shorter one that it starts with. */
const spellings = (
  "!~~* ->> #>> <=> <-> <#> ~~* !~~ !~* -> #> <= >= <> != == || << >> && @> <@ @@ @? ~~ ~* !~ ?| ?& " +
  "= < > + - * / % ^ & | ~ # ?"
).split(" ");

const synonyms: Record<string, string> = { "!=": "<>", "==": "=", OR: "or", AND: "and" };

const powers: Record<string, number> = {
  or: Power.or,
  and: Power.and,
  ...Object.fromEntries(["=", "<>", "<", "<=", ">", ">=", "is"].map((each) => [each, Power.test])),
  "+": Power.sum,
  "-": Power.sum,
  ...Object.fromEntries(["*", "/", "%", "div", "mod"].map((each) => [each, Power.product])),
};

/** Returns the binary operator that starts here. The lexer gives each character as its own token. */
export function operatorAt(
  cursor: Cursor,
  { operators, tightOperators }: Grammar,
): { name: string; power: number; length: number } | undefined {
  const first = cursor.peek();
  const isWord = first?.kind === "word";
  const isHere = (spelling: string): boolean =>
    [...spelling].every(
      (character, at) =>
        cursor.key(at) === character && cursor.peek(at)!.start === first!.start + at,
    );
  const spelling = isWord ? cursor.key() : spellings.find(isHere);
  const renamed = spelling && (operators[spelling] ?? synonyms[spelling]);
  const name = renamed ?? (isWord ? undefined : spelling);
  if (spelling === undefined || name === undefined) return undefined;
  if (name === "") throw new Unreadable();
  const power = tightOperators.includes(name) ? Power.tight : (powers[name] ?? Power.other);
  return { name, power, length: isWord ? 1 : spelling.length };
}
