// Completes functions, types and the labels of enums.
import { keyOf } from "fromsql/internal";
import type { Signature } from "../../catalog.js";
import { expectedType } from "../../sql/expected.js";
import { spell, spellString } from "../../sql/tokens.js";
import { describeSignature, sqlString } from "../words.js";
import type { Item, Place } from "./place.js";

/**
 * Before anything is typed, only these functions and the schema's own are offered, out of hundreds.
 */
const common =
  /^(?:count|sum|avg|min|max|coalesce|nullif|lower|upper|length|now|row_number|unnest|generate_series|json_each)$/;

function kindsAt({ code, clause, isAlone }: Place): Signature["kind"][] {
  const { name, openers } = clause;
  if (name === "FROM" && openers.length === 0) return ["rows"];
  const isInFilter = openers.some((at) => keyOf(code[at - 1]) === "FILTER");
  if (isInFilter || !(isAlone || /^(?:SELECT|HAVING|ORDER)$/.test(name))) return ["plain"];
  return name === "HAVING" ? ["plain", "aggregate"] : ["plain", "aggregate", "window", "rows"];
}

export function functionItems(place: Place): Item[] {
  const kinds = kindsAt(place);
  const typed = place.typed.toLowerCase();
  const overloads = new Map<string, Signature[]>();
  for (const signature of place.catalog.signatures) {
    const { name, kind, isOwn } = signature;
    const isWanted = typed ? name.toLowerCase().startsWith(typed) : isOwn || common.test(name);
    if (isWanted && kinds.includes(kind) && !overloads.get(name)?.push(signature))
      overloads.set(name, [signature]);
  }
  return [...overloads].map(([name, [first, ...others]]) => ({
    kind: "function",
    label: name,
    text: first!.isOwn ? spell(place.catalog, name) : name,
    detail: describeSignature(first!) + (others.length > 0 ? `, and ${others.length} more` : ""),
    documentation: first!.comment ?? undefined,
  }));
}

export function typeItems({ catalog }: Place): Item[] {
  return catalog.types.map(({ name, labels }) => ({
    kind: "type",
    label: name,
    text: name,
    detail: labels?.map(sqlString).join(", "),
  }));
}

/** Offers the labels of the enum that is expected here, without their quotes if `isInQuotes`. */
export function labelItems({ code, at, catalog }: Place, isInQuotes: boolean): Item[] {
  const { name, labels = [] } = expectedType(code, at, catalog) ?? {};
  return labels.map((label) => {
    const text = spellString(label);
    return {
      kind: "label",
      label: isInQuotes ? label : sqlString(label),
      text: isInQuotes ? text.slice(1, -1) : text,
      detail: name,
    };
  });
}
