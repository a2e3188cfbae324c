// Decides which of an engine's errors may be false, because the engine or the analyzer lacks
// something that the real call has.
import { isName, isOneEditFrom, keyOf, likelyMeant, nameOf } from "fromsql/internal";
import type ts from "typescript";
import { isStandIn, type Catalog, type Refusal } from "../catalog.js";
import { traitsOf } from "../engines/index.js";
import { mayBeOwned, unknownExtensions } from "../migrations/platforms/ownership.js";
import { readersOf } from "../source/rendering.js";
import { isUsersOwn, searchProgram } from "../source/source.js";
import type { Statement } from "../source/statements.js";
import type { QueryUsage } from "../source/usages.js";
import { culpritOf, isSyntaxError, type Culprit } from "../sql/culprit.js";
import { scopeAt } from "../sql/scope.js";
import { compounds } from "../sql/select-parts.js";
import type { Context } from "./context.js";

const creation =
  /\b(?:CREATE\s+(?:\w+\s+){0,3}?(?:TABLE|VIEW|FUNCTION|TYPE|SCHEMA)\s+(?:IF\s+NOT\s+EXISTS\s+)?|INTO\s+TEMP(?:ORARY)?\s+(?:TABLE\s+)?|ATTACH\s.*?\sAS\s+|UNIQUE\s+INDEX\s[^;(]*?\bON\s+)(?:\w+\.)?\\?["`[]?(\w+)/gi;
const createdNames = new WeakMap<ts.Program, Set<string>>();

/**
 * Whether a name may be missing only during the check, because the engine lacks what defines it or
 * the application's own code creates it.
 */
export function isInDoubt(source: Context, catalog: Catalog, name: string | undefined): boolean {
  const program = searchProgram(source);
  if (!createdNames.has(program)) {
    const texts = program
      .getSourceFiles()
      .filter(isUsersOwn)
      .map(({ text }) => text);
    const names = texts.flatMap((text) =>
      [...text.matchAll(creation)].map(([, each]) => each!.toLowerCase()),
    );
    createdNames.set(program, new Set(names));
  }
  const lower = name?.toLowerCase() ?? "";
  return catalog.doubtfulNames.includes(lower) || createdNames.get(program)!.has(lower);
}

/**
 * Whether a statement depends on the order of its model's attributes, and that order is not known.
 * A type shows the true order only if the attributes were written out together.
 */
function dependsOnOrder(
  query: QueryUsage,
  { code, shape, model = query.model }: Statement,
): boolean {
  const declarations = readersOf(model).map(({ attribute }) => attribute.declaration);
  const isOrderKnown = declarations.every(
    (each, at) =>
      each &&
      (at === 0 ||
        (each.parent === declarations[0]!.parent && each.pos > declarations[at - 1]!.pos)),
  );
  const usesOrder = code.some(
    (token, at) =>
      compounds.has(keyOf(token)) || (token.kind === "number" && keyOf(code[at - 1]) === "BY"),
  );
  return shape.generatesSelect && usesOrder && !isOrderKnown;
}

/**
 * Matches the errors that a guess at a list's length, or at a model's columns, can cause.
 * PostgreSQL's wording comes first, then SQLite's, then MySQL's.
 */
const ofGuesses = new RegExp(
  [
    "more (?:target columns|expressions)|number of (?:entries|columns)|too (?:many|few) columns|same length|columns available",
    "ordering operator|must appear in|non-DEFAULT|only be updated to DEFAULT",
    "values for|values were supplied|row value|sub-select returns|same number of|number of arguments|ORDER BY term|generated column",
    "count doesn't match|Operand should|parameter count|not in (?:GROUP BY|SELECT list)",
  ].join("|"),
);

const lacking =
  "It uses a name that the engine lacks: an extension's, a skipped migration's, or one that the program creates. Define that in a schema file, or check against a running database.";

/** Whether a missing column may belong to a stand-in table, which has only documented columns. */
function mayBeOfStandIn(
  catalog: Catalog,
  statement: Statement,
  { name, qualifier }: Culprit,
): boolean {
  const { code } = statement;
  const at = code.findIndex(
    (token) => isName(token) && nameOf(token).toLowerCase() === name.toLowerCase(),
  );
  const { entries } = scopeAt(code, at === -1 ? statement.shape.verbAt : at, catalog);
  const tables = entries
    .filter(({ alias }) => !qualifier || (alias && nameOf(alias) === qualifier))
    .flatMap(({ table }) => table ?? []);
  return (
    tables.some((table) => isStandIn(catalog, table)) &&
    !tables.some(({ columns }) => columns.some((column) => isOneEditFrom(column.name, name)))
  );
}

/**
 * Whether the error is about a column in the query of CREATE TABLE … AS SELECT, which no earlier or
 * later schema is likely to have.
 */
function isOfItsQuery(
  catalog: Catalog,
  { code }: Statement,
  culprit: Culprit | undefined,
): boolean {
  const select = code.findIndex((token) => keyOf(token) === "SELECT");
  if (culprit?.kind !== "column" || keyOf(code[0]) !== "CREATE" || select === -1) return false;
  const { entries } = scopeAt(code, select, catalog);
  const names = entries.flatMap(({ columns }) => columns.flatMap(({ name }) => name ?? []));
  return keyOf(code[1]).startsWith("TEMP") || likelyMeant(culprit.name, names) !== undefined;
}

function mayLackIndex(source: Context, catalog: Catalog, { code }: Statement): boolean {
  const conflict = code.findIndex((token) => keyOf(token) === "CONFLICT");
  const tables = conflict === -1 ? [] : scopeAt(code, conflict, catalog).entries;
  return tables.some(
    ({ table }) => table && (isStandIn(catalog, table) || isInDoubt(source, catalog, table.name)),
  );
}

/**
 * Says why even an accepted statement may be described wrongly. `text` includes the generated
 * SELECT.
 */
export function staleness({ staleColumns }: Catalog, text: string): string | undefined {
  const words = staleColumns.length > 0 ? text.toLowerCase().split(/[^\p{L}\d_*]+/u) : [];
  const stale = staleColumns.find(
    ([table, column]) => words.includes(table) && (words.includes(column) || words.includes("*")),
  );
  return stale && `A migration that changes ${stale.join(".")} was skipped. Mend that migration.`;
}

/** Says why an engine's error may be false, and gives the way out. */
export function doubtAbout(
  source: Context,
  catalog: Catalog,
  query: QueryUsage,
  statement: Statement,
  refusal: Refusal,
): string | undefined {
  if (isSyntaxError(refusal)) return undefined;
  // A statement such as CREATE TABLE is meant for the database as it was before, or will be.
  const culprit = culpritOf(refusal);
  if (statement.shape.effect === "other" && !isOfItsQuery(catalog, statement, culprit))
    return "It changes the schema, and does not fit the one that stands. Move it into a migration.";
  if (refusal.code === "42P10" && mayLackIndex(source, catalog, statement)) return lacking;
  const isOverloaded = culprit?.kind === "function" && catalog.functions.includes(culprit.name);
  if (statement.isApproximate && (isOverloaded || ofGuesses.test(refusal.message)))
    return "It is right only for some lengths of a list, or for some of a model's attributes. Write the items out, or narrow the model with pick.";
  if (statement.code.some((piece) => piece.isGuess && nameOf(piece) === culprit?.name))
    return "Whether this name is used depends on a call that is not followed. Test it against a constant list, with includes.";
  const isDoubtful = (word: string): boolean => catalog.doubtfulNames.includes(word.toLowerCase());
  const gaps = traitsOf(catalog.dialect).hasOpenExtensions ? catalog : { ...catalog, lacks: [] };
  if (culprit === undefined) {
    const hasOddOperator =
      unknownExtensions(gaps).length > 0 &&
      /^operator .*[<>&~@#|]{2}/.test(refusal.message.replace("<>", ""));
    if (hasOddOperator || refusal.message.split(/\W+/).some(isDoubtful)) return lacking;
    return dependsOnOrder(query, statement)
      ? "It depends on the order of its model's attributes, which their type does not show. Write the SELECT out."
      : undefined;
  }
  const { kind, name, qualifier } = culprit;
  if (kind === "ambiguous" || kind === "alias") return undefined;
  if (kind === "column")
    return isDoubtful(name) || mayBeOfStandIn(catalog, statement, culprit) ? lacking : undefined;
  // An extension's type may have its own form of a function that exists.
  const takesItsType = isOverloaded && refusal.message.split(/\W+/).slice(2).some(isDoubtful);
  const known = kind === "table" ? catalog.tables.map((table) => table.name) : catalog.functions;
  const isOwned = isOverloaded
    ? mayBeOwned({ ...gaps, lacks: [] }, culprit, [])
    : mayBeOwned(gaps, culprit, known);
  return takesItsType ||
    isOwned ||
    isInDoubt(source, catalog, name) ||
    isInDoubt(source, catalog, qualifier)
    ? lacking
    : undefined;
}
