// Says which SQL types each kind of column tag can read.
import { builtInModifiers, quoteAll, type DialectName } from "fromsql/internal";
import {
  hasFractions,
  kindsBySort,
  type CatalogTable,
  type Sort,
  type SqlType,
} from "../catalog.js";
import { traitsOf } from "../engines/index.js";
import type { ColumnInfo } from "../source/models.js";

const numbers: Sort[] = ["integer", "float", "decimal"];
const times: Sort[] = ["instant", "day"];

/** The sorts of type that each kind of tag reads. A kind that is missing here, such as text, reads all. */
const readableSorts: Record<string, readonly Sort[]> = {
  int: numbers,
  bigint: numbers,
  float: numbers,
  decimal: numbers,
  boolean: ["boolean", "integer"],
  timestamp: times,
  date: times,
  bytes: ["bytes"],
  json: ["json", "text"],
};

const jsonModifiers = ["json", "json/nullable", "json/skipInserts/skipUpdates"];

/** What is known of a column's values beyond their type. */
export interface ValueFacts {
  /** The values may stand for another type, as the text of `data ->> 'n'` may hold a number. */
  readonly mayHoldOtherType: boolean;
  /** The values are known to have fractions, which a tag for integers refuses. */
  readonly hasFractions: boolean;
}

/** The values of an expression that was not analysed, which is given the benefit of the doubt. */
export const anyExpression: ValueFacts = { mayHoldOtherType: true, hasFractions: false };

/** The values of a table's column, which are just what its type says. */
export function storedValues(type: SqlType): ValueFacts {
  return { mayHoldOtherType: false, hasFractions: hasFractions(type.element ?? type) };
}

/** The values of a column of a table or view. A view's column may be any expression. */
export function valuesIn(table: CatalogTable, type: SqlType): ValueFacts {
  return table.kind === "view" ? anyExpression : storedValues(type);
}

function canRead(
  kind: string,
  { sort }: SqlType,
  dialect: DialectName,
  values: ValueFacts,
): boolean {
  const sorts = readableSorts[kind];
  if (sorts === undefined || sort === "unknown") return true;
  if (values.mayHoldOtherType) {
    if (kind !== "bytes" && (sort === "text" || sort === "json")) return true;
    if ((kind === "boolean" || kind === "json") && numbers.includes(sort)) return true;
  }
  if ((kind === "int" || kind === "bigint") && values.hasFractions) return false;
  return sorts.includes(sort) || traitsOf(dialect).alsoReadable[kind]?.includes(sort) === true;
}

/** Whether a value whose type is not an array may be one all the same. */
function mayBeArray({ sort }: SqlType, dialect: DialectName, values: ValueFacts): boolean {
  if (!traitsOf(dialect).text.hasArrays) return false;
  return sort === "unknown" || (values.mayHoldOtherType && sort === "text");
}

/** The function that makes a tag of this kind, such as `column.int`. */
export function tagFunction(kind: string): string {
  if (kind === "plain") return "column";
  return kind === "scanner" ? "column.of" : `column.${kind}`;
}

function suitableTag(type: SqlType): string {
  const { sort } = type.element ?? type;
  if (sort === "json") return "the json modifier";
  return `${tagFunction(kindsBySort[sort])}()${type.element ? ".array()" : ""}`;
}

/** Says why a tag cannot read a type, in words that follow the attribute's name in a message. */
export function typeProblem(
  { kind = "plain", modifier, traits }: ColumnInfo,
  type: SqlType,
  dialect: DialectName,
  values: ValueFacts,
): string | undefined {
  const isArray = traits.includes("array");
  const isJson = jsonModifiers.includes(modifier ?? "") && (kind === "plain" || kind === "text");
  const element = isArray ? type.element : type;
  const fits = element
    ? canRead(isJson ? "json" : kind, element, dialect, values)
    : mayBeArray(type, dialect, values);
  if (fits) return undefined;
  const given = `${tagFunction(kind)}${isJson ? " with the json modifier" : ""}${isArray ? ".array()" : ""}`;
  return `is ${given}, which cannot read the type ${type.name}. Use ${suitableTag(type)}.`;
}

/**
 * Says how the labels in a tag's `.as<…>()` differ from an enum's. With `isNarrowed`, a condition
 * may keep some labels out of the result, so the tag need not list them all.
 */
export function labelProblem(
  { labels, modifier }: ColumnInfo,
  type: SqlType,
  isNarrowed: boolean,
): string | undefined {
  const { labels: stored, name } = type.element ?? type;
  const mayConvert = modifier !== undefined && !Object.hasOwn(builtInModifiers, modifier ?? "");
  if (stored === undefined || !labels?.length || mayConvert) return undefined;
  const extra = labels.filter((label) => !stored.includes(label));
  const missing = isNarrowed ? [] : stored.filter((label) => !labels.includes(label));
  const faults: string[] = [];
  if (extra.length > 0) faults.push(`allows ${quoteAll(extra)}, which the enum lacks`);
  if (missing.length > 0) faults.push(`leaves out ${quoteAll(missing)}`);
  if (faults.length === 0) return undefined;
  // MySQL's enums have no name, only their definition.
  const subject = name.startsWith("enum(") ? "The enum" : `The enum ${name}`;
  return `${faults.join(", and ")}. ${subject} has ${quoteAll(stored)}.`;
}
