// Checks a call of `table(name, model, ...key)` against the table that the schema has.
import { likelyMeant, quote, quoteAll, tablePath } from "fromsql/internal";
import type ts from "typescript";
import {
  findColumn,
  findTable,
  isStandIn,
  sameName,
  tableName,
  type Catalog,
  type CatalogColumn,
  type CatalogTable,
} from "../catalog.js";
import { renamesOf, type Context } from "../describe/context.js";
import { isInDoubt, staleness } from "../describe/doubts.js";
import { traitsOf } from "../engines/index.js";
import { mayBeOwned } from "../migrations/platforms/ownership.js";
import { missingColumn } from "../reports/tag-fixes.js";
import { reportOn } from "../reports/tag-links.js";
import { modelAt, type ColumnInfo } from "../source/models.js";
import { contentOf, escapeFor, rangeOf } from "../source/source.js";
import { literalsOf, markerAt } from "../source/type-markers.js";
import { outputsOf } from "../sql/outputs.js";
import type { Mismatch } from "./mismatch.js";
import { labelProblem, typeProblem, valuesIn } from "./readable-types.js";

/** What is wrong with an attribute. `text` follows the attribute's name in a message. */
type Problem = Pick<Mismatch, "code" | "remedy" | "fixes"> & { readonly text: string };

/** Whether a table that the engine lacks may exist all the same, as one of a platform's may. */
function mayExist(source: Context, catalog: Catalog, path: readonly string[]): boolean {
  if (path.some((part) => isInDoubt(source, catalog, part))) return true;
  const [name = "", qualifier] = path.toReversed();
  return mayBeOwned({ ...catalog, lacks: [] }, { kind: "table", name, qualifier }, []);
}

function unknownTable(
  source: Context,
  catalog: Catalog,
  node: ts.Expression,
  name: string,
): Mismatch {
  const [unqualified = "", schema] = tablePath(name).toReversed();
  const renamed = renamesOf(source).table(unqualified, schema);
  const inOtherSchema = catalog.tables.find((table) => table.name === name);
  const meant =
    (renamed && (schema ? `${renamed.schema}.${renamed.name}` : renamed.name)) ??
    likelyMeant(name, catalog.tables.map(tableName)) ??
    (inOtherSchema && tableName(inOtherSchema));
  const advice = meant ? `Did you mean ${quote(meant)}?` : "Add it in a migration.";
  const mismatch: Mismatch = {
    code: "model-mismatch",
    range: rangeOf(node),
    message: `The schema has no table ${quote(name)}. ${advice}`,
  };
  if (meant === undefined || !source.ts.isStringLiteralLike(node)) return mismatch;
  const fix = {
    title: `Change to ${quote(meant)}`,
    edits: [{ ...contentOf(node), text: escapeFor(node, meant) }],
    isOnlyAnswer: renamed !== undefined,
  };
  return { ...mismatch, fixes: [fix] };
}

/** Whether the name is one that every table has without declaring it, such as SQLite's rowid. */
function isBuiltInColumn(catalog: Catalog, name: string): boolean {
  return traitsOf(catalog.dialect).builtInColumns.test(name);
}

function missingColumnProblem(
  source: Context,
  catalog: Catalog,
  table: CatalogTable,
  attribute: ColumnInfo,
  name: string,
): Problem | undefined {
  const mayHaveIt =
    isBuiltInColumn(catalog, name) ||
    table.kind === "virtual" ||
    isStandIn(catalog, table) ||
    catalog.doubtfulNames.includes(name.toLowerCase());
  if (mayHaveIt) return undefined;
  const { meant, fixes } = missingColumn(source, attribute, outputsOf(table));
  const advice = meant
    ? `Did you mean ${quote(meant)}? A tag takes its column's name first.`
    : `It has ${quoteAll(table.columns.map((column) => column.name))}.`;
  const text = `needs the column ${quote(name)}, which ${quote(table.name)} lacks. ${advice}`;
  return { code: "model-mismatch", text, fixes };
}

