// Turns the remedy for a mismatch into a fix, which is the edit of the model that makes it fit.
import { matchColumn, quote } from "fromsql/internal";
import type ts from "typescript";
import type { Catalog } from "../catalog.js";
import type { Context } from "../describe/context.js";
import type { AttributeRemedy, Mismatch } from "../matching/mismatch.js";
import type { Fix } from "../ranges.js";
import { commentsIn, replaceKeepingComments } from "../source/comments.js";
import { isUsersOwn, isWithin, rangeOf } from "../source/source.js";
import { inQuotesOf } from "../source/style.js";
import { markerAt } from "../source/type-markers.js";
import type { QueryUsage } from "../source/usages.js";
import { changeTagType, isPlainTag } from "./change-tag.js";
import { tagsOfResult, tagTextAt, writeModel } from "./query-model.js";
import { readTag, readTags, type WrittenTag } from "./read-models.js";
import { tagOfType, type Tag } from "./tags.js";

/** Appends `.orNull()` or `.optional()` to a tag, unless the tag would need parentheses for that. */
function addStep(
  { ts }: Context,
  { kind, attribute }: AttributeRemedy,
  tag: ts.Expression,
): Fix | undefined {
  if (!ts.isLeftHandSideExpression(tag)) return undefined;
  const text = `.${kind}()`;
  return {
    title: `Add ${text} to ${quote(attribute.name)}`,
    edits: [{ start: tag.end, end: tag.end, text }],
  };
}

/** Matches a union that starts with a string, and so is not the name of a type of the user's. */
const startsWithString = /^[\s|]*["']/;

function replaceLabels(
  { ts }: Context,
  name: string,
  { steps, member }: WrittenTag,
  { labels }: Tag,
): Fix | undefined {
  const narrowing = steps.get("as")?.typeArguments?.[0];
  if (!narrowing || !labels || !startsWithString.test(narrowing.getText())) return undefined;
  const file = member.getSourceFile();
  const edit = replaceKeepingComments(ts, file, rangeOf(narrowing), inQuotesOf(file, labels));
  return { title: `Give ${quote(name)} the enum's labels`, edits: [edit] };
}

function replaceType(
  source: Context,
  name: string,
  written: WrittenTag,
  tag: Tag,
): Fix | undefined {
  const { member, steps, modifier, column, attribute } = written;
  // A narrowed type or a modifier that the user chose may not hold for another type.
  if (steps.get("as")?.typeArguments?.[0] || modifier !== undefined) return undefined;
  const wanted = { ...tag, takesNull: steps.has("orNull"), hasDefault: steps.has("withDefault") };
  const text = tagTextAt(source, member, "column", wanted, [column, attribute]);
  const edits = isPlainTag(source.ts, written)
    ? [{ ...rangeOf(member.initializer), text }]
    : changeTagType(source.ts, written, tag);
  return { title: `Change ${quote(name)} to ${text}`, edits };
}

function fixTag(
  source: Context,
  catalog: Catalog,
  remedy: AttributeRemedy,
  member: ts.PropertyAssignment,
): Fix | undefined {
  if (remedy.kind === "orNull" || remedy.kind === "optional")
    return addStep(source, remedy, member.initializer);
  const written = readTag(source.ts, member);
  if (written === undefined) return undefined;
  const replace = remedy.kind === "labels" ? replaceLabels : replaceType;
  return replace(source, remedy.attribute.name, written, tagOfType(catalog, remedy.type));
}

/** Fixes an attribute such as ``computed(column.int())`…` ``, whose tag is the argument of the call. */
function fixComputed(
  source: Context,
  remedy: AttributeRemedy,
  { initializer }: ts.PropertyAssignment,
  query: QueryUsage | undefined,
): Fix[] {
  const { ts } = source;
  const call = ts.isTaggedTemplateExpression(initializer) ? initializer.tag : undefined;
  const tag = call && ts.isCallExpression(call) ? call.arguments[0] : undefined;
  if (remedy.kind !== "orNull" || !tag || tag.getSourceFile() !== source.file) return [];
  const fix = addStep(source, remedy, tag);
  return fix ? [{ ...fix, isOnlyAnswer: isInQuery(tag, query) }] : [];
}

/** Whether a part of a model is written inside the query, so that no other query can share it. */
function isInQuery(node: ts.Node, query: QueryUsage | undefined): boolean {
  return query !== undefined && isWithin(node, query.node.tag);
}

/** Writes an inline model anew. Selecting the missing column would be as right, so `--fix` does not do this. */
function rewriteModel(source: Context, catalog: Catalog, query: QueryUsage): Fix[] {
  const { ts } = source;
  const object = query.call?.arguments[0];
  if (!object || !ts.isObjectLiteralExpression(object)) return [];
  if (commentsIn(ts, object.getSourceFile(), rangeOf(object)).length > 0) return [];
  const tags = tagsOfResult(source, catalog, query);
  const written = readTags(ts, object);
  if (typeof tags !== "object" || written.length < object.properties.length) return [];
  const names = [...tags.keys()];
  const kept = new Map<string, ts.PropertyAssignment>();
  for (const { column, member } of written)
    for (const name of matchColumn(column, names).flatMap((at) => names[at] ?? []))
      kept.set(name, member);
  const edits = writeModel(source, object, tags, kept);
  return [{ title: "Make the model fit the result", edits }];
}

/** The fixes for a mismatch of a query's model, or without `query`, of a table's. */
export function fixesFor(
  source: Context,
  catalog: Catalog,
  { remedy, isOfSchema, fixes = [] }: Mismatch,
  query?: QueryUsage,
): readonly Fix[] {
  if (remedy === undefined) return fixes;
  if (remedy.kind === "model")
    return query ? [...fixes, ...rewriteModel(source, catalog, query)] : fixes;

  const member = remedy.attribute.declaration;
  if (!member || !source.ts.isPropertyAssignment(member)) return [];
  if (remedy.kind !== "optional" && markerAt(source, member.initializer)?.is === "computed")
    return fixComputed(source, remedy, member, query);

  const file = member.getSourceFile();
  const fix = isUsersOwn(file) ? fixTag(source, catalog, remedy, member) : undefined;
  if (fix === undefined) return [];
  // Other queries may share this model, so `--fix` changes it only for what its table says.
  const isOnlyAnswer = isOfSchema || isInQuery(member, query);
  return [{ ...fix, file: file === source.file ? undefined : file, isOnlyAnswer }];
}
