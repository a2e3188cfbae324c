// Checks that the order of a `queryPage` is unique, so that a page can say where the next one starts.
import {
  findClauses,
  isName,
  keyOf,
  quote,
  quoteAll,
  readFromClause,
  readSortKey,
  type Token,
} from "fromsql/internal";
import type ts from "typescript";
import {
  findColumn,
  findTable,
  isBaseTable,
  sameName,
  type Catalog,
  type CatalogTable,
} from "../catalog.js";
import type { Context } from "../describe/context.js";
import { isInDoubt } from "../describe/doubts.js";
import type { Report } from "../reports/check.js";
import { checkStatements } from "../reports/variants.js";
import { rangeOf } from "../source/source.js";
import { sortKeysOf, sortedModel } from "../source/sort-keys.js";
import type { Statement } from "../source/statements.js";
import type { QueryUsage } from "../source/usages.js";
import { folded, lower } from "../sql/tokens.js";

type Relation = ReturnType<typeof readFromClause>["relations"][number];

/** The columns that the sort keys name, or `undefined` if one of them is not known. */
function sortedColumns(
  source: Context,
  query: QueryUsage,
  keys: readonly ts.Expression[],
): string[] | undefined {
  const model = sortedModel(query.model);
  if (!model || !keys.every(source.ts.isStringLiteralLike)) return undefined;
  const attributes = model.columns.map(({ name }) => name);
  const columns = keys.map(({ text }) => model.columns[readSortKey(text, attributes).at]?.column);
  return columns.every((column) => column !== undefined) ? columns : undefined;
}

/** Whether a statement only filters rows. DISTINCT or GROUP BY, say, could make any order unique. */
function onlyFilters({ code, shape }: Statement): boolean {
  return (
    shape.generatesSelect &&
    keyOf(code[0]) !== "WITH" &&
    keyOf(code[shape.verbAt]) !== "DISTINCT" &&
    keyOf(code[shape.verbAt + 1]) !== "DISTINCT" &&
    findClauses(code).every((at) => keyOf(code[at]) === "WHERE") &&
    !code.some(({ unknown }) => unknown)
  );
}

/** The table whose rows the model reads: the one that its `tablename` names, or else the only one. */
function pagedTable(
  catalog: Catalog,
  query: QueryUsage,
  relations: readonly Relation[],
): CatalogTable | undefined {
  const alias = query.model?.parts[0]?.alias?.toLowerCase();
  if (!alias && relations.length !== 1) return undefined;
  const relation = alias
    ? relations.find(({ path }) => path.map(lower).at(-1) === alias)
    : relations[0];
  if (relation === undefined || relation.inner) return undefined;
  const path = relation.name.map((part) => folded(catalog, part));
  return findTable(catalog, path);
}

/** Whether a column stands beside an `=`, and so may have the same value in all rows. */
function isEquated(catalog: Catalog, condition: readonly Token[], column: string): boolean {
  return condition.some(
    (token, at) =>
      isName(token) &&
      sameName(catalog, folded(catalog, token), column) &&
      (keyOf(condition[at - 1]) === "=" || keyOf(condition[at + 1]) === "="),
  );
}

/** Reports a page of one table whose order, together with its conditions, covers no unique key. */
export function checkPageOrder(source: Context, query: QueryUsage): Report[] {
  const catalog = source.schema?.catalog;
  const order = sortKeysOf(source, query);
  const columns = order && sortedColumns(source, query, order.keys);
  if (!catalog || !order || !columns) return [];

  return checkStatements(source, query, (statement) => {
    if (!onlyFilters(statement)) return [];
    const { relations, end } = readFromClause(statement.code, statement.shape.fromAt);
    const table = pagedTable(catalog, query, relations);
    if (!table || !isBaseTable(table) || isInDoubt(source, catalog, table.name)) return [];
    // A column that the table lacks is another finding.
    if (columns.some((column) => !findColumn(catalog, table, column))) return [];

    const condition = statement.code.slice(end);
    const isCovered = (name: string): boolean =>
      isEquated(catalog, condition, name) || columns.some((each) => sameName(catalog, each, name));
    const [unique] = table.uniqueKeys;
    if (!unique || table.uniqueKeys.some((key) => key.every(isCovered))) return [];
    const message = `This order does not single a row of ${quote(table.name)} out, so a page cannot tell where to go on. End it with the attribute for ${quoteAll(unique)}.`;
    return [{ range: rangeOf(order.node), message }];
  });
}
