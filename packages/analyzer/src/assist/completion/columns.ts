import { isName, keyOf, type Token } from "fromsql/internal";
import type { CatalogColumn } from "../../catalog.js";
import { clauseStarted } from "../../sql/clauses.js";
import { itemsAround } from "../../sql/meaning.js";
import type { Output } from "../../sql/outputs.js";
import { entryNamed, type ScopeEntry } from "../../sql/scope.js";
import { compounds } from "../../sql/select-parts.js";
import { folded, lower, spell } from "../../sql/tokens.js";
import { describeColumn } from "../words.js";
import type { Item, Place } from "./place.js";

function toItem({ catalog }: Place, { name, origin }: Output, qualifier = ""): Item {
  return {
    kind: "column",
    label: qualifier + name!,
    text: qualifier + spell(catalog, name!),
    detail: origin && describeColumn(origin.table, origin.column),
    documentation: origin?.column.comment ?? undefined,
  };
}

const named = ({ columns }: ScopeEntry): Output[] =>
  columns.filter(({ name }) => name !== undefined);

/**
 * Returns the tables that can be named at a place. A join's condition can name those up to its own
 * table, as far back as a comma.
 */
export function usableEntries({ code, at, clause, scope }: Place): readonly ScopeEntry[] {
  if (clause.name !== "ON" && clause.name !== "USING") return scope.entries;
  const start =
    clause.level.findLast((each) => each < at && /^(?:,|FROM)$/.test(keyOf(code[each]))) ?? 0;
  return scope.entries.filter(({ alias }) => {
    const index = code.indexOf(alias!);
    return !clause.level.includes(index) || (start < index && index < at);
  });
}

/**
 * Returns a test of which columns a query with GROUP BY may use outside of any call: those that it
 * lists, and those of a table whose primary key it lists. Returns undefined if there is no such
 * limit.
 */
function groupingOf({
  code,
  clause,
}: Place): ((entry: ScopeEntry, output: Output) => boolean) | undefined {
  const { level, name, openers } = clause;
  const start = level.find((at) => clauseStarted(code, at, "") === "GROUP");
  if (start === undefined || openers.length > 0 || !/^(?:SELECT|HAVING|ORDER)$/.test(name))
    return undefined;
  const end = level.find((at) => at > start && clauseStarted(code, at, "GROUP"));
  const listed = code.slice(start + 2, end);
  if (listed.some(({ kind }) => kind !== "word" && kind !== "name" && kind !== "symbol"))
    return undefined;
  const isListed = ({ alias }: ScopeEntry, column: string): boolean =>
    listed.some(
      (token, at) =>
        isName(token) &&
        lower(token) === column.toLowerCase() &&
        (keyOf(listed[at - 1]) !== "." || (alias && lower(listed[at - 2]!) === lower(alias))),
    );
  return (entry, output) =>
    !level.includes(code.indexOf(entry.alias!)) ||
    isListed(entry, output.name!) ||
    (entry.table?.hasPrimaryKey === true &&
      entry.table.uniqueKeys[0]!.every((key) => isListed(entry, key)));
}

const isInUpsert = ({ code, at, clause }: Place): boolean =>
  /^(?:SET|WHERE)$/.test(clause.name) &&
  clause.level.some((each) => each < at && keyOf(code[each]) === "DO");

export function qualifiedColumns(place: Place, qualifier: Token): Item[] {
  const entry = entryNamed(
    { ...place.scope, entries: usableEntries(place) },
    qualifier,
    place.catalog,
  );
  const isGrouped = groupingOf(place);
  return (entry ? named(entry) : [])
    .filter((output) => isGrouped?.(entry!, output) ?? true)
    .map((output) => toItem(place, output));
}

