import { likelyMeant, quote, quoteAll, tablePath } from "fromsql/internal";
import type ts from "typescript";
import {
  findColumn,
  findTable,
  isStandIn,
  sameName,
  tableName,
  type Catalog,
  type CatalogTable,
} from "../catalog.js";
import { renamesOf, type Context } from "../describe/context.js";
import { isInDoubt, staleness } from "../describe/doubts.js";
import { traitsOf } from "../engines/index.js";
import { mayBeOwned } from "../migrations/platforms/ownership.js";
import type { Found } from "../reports/check.js";
import { missingColumn } from "../reports/tag-fixes.js";
import { reportOn } from "../reports/tag-links.js";
import { modelAt, type ColumnInfo } from "../source/models.js";
import { contentOf, escapeFor, rangeOf } from "../source/source.js";
import { literalsOf, markerAt } from "../source/type-markers.js";
import { outputsOf } from "../sql/outputs.js";
import type { Mismatch } from "./mismatch.js";
import { anyExpression, labelProblem, storedAs, typeProblem } from "./readable-types.js";

function unknownTable(source: Context, catalog: Catalog, node: ts.Expression, name: string): Found {
  const [last, schema] = tablePath(name).toReversed();
  const renamed = renamesOf(source).table(last!, schema);
  const meant =
    (renamed && (schema ? `${renamed.schema}.${renamed.name}` : renamed.name)) ??
    likelyMeant(name, catalog.tables.map(tableName)) ??
    catalog.tables.filter((each) => each.name === name).map(tableName)[0];
  const canFix = meant !== undefined && source.ts.isStringLiteralLike(node);
  return {
    range: rangeOf(node),
    message: `The schema has no table ${quote(name)}. ${meant ? `Did you mean ${quote(meant)}?` : "Add it in a migration."}`,
    fixes: canFix
      ? [
          {
            title: `Change to ${quote(meant)}`,
            edits: [{ ...contentOf(node), text: escapeFor(node, meant) }],
            isOnlyAnswer: renamed !== undefined,
          },
        ]
      : [],
  };
}

function columnProblem(
  catalog: Catalog,
  table: CatalogTable,
  attribute: ColumnInfo,
  meant: string | undefined,
): string | undefined {
  const name = attribute.column;
  if (name === undefined || traitsOf(catalog.dialect).builtInColumns.test(name)) return undefined;
  const column = findColumn(catalog, table, name);
  if (staleness(catalog, `${table.name} ${name}`)) return undefined;
  if (column !== undefined)
    return typeProblem(
      attribute,
      column.type,
      catalog.dialect,
      table.kind === "view" ? anyExpression : storedAs(column.type),
    );
  if (
    table.kind === "virtual" ||
    isStandIn(catalog, table) ||
    catalog.doubtfulNames.includes(name.toLowerCase())
  )
    return undefined;
  const names = table.columns.map((each) => each.name);
  const advice = meant
    ? `Did you mean ${quote(meant)}? A tag takes its column's name first.`
    : `It has ${quoteAll(names)}.`;
  return `needs the column ${quote(name)}, which ${quote(table.name)} lacks. ${advice}`;
}

function isUnique(
  catalog: Catalog,
  table: CatalogTable,
  key: readonly (string | undefined)[],
): boolean {
  const isUnsure = (name: string | undefined): boolean =>
    name === undefined || findColumn(catalog, table, name) === undefined;
  if (key.length === 0 || key.some(isUnsure) || table.kind === "view" || table.kind === "virtual")
    return true;
  if (catalog.doubtfulNames.includes(table.name.toLowerCase()) && table.uniqueKeys.length === 0)
    return true;
  return table.uniqueKeys.some((unique) =>
    unique.every((name) => key.some((each) => sameName(catalog, each!, name))),
  );
}

/** How a call of `table(…)` fits the schema. */
export function checkTable(source: Context, catalog: Catalog, call: ts.CallExpression): Mismatch[] {
  const code = "model-mismatch";
  const [nameNode, modelNode, firstKey] = call.arguments;
  const marker = markerAt(source, call);
  const name = marker?.text("name");
  if (nameNode === undefined || modelNode === undefined || name === undefined) return [];
  const path = tablePath(name);
  const table = findTable(catalog, path);
  if (table === undefined) {
    const isDoubted =
      path.some((part) => isInDoubt(source, catalog, part)) ||
      mayBeOwned(
        { ...catalog, lacks: [] },
        { kind: "table", name: path.at(-1)!, qualifier: path.at(-2) },
        [],
      );
    return isDoubted ? [] : [{ ...unknownTable(source, catalog, nameNode, name), code }];
  }
  const attributes = modelAt(source, call)?.columns ?? [];
  const reports = attributes.flatMap((attribute): Mismatch[] => {
    const stored =
      attribute.column === undefined ? undefined : findColumn(catalog, table, attribute.column);
    const type = staleness(catalog, `${table.name} ${attribute.column}`) ? undefined : stored?.type;
    const { meant, fixes = [] } =
      stored || attribute.column === undefined
        ? {}
        : missingColumn(source, attribute, outputsOf(table));
    const sure = columnProblem(catalog, table, attribute, meant);
    const problem = sure ?? (type && labelProblem(attribute, type, table.kind === "view"));
    if (problem === undefined) return [];
    return [
      {
        ...reportOn(source, attribute, [call, modelNode], (words) => `The ${words} ${problem}`),
        code: sure ? code : "possible-mismatch",
        remedy: type && { is: sure ? "type" : "labels", of: attribute, type },
        isOfSchema: true,
        fixes,
      },
    ];
  });
  const keyNames = literalsOf(source, marker!.type("key")!) ?? [];
  const key = attributes.filter((each) => keyNames.includes(each.name)).map(({ column }) => column);
  if (isUnique(catalog, table, key)) return reports;
  const [unique] = table.uniqueKeys;
  const advice = unique
    ? `Name the attributes of a unique key, such as ${quoteAll(unique)}, or add`
    : "Add";
  return [
    ...reports,
    {
      range: firstKey
        ? { start: firstKey.getStart(), end: call.arguments.at(-1)!.end }
        : rangeOf(nameNode),
      code,
      message: `The key ${quoteAll(key as string[])} is not unique in ${quote(name)}. ${advice} a unique index in a migration.`,
    },
  ];
}
