// The mismatches of a file's models, each with the edit that mends it.
import { matchColumn, quote } from "fromsql/internal";
import type ts from "typescript";
import type { Catalog, Description } from "../catalog.js";
import type { Context } from "../describe/context.js";
import { describeAround, isRefused } from "../describe/descriptions.js";
import type { Mismatch, Remedy } from "../matching/mismatch.js";
import { checkResult } from "../matching/result-columns.js";
import { checkTable } from "../matching/table-columns.js";
import type { Fix } from "../ranges.js";
import type { Report } from "../reports/check.js";
import { checkStatements } from "../reports/variants.js";
import { replaceKeepingComments } from "../source/comments.js";
import { isUsersOwn, isWithin, rangeOf } from "../source/source.js";
import type { Statement } from "../source/statements.js";
import { inQuotesOf } from "../source/style.js";
import { markerAt } from "../source/type-markers.js";
import type { QueryUsage, Usages } from "../source/usages.js";
import { changeTagType, isPlainTag } from "./change-tag.js";
import { tagsOfResult, tagTextAt, writeModel } from "./query-model.js";
import { readTag } from "./read-models.js";
import { tagOfType } from "./tags.js";

function mendTag(
  source: Context,
  catalog: Catalog,
  remedy: Exclude<Remedy, { is: "model" }>,
  member: ts.PropertyAssignment,
): Fix | undefined {
  const { initializer } = member;
  const name = quote(remedy.of.name);
  if (remedy.is === "orNull" || remedy.is === "optional") {
    const edit = { start: initializer.end, end: initializer.end, text: `.${remedy.is}()` };
    return source.ts.isLeftHandSideExpression(initializer)
      ? { title: `Add ${edit.text} to ${name}`, edits: [edit] }
      : undefined;
  }
  const [written] = readTag(source.ts, member);
  if (written === undefined) return undefined;
  const { steps, modifier, column, attribute } = written;
  const tag = tagOfType(catalog, remedy.type);
  const narrowing = steps.get("as")?.typeArguments?.[0];
  if (remedy.is === "labels") {
    const isWrittenOut = narrowing && /^[\s|]*["']/.test(narrowing.getText());
    const text = inQuotesOf(member.getSourceFile(), tag.labels!);
    return isWrittenOut
      ? {
          title: `Give ${name} the enum's labels`,
          edits: [
            replaceKeepingComments(source.ts, member.getSourceFile(), rangeOf(narrowing), text),
          ],
        }
      : undefined;
  }
  // What else its author has said of it may not hold for another type.
  if (narrowing || modifier !== undefined) return undefined;
  const traits = { takesNull: steps.has("orNull"), hasDefault: steps.has("withDefault") };
  const text = tagTextAt(source, member, "column", { ...tag, ...traits }, [column, attribute]);
  const edits = isPlainTag(source.ts, written)
    ? [{ ...rangeOf(initializer), text }]
    : changeTagType(source.ts, written, tag);
  return { title: `Change ${name} to ${text}`, edits };
}

function mendComputed(
  { ts, file }: Context,
  { is, of }: Exclude<Remedy, { is: "model" }>,
  { initializer }: ts.PropertyAssignment,
  query?: QueryUsage,
): Fix[] {
  const call = ts.isTaggedTemplateExpression(initializer) ? initializer.tag : undefined;
  const tag = call && ts.isCallExpression(call) ? call.arguments[0] : undefined;
  if (is !== "orNull" || !tag || tag.getSourceFile() !== file || !ts.isLeftHandSideExpression(tag))
    return [];
  const edits = [{ start: tag.end, end: tag.end, text: ".orNull()" }];
  return [
    {
      title: `Add .orNull() to ${quote(of.name)}`,
      edits,
      isOnlyAnswer: isWithin(tag, query!.node.tag),
    },
  ];
}

/** To select the column is as right as to drop the attribute, so this is only offered. */
function rewriteModel(source: Context, catalog: Catalog, query: QueryUsage): Fix[] {
  const { ts } = source;
  const object = query.call?.arguments[0];
  if (!object || !ts.isObjectLiteralExpression(object) || /\/[/*]/.test(object.getText()))
    return [];
  const tags = tagsOfResult(source, catalog, query);
  const written = object.properties.flatMap((member) => readTag(ts, member));
  if (typeof tags !== "object" || written.length < object.properties.length) return [];
  const names = [...tags.keys()];
  const kept = written.flatMap(({ column, member }) =>
    matchColumn(column, names).map((at) => [names[at]!, member] as const),
  );
  return [
    {
      title: "Make the model fit the result",
      edits: writeModel(source, object, tags, new Map(kept)),
    },
  ];
}

/** A model that other queries may share is changed unasked only for what its table says. */
function fixesFor(
  source: Context,
  catalog: Catalog,
  { remedy, isOfSchema, fixes = [] }: Mismatch,
  query?: QueryUsage,
): readonly Fix[] {
  if (remedy === undefined) return fixes;
  if (remedy.is === "model") return [...fixes, ...rewriteModel(source, catalog, query!)];
  const member = remedy.of.declaration;
  const isInside =
    remedy.is !== "optional" &&
    member &&
    source.ts.isPropertyAssignment(member) &&
    markerAt(source, member.initializer)?.is === "computed";
  // Its column tag is not at the end of what is written there.
  if (isInside) return mendComputed(source, remedy, member, query);
  if (!member || !source.ts.isPropertyAssignment(member) || !isUsersOwn(member.getSourceFile()))
    return [];
  const fix = mendTag(source, catalog, remedy, member);
  const file = member.getSourceFile() === source.file ? undefined : member.getSourceFile();
  const isOnlyAnswer = isOfSchema || (query !== undefined && isWithin(member, query.node.tag));
  return fix ? [{ ...fix, file, isOnlyAnswer }] : [];
}

function blankModel(source: Context, catalog: Catalog, query: QueryUsage): Report[] {
  const { ts } = source;
  const { blank, call, node } = query;
  const tags = blank && tagsOfResult(source, catalog, query);
  if (!blank || tags === undefined) return [];
  const report = { range: rangeOf(call!.arguments[0]!), subject: node };
  if (typeof tags === "string") return [{ ...report, message: `This model is empty. ${tags}` }];
  const declaration = isWithin(blank, node)
    ? undefined
    : ts.findAncestor(blank, ts.isVariableDeclaration);
  const isExported =
    declaration && ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export;
  return [
    {
      ...report,
      message:
        "This model is empty. Take the quick fix that writes it, or run npx fromsql check --fix.",
      fixes: [
        {
          title: "Write the model",
          edits: writeModel(source, blank, tags),
          isOnlyAnswer: !isExported,
        },
      ],
    },
  ];
}

const known = new WeakMap<Statement, { description: Description; found: Mismatch[] }>();

/** Three checks ask for these, each for its own code. */
function mismatchesIn(
  source: Context,
  catalog: Catalog,
  query: QueryUsage,
  statement: Statement,
): Mismatch[] {
  const around = describeAround(source, query, statement);
  if (around === undefined || around.description.refusal) return [];
  const last = known.get(statement);
  if (last?.description === around.description) return last.found;
  const found = checkResult(
    source,
    catalog,
    query,
    around.statement,
    around.description,
    around.isWhole,
  );
  known.set(statement, { description: around.description, found });
  return found;
}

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
  const ofQuery = (query: QueryUsage): Report[] => {
    if (query.blank) return code === "model-mismatch" ? blankModel(source, catalog, query) : [];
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
    ...queries.flatMap(ofQuery),
    ...tables.flatMap(({ node }) =>
      withFixes(checkTable(source, catalog, node)).map((each) => ({ ...each, subject: node })),
    ),
  ];
}
