// Checks that what a call or a statement writes fits the columns that it goes to.
import { isName, nameOf, quote, quoteAll, tablePath } from "fromsql/internal";
import type ts from "typescript";
import {
  findColumn,
  findTable,
  isStandIn,
  sameName,
  type Catalog,
  type CatalogColumn,
  type CatalogTable,
  type WrittenNull,
} from "../catalog.js";
import type { Context } from "../describe/context.js";
import { describeAround } from "../describe/descriptions.js";
import { Nulls } from "../describe/nulls.js";
import type { Report } from "../reports/check.js";
import { placeOf, placeOfValue, type Sighting } from "../reports/variants.js";
import { modelAt } from "../source/models.js";
import { modifierTraits } from "../source/modifiers.js";
import { memberNamed, rangeOf, type Source } from "../source/source.js";
import type { Statement } from "../source/statements.js";
import { markerAt, propertyType } from "../source/type-markers.js";
import type { QueryUsage, RuntimeCall } from "../source/usages.js";
import { elementTypes, possibleTypes } from "../source/value-types.js";

/** The schema's table that a call's argument stands for, with its name as the program wrote it. */
export function tableAt(
  source: Source,
  catalog: Catalog,
  argument: ts.Expression,
): { name: string; table: CatalogTable } | undefined {
  const name = markerAt(source, argument)?.text("name");
  if (name === undefined) return undefined;
  const table = findTable(catalog, tablePath(name));
  return table && { name, table };
}

/** Whether a table stores what it is given. A view or a trigger may change or fill in values. */
function storesAsGiven(table: CatalogTable): boolean {
  return table.kind === "table" && !table.hasInsertTrigger;
}

/** Reports a call of `insert` whose model can never fill a column that the table requires. */
export function checkInsert(source: Context, catalog: Catalog, call: ts.CallExpression): Report[] {
  const [target] = call.arguments;
  const found = target && tableAt(source, catalog, target);
  const attributes = modelAt(source, target)?.columns;
  if (!target || !found || !attributes || !storesAsGiven(found.table)) return [];
  if (catalog.doubtfulNames.includes(found.table.name.toLowerCase())) return [];

  const inserted = attributes.filter(
    (attribute) => !modifierTraits(source, attribute)?.includes("skipInserts"),
  );
  const mayBeFilled = (name: string): boolean =>
    inserted.some(({ column }) => column === undefined || sameName(catalog, column, name));
  const unfilled = found.table.columns
    .filter(({ name, notNull, hasDefault }) => notNull && !hasDefault && !mayBeFilled(name))
    .map(({ name }) => name);
  if (unfilled.length === 0) return [];
  const message =
    `An insert into ${quote(found.name)} needs ${quoteAll(unfilled)}, which the table's model never fills. ` +
    "Add an attribute that is inserted, or give the column a default.";
  return [{ range: rangeOf(target), subject: call, message }];
}

/** Whether the real table may have a default, or allow a NULL, that the engine's copy of it lacks. */
function mayDifferFromRealTable(catalog: Catalog, name: string): boolean {
  const isPlatforms = catalog.tables.some(
    (table) => table.name === name && isStandIn(catalog, table),
  );
  const isStale = catalog.staleColumns.some(([table]) => table === name.toLowerCase());
  return isPlatforms || isStale || catalog.doubtfulNames.includes(name.toLowerCase());
}

/** Whether the database would refuse this method's write, if the attribute with these traits were null. */
function refusesNullWrite(
  method: string,
  column: CatalogColumn,
  traits: readonly string[],
): boolean {
  if (!column.notNull || column.keyTakesNull || column.isGenerated) return false;
  const isInsert = method !== "patch" && method !== "update";
  if (traits.includes("always") || traits.includes(isInsert ? "skipInserts" : "skipUpdates"))
    return false;
  // The other methods leave an attribute out where it is null.
  const sendsNull =
    traits.includes("nullable") || method.startsWith("update") || method.startsWith("upsert");
  if (!isInsert) return sendsNull;
  return !column.fillsNull && (sendsNull || !column.hasDefault);
}