function storedColumnProblem(
  catalog: Catalog,
  table: CatalogTable,
  attribute: ColumnInfo,
  { name, type }: CatalogColumn,
): Problem | undefined {
  const wrongType =
    !isBuiltInColumn(catalog, name) &&
    typeProblem(attribute, type, catalog.dialect, valuesIn(table, type));
  if (wrongType)
    return { code: "model-mismatch", text: wrongType, remedy: { kind: "type", attribute, type } };
  const text = labelProblem(attribute, type, table.kind === "view");
  if (text === undefined) return undefined;
  return { code: "possible-mismatch", text, remedy: { kind: "labels", attribute, type } };
}

function attributeProblem(
  source: Context,
  catalog: Catalog,
  table: CatalogTable,
  attribute: ColumnInfo,
): Problem | undefined {
  const name = attribute.column;
  if (name === undefined || staleness(catalog, `${table.name} ${name}`)) return undefined;
  const column = findColumn(catalog, table, name);
  return column
    ? storedColumnProblem(catalog, table, attribute, column)
    : missingColumnProblem(source, catalog, table, attribute, name);
}

/** Whether these columns are a unique key, or too little is known to say that they are not. */
function mayBeUnique(catalog: Catalog, table: CatalogTable, key: readonly string[]): boolean {
  if (key.length === 0 || table.kind === "view" || table.kind === "virtual") return true;
  if (key.some((name) => findColumn(catalog, table, name) === undefined)) return true;
  // A statement that the engine skipped may have given the table its key.
  if (catalog.doubtfulNames.includes(table.name.toLowerCase()) && table.uniqueKeys.length === 0)
    return true;
  return table.uniqueKeys.some((unique) =>
    unique.every((name) => key.some((column) => sameName(catalog, column, name))),
  );
}

function keyAdvice({ uniqueKeys: [unique] }: CatalogTable): string {
  if (unique === undefined) return "Add a unique index in a migration.";
  return `Name the attributes of a unique key, such as ${quoteAll(unique)}, or add a unique index in a migration.`;
}

/** Finds the ways in which a call of `table(…)` does not fit the schema. */
export function checkTable(source: Context, catalog: Catalog, call: ts.CallExpression): Mismatch[] {
  const [nameNode, modelNode, firstKey] = call.arguments;
  const marker = markerAt(source, call);
  const name = marker?.text("name");
  if (!nameNode || !modelNode || !marker || name === undefined) return [];
  const path = tablePath(name);
  const table = findTable(catalog, path);
  if (table === undefined)
    return mayExist(source, catalog, path) ? [] : [unknownTable(source, catalog, nameNode, name)];

  const attributes = modelAt(source, call)?.columns ?? [];
  const mismatches = attributes.flatMap((attribute): Mismatch[] => {
    const problem = attributeProblem(source, catalog, table, attribute);
    if (problem === undefined) return [];
    const { text, ...details } = problem;
    const found = reportOn(source, attribute, [call, modelNode], (words) => `The ${words} ${text}`);
    return [{ ...found, ...details, isOfSchema: true }];
  });

  const keyType = marker.type("key");
  const keyNames = (keyType && literalsOf(source, keyType)) ?? [];
  const key = attributes.filter((each) => keyNames.includes(each.name)).map(({ column }) => column);
  if (key.every((column) => column !== undefined) && !mayBeUnique(catalog, table, key)) {
    const lastKey = call.arguments.at(-1);
    mismatches.push({
      code: "model-mismatch",
      range:
        firstKey && lastKey ? { start: firstKey.getStart(), end: lastKey.end } : rangeOf(nameNode),
      message: `The key ${quoteAll(key)} is not unique in ${quote(name)}. ${keyAdvice(table)}`,
    });
  }
  return mismatches;
}
