// Names for models, tables and attributes, as a person would choose them.
import globals from "globals";
import pluralize from "pluralize";
import { tableName, type CatalogTable } from "../catalog.js";

const keywords =
  "arguments await break case catch class const continue debugger default delete do else enum eval export exports " +
  "extends false finally for function if implements import in instanceof interface let new null package private " +
  "protected public require return static super switch this throw true try typeof undefined var void while with yield";
const types =
  "Awaited Exclude Extract Generator Iterable Omit Parameters Partial Pick Readonly Record Required";

/** A model called `Error` or `Event` would hide that name in every file that imports it. */
const reserved = new Set([
  ...`${keywords} ${types} column model table Row`.split(" "),
  ...[globals.builtin, globals.node, globals.browser].flatMap(Object.keys),
]);

export function camelCase(name: string): string {
  const words = name.replace(/(\p{Ll}|\d)(\p{Lu})/gu, "$1 $2").match(/[\p{L}\d]+/gu) ?? ["unnamed"];
  return words
    .map((word, at) => (at === 0 ? word.toLowerCase() : capitalize(word.toLowerCase())))
    .join("");
}

function capitalize(word: string): string {
  return word.slice(0, 1).toUpperCase() + word.slice(1);
}

/** Gives the first of `names` that is free, or else the first with a number after it. */
export function claim(names: readonly string[], taken: Set<string>): string {
  const valid = names.map((name) => (/^\d/.test(name) ? `_${name}` : name));
  let free = valid.find((name) => !taken.has(name));
  for (let count = 2; free === undefined || taken.has(free); count++) free = `${valid[0]}${count}`;
  taken.add(free);
  return free;
}

export function modelNames(table: CatalogTable): string[] {
  // The rules of pluralize turn these into "Datum" and "Medium", which nobody means.
  const singular = (word: string): string =>
    /^(?:\w*data|media)$/i.test(word) ? word : pluralize.singular(word);
  const base =
    capitalize(camelCase(tableName(table)).replace(/\p{Lu}?\p{Ll}+$/u, singular)) || "Unnamed";
  return [base, `${base}${table.kind === "view" ? "View" : "Row"}`].filter(
    (name) => !reserved.has(name),
  );
}

export function tableNames(table: CatalogTable): string[] {
  const base = camelCase(tableName(table));
  return [base, `${base}Table`].filter((name) => !reserved.has(name));
}
