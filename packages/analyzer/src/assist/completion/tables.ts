// Completes tables, and the joins that their foreign keys suggest.
import { isName, type Token } from "fromsql/internal";
import { findTable, tableName, type Catalog, type CatalogTable } from "../../catalog.js";
import { cursorToken } from "../../describe/spots.js";
import { isKeyword } from "../../sql/keywords.js";
import { scopeAt, type ScopeEntry } from "../../sql/scope.js";
import { folded, lower, spell } from "../../sql/tokens.js";
import { usableEntries } from "./columns.js";
import type { Item, Place } from "./place.js";

function spellTable(catalog: Catalog, { isVisible, schema, name }: CatalogTable): string {
  return (isVisible ? [name] : [schema, name]).map((part) => spell(catalog, part)).join(".");
}

export function tableItems({ catalog, scope, clause }: Place, schema?: Token): Item[] {
  const isWritten = clause.name !== "FROM";
  const common = (schema || isWritten ? [] : scope.commonTables).map(({ name }): Item => ({
    kind: "table",
    label: folded(catalog, name),
    text: name.text,
    detail: "WITH",
  }));
  const tables = catalog.tables
    .filter((table) => !schema || table.schema === folded(catalog, schema))
    .map((table): Item => ({
      kind: "table",
      label: schema ? table.name : tableName(table),
      text: schema ? spell(catalog, table.name) : spellTable(catalog, table),
      detail: table.kind,
      documentation: table.comment ?? undefined,
    }));
  return [...common, ...tables];
}

/** A link is a foreign key, seen from the side of the table that is being joined. */
interface Link {
  readonly table: CatalogTable;
  readonly own: readonly string[];
  readonly other: readonly string[];
}

const linksByCatalog = new WeakMap<Catalog, Map<CatalogTable, Link[]>>();

function linksOf(catalog: Catalog, from: CatalogTable | undefined): Link[] {
  if (!linksByCatalog.has(catalog)) {
    const links = new Map(catalog.tables.map((table) => [table, [] as Link[]]));
    for (const table of catalog.tables) {
      for (const { columns, target, targetColumns } of table.foreignKeys) {
        const parent = findTable(catalog, target);
        if (parent === undefined) continue;
        links.get(table)!.push({ table: parent, own: targetColumns, other: columns });
        links.get(parent)!.push({ table, own: columns, other: targetColumns });
      }
    }
    linksByCatalog.set(catalog, links);
  }
  return linksByCatalog.get(catalog)!.get(from!) ?? [];
}

function conditionOf(place: Place, { own, other }: Link, alias: string, entry: ScopeEntry): string {
  const { catalog } = place;
  return own
    .map(
      (name, at) =>
        `${alias}.${spell(catalog, name)} = ${entry.alias!.text}.${spell(catalog, other[at]!)}`,
    )
    .join(place.cased(" AND "));
}

/** Makes an alias from a table's initials, with a number if they are taken or are a keyword. */
function aliasFor({ code, catalog }: Place, { name }: CatalogTable): string {
  const initials =
    name
      .match(/(?<![a-zA-Z])[a-zA-Z]|(?<=[a-z])[A-Z]/g)
      ?.join("")
      .toLowerCase() ?? "t";
  const taken = new Set(code.filter(isName).map(lower));
  for (let count = 1; ; count++) {
    const alias = count === 1 ? initials : `${initials}${count}`;
    const isWord =
      spell(catalog, alias) !== alias || isKeyword([{ ...cursorToken, text: alias }], 0);
    if (!isWord && !taken.has(alias)) return alias;
  }
}

/** Returns the tables of the FROM clause up to the place, as far back as a comma. */
function joinedSoFar(place: Place): ScopeEntry[] {
  const { code, at, catalog, clause } = place;
  const { entries } = scopeAt(code.toSpliced(at, 1), at, catalog);
  const start = clause.level.findLast((each) => each < at && code[each]!.text === ",") ?? 0;
  return entries.filter(({ alias }) =>
    clause.level.some((each) => start < each && each < at && code[each] === alias),
  );
}

/** Offers whole joins along foreign keys. `keyword` starts each item, if JOIN is yet to be typed. */
export function joinItems(place: Place, keyword = ""): Item[] {
  const { code, at, catalog } = place;
  const isStarted =
    /^(?:ON|USING|AS)$/.test(place.key(1)) || (isName(code[at + 1]) && !isKeyword(code, at + 1));
  const isFree = [1, 2, 3].some((back) => /^(?:CROSS|NATURAL)$/.test(place.key(-back)));
  const entries = isStarted || isFree || place.clause.write === "DELETE" ? [] : joinedSoFar(place);
  return entries.flatMap((entry) =>
    linksOf(catalog, entry.table)
      .filter(({ table }) => table === entry.table || !entries.some((each) => each.table === table))
      .map((link): Item => {
        const alias = aliasFor(place, link.table);
        const text = `${place.cased(keyword)}${spellTable(catalog, link.table)} ${alias} ${place.cased("ON")} ${conditionOf(place, link, alias, entry)}`;
        return { kind: "snippet", label: text, text, detail: "foreign key" };
      }),
  );
}

/** Offers the join conditions that foreign keys suggest, straight after ON. */
export function conditionItems(place: Place): Item[] {
  const entries = usableEntries(place).filter(({ alias }) =>
    place.clause.level.includes(place.code.indexOf(alias!)),
  );
  const joined = entries.pop();
  return entries.flatMap((entry) =>
    linksOf(place.catalog, entry.table)
      .filter(({ table }) => table === joined!.table)
      .map((link): Item => {
        const text = conditionOf(place, link, joined!.alias!.text, entry);
        return { kind: "snippet", label: text, text, detail: "foreign key" };
      }),
  );
}