/** Whether the types let an attribute be null in a record, or in any of a list of records. */
function mayBeNullIn(source: Context, record: ts.Expression, attribute: string): boolean {
  const given = source.checker.getTypeAtLocation(record);
  return (elementTypes(source, given) ?? [given]).some((recordType) => {
    const type = propertyType(source, recordType, attribute);
    const possible = type ? possibleTypes(source, type) : [];
    return possible.some(({ flags }) => flags & source.ts.TypeFlags.Null);
  });
}

/** Reports each attribute of a record that may be null, where the call would write that to a NOT NULL column. */
export function checkRecord(
  source: Context,
  catalog: Catalog,
  { node: call, name: method }: RuntimeCall,
): Report[] {
  const [target, record] = call.arguments;
  const table = target && tableAt(source, catalog, target)?.table;
  if (!record || !table || !storesAsGiven(table) || mayDifferFromRealTable(catalog, table.name))
    return [];
  return (modelAt(source, target)?.columns ?? []).flatMap((attribute) => {
    if (attribute.column === undefined) return [];
    const column = findColumn(catalog, table, attribute.column);
    const traits = modifierTraits(source, attribute);
    if (!column || !traits || !refusesNullWrite(method, column, traits)) return [];
    // A record's type is costly to work out, and only these tags let it have a null at all.
    if (!traits.includes("orNull") && !traits.includes("nullable")) return [];
    if (!mayBeNullIn(source, record, attribute.name)) return [];
    const message =
      `The attribute ${quote(attribute.name)} may be null here, but ${quote(`${table.name}.${column.name}`)} is NOT NULL. ` +
      "Rule null out first, and let its tag refuse it.";
    const range = rangeOf(memberNamed(source, record, attribute.name) ?? record);
    return { range, subject: call, message };
  });
}

/** The first place where a statement has this name, or else the place of its verb. */
function placeOfName(
  catalog: Catalog,
  { code, shape }: Statement,
  name: string,
): ReturnType<typeof placeOf> {
  const named = code.find((piece) => isName(piece) && sameName(catalog, nameOf(piece), name));
  return placeOf(named ?? code[shape.verbAt]!);
}

/** Reports the required columns that an INSERT leaves out, and the NULLs that a statement may write. */
export function checkWrites(
  source: Context,
  catalog: Catalog,
  query: QueryUsage,
  given: Statement,
): Sighting[] {
  const described = describeAround(source, query, given);
  if (!described?.isWhole) return [];
  const { statement, description } = described;
  const nulls = new Nulls(source, query, statement);
  const isKnownWell = ({ table }: { table: string }): boolean =>
    !mayDifferFromRealTable(catalog, table);

  // An approximate text may show only some of a record's attributes.
  const omissions = statement.isApproximate ? [] : (description.omissions ?? []);
  const leftOut = omissions.filter(isKnownWell).map(({ table, columns }) => ({
    ...placeOfName(catalog, statement, table),
    message: `This INSERT leaves out ${quoteAll(columns)}, which ${quote(table)} requires. Give it a value here, or a default in a migration.`,
  }));

  const reportNull = ({ table, column, cause }: WrittenNull): Sighting => {
    const target = quote(`${table}.${column}`);
    if (cause.parameter === undefined) {
      const message = `${target} is NOT NULL, but ${cause.text}. Filter NULL out, or use COALESCE.`;
      return { ...placeOfName(catalog, statement, column), message };
    }
    const message = `This value may be null, but ${target} is NOT NULL. Rule null out first, or give another value for it.`;
    return { ...placeOfValue(nulls.pieceOf(cause.parameter)), message };
  };
  const writtenNulls = (description.writtenNulls ?? [])
    .filter((written) => isKnownWell(written) && nulls.canHappen(written.cause))
    .map(reportNull);
  return [...leftOut, ...writtenNulls];
}
