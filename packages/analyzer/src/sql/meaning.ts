// Resolves a name in a statement to the table, column, alias, function or type that it stands for.
import { isName, keyOf, type Token } from "fromsql/internal";
import { sameName, type Catalog, type CatalogTable } from "../catalog.js";
import { clauseAt, isAssigned, openersAt, type Clause } from "./clauses.js";
import { isCallee, isTypePlace } from "./keywords.js";
import { Tracer, type Output } from "./outputs.js";
import { entryNamed, scopeAt, type ScopeEntry } from "./scope.js";
import { readSelect, readWith, type CommonTable, type Item } from "./select-parts.js";
import { folded, qualifierOf } from "./tokens.js";

export type Origin = NonNullable<Output["origin"]>;

/** Describes what a name stands for. `token` is set if the statement itself defines the name. */
export type Meaning =
  | { readonly is: "table"; readonly table: CatalogTable; readonly token?: undefined }
  | {
      readonly is: "alias" | "common";
      readonly token: Token;
      readonly table?: CatalogTable | undefined;
      readonly columns: readonly Output[];
    }
  /** A column in USING has two origins, one in each table. */
  | {
      readonly is: "column";
      readonly origins: readonly Origin[];
      readonly token: Token | undefined;
    }
  | { readonly is: "function" | "type"; readonly name: string; readonly token?: undefined };

export function commonTablesIn(code: readonly Token[]): CommonTable[] {
  return code.flatMap((token, start) =>
    keyOf(token) === "WITH" ? readWith(code, { start, end: code.length }, []).commonTables : [],
  );
}

/** Returns the items of the first SELECT in a clause's statement, which name its result's columns. */
export function itemsAround(code: readonly Token[], { level }: Clause): readonly Item[] {
  const select = readSelect(code, { start: level[0] ?? 0, end: (level.at(-1) ?? 0) + 1 }, []);
  return select?.form === "write" ? [] : (select?.items ?? []);
}

function ofCommon(code: readonly Token[], catalog: Catalog, common: CommonTable): Meaning {
  const name = [common.name];
  const relation = { path: name, name, inner: undefined, isLateral: false, renames: undefined };
  const columns = new Tracer(code, catalog).columnsOf(relation, [common]);
  return { is: "common", token: common.name, columns };
}

function ofTable({ common, table, columns }: ScopeEntry): Meaning | undefined {
  return common ? { is: "common", token: common.name, columns } : table && { is: "table", table };
}

function ofEntry(entry: ScopeEntry): Meaning | undefined {
  const { alias, relation, table, columns } = entry;
  return alias === relation.name.at(-1)
    ? ofTable(entry)
    : { is: "alias", token: alias!, table, columns };
}

/** Returns the token with which a subquery or a WITH entry names one of its columns. */
function namingToken(
  code: readonly Token[],
  { relation, common }: ScopeEntry,
  spells: (token: Token) => boolean,
): Token | undefined {
  const renames = relation.renames ?? common?.renames;
  const body = common?.body ?? relation.inner;
  const renamed = renames && code.slice(renames.start, renames.end).filter(isName).find(spells);
  const items = body && readSelect(code, body, [])?.items;
  return renamed ?? items?.map(({ alias }) => alias).find((alias) => alias && spells(alias));
}

export function meaningAt(
  code: readonly Token[],
  at: number,
  catalog: Catalog,
): Meaning | undefined {
  const token = code[at];
  if (!isName(token)) return undefined;
  const name = folded(catalog, token);
  const spells = (other: Token): boolean => sameName(catalog, folded(catalog, other), name);
  const defined = commonTablesIn(code).find((each) => each.name === token);
  if (defined) return ofCommon(code, catalog, defined);
  if (isTypePlace(code, at, openersAt(code, at).at(-1))) return { is: "type", name };

  const scope = scopeAt(code, at, catalog);
  const own = scope.entries.find(({ relation }) =>
    [...relation.name, ...relation.path].includes(token),
  );
  if (own?.relation.name.at(-1) === token)
    return own.relation.inner ? { is: "function", name } : ofTable(own);
  if (own) return own.alias === token ? ofEntry(own) : undefined;
  const next = keyOf(code[at + 1]);
  const qualifier = qualifierOf(code, at);
  const entry = entryNamed(scope, next === "." ? token : (qualifier ?? token), catalog);
  const asEntry = (): Meaning | undefined =>
    entry?.alias && spells(entry.alias) ? ofEntry(entry) : undefined;
  if (next === ".") return asEntry();
  if (next === "(") return isCallee(code, at) ? { is: "function", name } : undefined;

  const clause = clauseAt(code, at);
  const sortsResult = !qualifier && clause.name === "ORDER" && clause.openers.length === 0;
  const alias = itemsAround(code, clause).find((item) => item.alias && spells(item.alias))?.alias;
  const isGiven = alias === token || (!qualifier && keyOf(code[at - 1]) === "AS");
  if (isGiven || (alias && sortsResult))
    return { is: "column", origins: [], token: isGiven ? token : alias };
  const searched = qualifier
    ? [entry ?? []].flat()
    : scope.entries.slice(0, isAssigned(code, at, clause) ? 1 : undefined);
  const matches = searched.flatMap((holder) =>
    holder.columns
      .filter((output) => output.name !== undefined && sameName(catalog, output.name, name))
      .map(({ origin }) => ({ holder, origin })),
  );
  const [first] = matches;
  if (first === undefined) {
    if (qualifier) return undefined;
    return alias && clause.name !== "SELECT"
      ? { is: "column", origins: [], token: alias }
      : asEntry();
  }
  const origins = matches.flatMap(({ holder, origin }) =>
    origin && holder.depth === first.holder.depth ? origin : [],
  );
  return { is: "column", origins, token: namingToken(code, first.holder, spells) };
}