/** Offers the columns and aliases in scope. A name that several tables have comes with its alias. */
export function columnItems(place: Place): Item[] {
  const { code, clause, catalog, scope } = place;
  const isCompound = clause.level.some((at) => at < place.at && compounds.has(keyOf(code[at])));
  const sorts = clause.name === "ORDER" && clause.openers.length === 0;
  const results = (sorts || clause.name === "GROUP" ? itemsAround(code, clause) : []).flatMap(
    ({ alias, reference, start, end }) => {
      const token = alias ?? (isCompound && sorts ? reference.at(-1) : undefined);
      // An aggregate cannot be grouped by.
      const mayAggregate = code
        .slice(start, end)
        .some((each) =>
          catalog.signatures.some(
            ({ name, kind }) => kind !== "plain" && name === each.text.toLowerCase(),
          ),
        );
      return isName(token) && (sorts || !mayAggregate)
        ? { ...toItem(place, { name: folded(catalog, token) }), detail: "of the result" }
        : [];
    },
  );
  if (isCompound && sorts) return results;
  const entries = usableEntries(place);
  const isGrouped = groupingOf(place);
  const inUpsert = isInUpsert(place);
  const columns = entries.flatMap((entry) =>
    named(entry).flatMap((output) => {
      const hasToo = (other: ScopeEntry): boolean =>
        other !== entry &&
        other.depth >= entry.depth &&
        other.columns.some(({ name }) => name?.toLowerCase() === output.name!.toLowerCase());
      if (isGrouped?.(entry, output) === false) return [];
      if (!inUpsert && !scope.entries.some(hasToo)) return toItem(place, output);
      const qualifiers = [entry.alias?.text ?? [], inUpsert ? "excluded" : []].flat();
      return qualifiers.map((qualifier) => toItem(place, output, `${qualifier}.`));
    }),
  );
  const aliases = entries.flatMap(({ alias, table }): Item[] =>
    alias
      ? [{ kind: "alias", label: folded(catalog, alias), text: alias.text, detail: table?.name }]
      : [],
  );
  return [...results, ...columns, ...aliases];
}

/** Offers the columns of the table being written that are not listed yet. */
export function targetColumns(place: Place): Item[] {
  const { code, at, clause, opener, scope } = place;
  const isSet = clause.name === "SET";
  const isListed = (name: string): boolean =>
    (isSet
      ? clause.level.filter((each) => each > clause.at)
      : [...code.keys()].slice(
          opener,
          code.findIndex((token, index) => index > at && keyOf(token) === ")") >>> 0,
        )
    ).some(
      (each) =>
        isName(code[each]) &&
        lower(code[each]) === name.toLowerCase() &&
        (!isSet || (each < at && keyOf(code[each + 1]) === "=")),
    );
  const isFit = ({ name, origin }: Output): boolean =>
    clause.name === "CONFLICT"
      ? origin?.table.uniqueKeys.flat().includes(name!) === true
      : !origin?.column.isGenerated;
  return (scope.entries[0] ? named(scope.entries[0]) : [])
    .filter((output) => isFit(output) && !isListed(output.name!))
    .map((output) => toItem(place, output));
}

/**
 * Offers two whole column lists for an INSERT: every writable column except a key that fills
 * itself, and only the required columns.
 */
export function columnLists({ catalog, scope, opener }: Place): Item[] {
  const table = scope.entries[0]?.table;
  const isOwnKey = ({ name, hasDefault }: CatalogColumn): boolean =>
    hasDefault && table!.hasPrimaryKey && table!.uniqueKeys[0]!.includes(name);
  const all = table?.columns.filter((column) => !column.isGenerated && !isOwnKey(column)) ?? [];
  const required = all.filter(({ notNull, hasDefault }) => notNull && !hasDefault);
  return Object.entries({ "all columns": all, "the required columns": required }).flatMap(
    ([detail, columns]): Item[] => {
      const list = columns.map(({ name }) => spell(catalog, name)).join(", ");
      const text = opener === undefined ? `(${list})` : list;
      return list === "" ? [] : [{ kind: "snippet", label: text, text, detail }];
    },
  );
}

/** Offers for USING the columns that the joined table shares with exactly one table before it. */
export function sharedColumns(place: Place): Item[] {
  const entries = usableEntries(place).filter(
    ({ depth }) => depth === place.scope.entries[0]!.depth,
  );
  const earlier = entries.slice(0, -1).flatMap(named);
  return entries
    .slice(-1)
    .flatMap(named)
    .filter(({ name }) => earlier.filter((each) => each.name === name).length === 1)
    .map((output) => toItem(place, output));
}
