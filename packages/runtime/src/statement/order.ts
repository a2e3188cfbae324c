import { columnNames } from "../model/attributes.js";
import type { AsModel, ModelOrTable, TagsOf } from "../model/model-types.js";
import { ComputedTag, toFlatModel, type ModelDefinition } from "../model/model.js";
import { checkName } from "../model/names.js";
import { likelyMeant } from "../support/nearest.js";
import { describeValue, quote, quoteAll } from "../support/objects.js";
import { fragment, invalidParameter, type Fragment } from "./fragment.js";

/**
 * A sort key is an attribute's name, with `-` before it for descending order. Editors suggest the
 * names, but any string is accepted.
 */
export type SortKey<Name extends string> = Name | `-${Name}` | (string & {});

/**
 * Finds the index of the attribute that a key names, or -1. If an attribute's own name starts with
 * a minus, that attribute wins.
 */
export function readSortKey(
  key: string,
  names: readonly string[],
): { at: number; isDescending: boolean } {
  const isDescending = key.startsWith("-") && !names.includes(key);
  return { at: names.indexOf(isDescending ? key.slice(1) : key), isDescending };
}

const shownLength = 64;

export function unknownSortKeyMessage(key: string, names: readonly string[], user: string): string {
  const shown = key.length > shownLength ? `${key.slice(0, shownLength)}…` : key;
  const meant = likelyMeant(shown.replace(/^-/, ""), names);
  const advice = meant ? `Did you mean ${quote(meant)}?` : `Use one of ${quoteAll(names)}.`;
  return `${user} cannot sort by ${quote(shown)}, which is no attribute of its model. ${advice}`;
}

/** Returns a map from the index of each attribute to sort by to whether it is descending. */
export function readOrder(
  { names, tags }: ModelDefinition,
  order: unknown,
  user: string,
): Map<number, boolean> {
  const keys: readonly unknown[] = Array.isArray(order) ? order : [order];
  if (keys.length === 0)
    throw invalidParameter(`${user} got an empty list. Give it a default, such as "id".`);
  // A repeated attribute is dropped. It would sort nothing, and would let a request make the text
  // any length.
  const directions = new Map<number, boolean>();
  for (const key of keys) {
    if (typeof key !== "string")
      throw invalidParameter(`${user} takes the names of attributes, not ${describeValue(key)}.`);
    const { at, isDescending } = readSortKey(key, names);
    if (at === -1) throw invalidParameter(unknownSortKeyMessage(key, names, user));
    const tag = tags[at];
    if (tag instanceof ComputedTag && tag.is !== "computed")
      throw invalidParameter(
        `${user} cannot sort by ${quote(key)}, which holds nested rows. Sort by a computed() value.`,
      );
    if (!directions.has(at)) directions.set(at, isDescending);
  }
  return directions;
}

/**
 * Builds the list after ORDER BY. Each key is checked against the model, so text from a request is
 * safe here.
 *
 * @example
 * await db.query(User)`FROM users ORDER BY ${sql.orderBy(User.pick("id", "name"), ["-name", "id"])}`;
 */
export function orderBy<Source extends ModelOrTable>(
  this: AsModel<Source>,
  model: Source,
  order: NoInfer<
    SortKey<keyof TagsOf<Source> & string> | readonly SortKey<keyof TagsOf<Source> & string>[]
  >,
  alias?: string,
): Fragment {
  if (alias !== undefined) checkName(alias, "The alias in sql.orderBy", "invalid-parameter");
  const flat = toFlatModel(model, "sql.orderBy()");
  const columns = columnNames(flat);
  const directions = readOrder(flat, order, "sql.orderBy");
  // An expression belongs to no table, and is sorted by the name under which it is selected.
  const paths = [...directions.keys()].map((at) =>
    alias === undefined || flat.tags[at] instanceof ComputedTag
      ? [columns[at]!]
      : [alias, columns[at]!],
  );
  return fragment({ type: "names", paths, descending: [...directions.values()] });
}
