import { isFromClause, isName, keyOf, type Relation, type Token } from "fromsql/internal";
import { findTable, sameName, type Catalog, type CatalogTable } from "../catalog.js";
import { openersAt } from "./clauses.js";
import { Tracer, type Output } from "./outputs.js";
import { compounds, readRelations, readWith, type CommonTable } from "./select-parts.js";
import { folded, qualifierOf, topLevel } from "./tokens.js";

export interface ScopeEntry {
  /** The name by which the query refers to the entry. */
  readonly alias: Token | undefined;
  readonly table: CatalogTable | undefined;
  readonly common: CommonTable | undefined;
  readonly relation: Relation;
  /** The number of parentheses around the entry's query. */
  readonly depth: number;
  readonly columns: readonly Output[];
}

/**
 * A scope lists what can be named at one token of a statement, which may be unfinished. The nearest
 * entries come first.
 */
export interface Scope {
  readonly entries: readonly ScopeEntry[];
  readonly commonTables: readonly CommonTable[];
}

const verbs = new Set(["SELECT", "INSERT", "UPDATE", "DELETE", "MERGE"]);

function startsRelations(code: readonly Token[], at: number): boolean {
  const before = keyOf(code[at - 1]);
  const key = keyOf(code[at]);
  if (key === "FROM") return isFromClause(code, at);
  if (key === "UPDATE") return !["FOR", "DO", "KEY", "THEN"].includes(before);
  return key === "INTO" || (key === "USING" && keyOf(code[at + 1]) !== "(");
}

/**
 * Returns the WITH entries that can be named in the body of the one at a position: those before it,
 * and the entry itself if the list is recursive.
 */
function visibleIn(
  own: readonly CommonTable[],
  position: number,
  isRecursive: boolean,
): CommonTable[] | undefined {
  const holder = own.find(({ body }) => body.start <= position && position <= body.end);
  return holder && [...holder.earlier, ...(isRecursive ? [holder] : [])];
}

/**
 * Returns the indexes of the keywords that introduce the tables visible at a position. An INSERT's
 * rows cannot name its target.
 */
function relationStarts(
  code: readonly Token[],
  level: readonly number[],
  position: number,
): number[] {
  const armStart = level.findLast((at) => at < position && compounds.has(keyOf(code[at]))) ?? -1;
  const armEnd = level.find((at) => at > position && compounds.has(keyOf(code[at]))) ?? Infinity;
  const starts = level.filter((at) => startsRelations(code, at));
  const inArm = starts.filter((at) => at > armStart && at < armEnd);
  if (keyOf(code[level[0]!]) !== "INSERT") return inArm;
  const rows = level.find((at) => /^(?:SELECT|VALUES|WITH)$/.test(keyOf(code[at]))) ?? Infinity;
  const tail = level.find((at) => /^(?:CONFLICT|RETURNING)$/.test(keyOf(code[at]))) ?? Infinity;
  // MySQL's ON DUPLICATE KEY can name both the target and the tables that the rows come from.
  if (level.some((at) => at < position && keyOf(code[at]) === "DUPLICATE")) return starts;
  return rows < position && position < tail ? inArm.filter((at) => at > rows) : starts.slice(0, 1);
}

/**
 * Returns the relations that are visible at a position. A subquery in FROM sees none of the tables
 * beside it. A lateral subquery or a function sees those before it.
 */
function seenFrom(relations: readonly Relation[], position: number): readonly Relation[] {
  const at = relations.findIndex(
    ({ inner }) => inner && inner.start <= position && position < inner.end,
  );
  const holder = relations[at];
  if (holder === undefined) return relations;
  return relations.slice(0, holder.isLateral || holder.name.length > 0 ? at : 0);
}

export function scopeAt(code: readonly Token[], position: number, catalog: Catalog): Scope {
  const tracer = new Tracer(code, catalog);
  const openers = openersAt(code, position);
  let commonTables: readonly CommonTable[] = [];
  const entries: ScopeEntry[] = [];
  for (const [depth, opener] of [-1, ...openers].entries()) {
    const { commonTables: all, verbAt } = readWith(
      code,
      { start: opener + 1, end: code.length },
      commonTables,
    );
    const isRecursive = keyOf(code[opener + 2]) === "RECURSIVE";
    commonTables = visibleIn(all.slice(commonTables.length), position, isRecursive) ?? all;
    if (position < verbAt) continue;
    const level = [...topLevel(code, { start: verbAt, end: code.length })];
    // The FROM of a call such as extract(year FROM …) names no table.
    if (opener !== -1 && !level.some((at) => verbs.has(keyOf(code[at])))) continue;
    const relations = relationStarts(code, level, position).flatMap((at) =>
      readRelations(code, at),
    );
    const visible = commonTables;
    const entryOf = (relation: Relation): ScopeEntry => {
      const path = relation.inner ? [] : relation.name.map((token) => folded(catalog, token));
      const common =
        path.length === 1
          ? visible.findLast(({ name }) => sameName(catalog, folded(catalog, name), path[0]!))
          : undefined;
      const table = common ? undefined : findTable(catalog, path);
      const columns = tracer.columnsOf(relation, visible);
      return { alias: relation.path.at(-1), table, common, relation, columns, depth };
    };
    entries.unshift(...seenFrom(relations, position).map(entryOf));
  }
  return { entries, commonTables };
}

export function entryNamed(scope: Scope, alias: Token, catalog: Catalog): ScopeEntry | undefined {
  const named = scope.entries.find(
    (entry) =>
      entry.alias && sameName(catalog, folded(catalog, entry.alias), folded(catalog, alias)),
  );
  return named ?? (keyOf(alias) === "EXCLUDED" ? scope.entries[0] : undefined);
}

/** Returns the columns that the token at `at` could name, given its qualifier. */
export function columnsAt(
  code: readonly Token[],
  at: number,
  scope: Scope,
  catalog: Catalog,
): Output[] {
  const qualifier = qualifierOf(code, at);
  const entries = qualifier ? [entryNamed(scope, qualifier, catalog) ?? []].flat() : scope.entries;
  return entries.flatMap(({ columns }) => columns).filter(({ name }) => name !== undefined);
}

/** Whether the token at `at` stands where a table's name belongs, with or without a schema. */
export function isTablePlace(code: readonly Token[], at: number, scope: Scope): boolean {
  const start = qualifierOf(code, at) ? at - 2 : at;
  const follows = ["JOIN", "INTO"].includes(keyOf(code[start - 1]));
  const isNamed = scope.entries.some(
    ({ relation }) => !relation.inner && relation.name.includes(code[at]!),
  );
  return isName(code[at]) && (isNamed || follows);
}
