import { keyOf, type Token } from "./lexer.js";
import { subqueryStarts } from "./outline.js";

/** The place of a parameter decides what an array means there. */
export type Place =
  | "anywhere"
  /** The parameter is alone in `IN (…)`. */
  | "list"
  /** The parameter is one of several items in `IN (…)`. */
  | "item"
  /** The parameter comes right after IN, with no parentheses. */
  | "bare";

/** A slot is a place in a statement that takes a value: a `${…}` or a `$<name>`. */
export interface Slot {
  /** The index of the slot's code token. */
  readonly at: number;
  /** The name in `$<name>`. */
  readonly name: string | undefined;
  readonly place: Place;
  /**
   * Whether the slot is the whole operand of IS NULL, so that nothing around it gives it a type.
   */
  readonly isNullTest: boolean;
}

export function findSlots(code: readonly Token[]): Slot[] {
  const slots: Slot[] = [];
  const isListByDepth: boolean[] = [];
  for (const [at, token] of code.entries()) {
    const before = keyOf(code[at - 1]);
    const key = keyOf(token);
    const after = keyOf(code[at + 1]);
    if (key === "(" || key === "[") {
      isListByDepth.push(key === "(" && before === "IN" && !subqueryStarts.has(after));
    } else if (key === ")" || key === "]") {
      isListByDepth.pop();
    } else if (token.kind === "value" || token.kind === "named") {
      const name = token.kind === "named" ? token.text.slice(2, -1) : undefined;
      const place = placeBetween(before, after, isListByDepth.at(-1) === true);
      slots.push({ at, name, place, isNullTest: isNullTest(code, at) });
    }
  }
  return slots;
}

const beforeOperand = new Set(
  "( , AND OR NOT WHERE ON WHEN THEN ELSE SELECT HAVING BY CASE RETURNING".split(" "),
);

function isNullTest(code: readonly Token[], at: number): boolean {
  let reach = 1;
  while (keyOf(code[at - reach]) === "(" && keyOf(code[at + reach]) === ")") reach++;
  const [test, second, third] = [0, 1, 2].map((ahead) => keyOf(code[at + reach + ahead]));
  const isTest =
    test === "IS"
      ? (second === "NOT" ? third : second) === "NULL"
      : test === "ISNULL" || test === "NOTNULL";
  return isTest && beforeOperand.has(keyOf(code[at - reach]));
}

function placeBetween(before: string, after: string, inList: boolean): Place {
  if (before === "IN") return "bare";
  if (!inList || !["(", ","].includes(before) || ![")", ","].includes(after)) return "anywhere";
  return before === "(" && after === ")" ? "list" : "item";
}

/** Says why an array cannot stand in this place, in words that follow the parameter's name. */
export function arrayFault(place: Place, hasArrays: boolean): string | undefined {
  if (place === "bare") return "is a list without parentheses. Write IN (${list})";
  if (place === "item") {
    return "is a list beside other items in IN (…). Put all of the values into one array";
  }
  if (place === "list" || hasArrays) return undefined;
  return "is an array, which this database has only as the list in IN (${list}). To store it, use sql.json(value) or the json modifier";
}
