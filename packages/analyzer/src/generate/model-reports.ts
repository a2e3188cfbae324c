// Reports the mismatches of a file's models, each with its fixes.
import type ts from "typescript";
import type { Catalog, Description } from "../catalog.js";
import type { Context } from "../describe/context.js";
import { describeAround, isRefused } from "../describe/descriptions.js";
import type { Mismatch } from "../matching/mismatch.js";
import { checkResult } from "../matching/result-columns.js";
import { checkTable } from "../matching/table-columns.js";
import type { Report } from "../reports/check.js";
import { checkStatements } from "../reports/variants.js";
import { isWithin, rangeOf } from "../source/source.js";
import type { Statement } from "../source/statements.js";
import type { QueryUsage, Usages } from "../source/usages.js";
import { fixesFor } from "./model-fixes.js";
import { tagsOfResult, writeModel } from "./query-model.js";

/** Whether a model that is declared apart from its query is exported, so that other files may use it. */
function isExported({ ts }: Context, model: ts.Node, query: QueryUsage): boolean {
  if (isWithin(model, query.node)) return false;
  const declaration = ts.findAncestor(model, ts.isVariableDeclaration);
  if (declaration === undefined) return false;
  return (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export) !== 0;
}

/** Reports a query whose model is `{}`, with the fix that fills it in. */
function reportEmptyModel(source: Context, catalog: Catalog, query: QueryUsage): Report[] {
  const { blank: model, call, node } = query;
  const argument = call?.arguments[0];
  const tags = model && tagsOfResult(source, catalog, query);
  if (!model || !argument || tags === undefined) return [];
  const report = { range: rangeOf(argument), subject: node };
  if (typeof tags === "string") return [{ ...report, message: `This model is empty. ${tags}` }];
  const message =
    "This model is empty. Take the quick fix that writes it, or run npx fromsql check --fix.";
  const fix = {
    title: "Write the model",
    edits: writeModel(source, model, tags),
    isOnlyAnswer: !isExported(source, model, query),
  };
  return [{ ...report, message, fixes: [fix] }];
}

/** Three checks ask for the same mismatches, each for its own code, so they are found once. */
const mismatchesByStatement = new WeakMap<
  Statement,
  { description: Description; found: Mismatch[] }
>();

function mismatchesIn(
  source: Context,
  catalog: Catalog,
  query: QueryUsage,
  statement: Statement,
): Mismatch[] {
  const described = describeAround(source, query, statement);
  if (described === undefined || described.description.refusal) return [];
  const { description, isWhole } = described;
  const cached = mismatchesByStatement.get(statement);
  if (cached?.description === description) return cached.found;
  const found = checkResult(source, catalog, query, described.statement, description, isWhole);
  mismatchesByStatement.set(statement, { description, found });
  return found;
}

/** Reports those mismatches of a file's queries and tables that have this code. */
export function modelReports(
  source: Context,
  { queries, calls }: Usages,
  code: Mismatch["code"],
): Report[] {
  const catalog = source.schema?.catalog;
  if (catalog === undefined) return [];
  const withFixes = (found: readonly Mismatch[], query?: QueryUsage): Mismatch[] =>
    found
      .filter((each) => each.code === code)
      .map((each) => ({ ...each, fixes: fixesFor(source, catalog, each, query) }));
  const reportQuery = (query: QueryUsage): Report[] => {
    if (query.blank)
      return code === "model-mismatch" ? reportEmptyModel(source, catalog, query) : [];
    const isHiddenIn = (other: Statement): boolean => isRefused(source, query, other);
    return checkStatements(source, query, (statement) =>
      withFixes(mismatchesIn(source, catalog, query, statement), query).map((each) => ({
        ...each,
        isHiddenIn,
      })),
    );
  };
  const tables = code === "possible-null" ? [] : calls.filter(({ name }) => name === "table");
  return [
    ...queries.flatMap(reportQuery),
    ...tables.flatMap(({ node }) =>
      withFixes(checkTable(source, catalog, node)).map((each) => ({ ...each, subject: node })),
    ),
  ];
}
