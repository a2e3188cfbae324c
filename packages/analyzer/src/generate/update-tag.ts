// Brings one written tag up to date with its column, and keeps all that a user has added to it.
import { quote } from "fromsql/internal";
import type ts from "typescript";
import type { Catalog, CatalogColumn, CatalogTable } from "../catalog.js";
import { typeProblem, valuesIn } from "../matching/readable-types.js";
import type { Edit, Range } from "../ranges.js";
import { replaceKeepingComments } from "../source/comments.js";
import { rangeOf } from "../source/source.js";
import type { TypeScript } from "../typescript.js";
import { changeTagType, isPlainTag, removeStep } from "./change-tag.js";
import { labelsIn, type WrittenTag } from "./read-models.js";
import { docComment, tagFor, tagText, type Tag } from "./tags.js";

export interface Change extends Edit {
  /** Tells the user what no longer fitted. A change that only adds a comment, say, has none. */
  readonly drift?: string | readonly string[];
}

/** A written tag, with its column and the tag that `pull` would write for that column today. */
interface Comparison {
  readonly ts: TypeScript;
  readonly table: CatalogTable;
  readonly column: CatalogColumn;
  readonly written: WrittenTag;
  readonly wanted: Tag;
}

/** Gives a node the schema's comment as its doc comment, unless it has one already. */
export function addComment(
  node: ts.Node,
  comment: string | null | undefined,
  indent: string,
): Change[] {
  const hasDocComment = node.getFullText().slice(0, node.getLeadingTriviaWidth()).includes("/**");
  if (hasDocComment || !comment?.trim()) return [];
  // The comment takes the node's place after the indentation, and the node is indented again.
  const text = docComment(comment, indent).slice(indent.length) + indent;
  return [{ start: node.getStart(), end: node.getStart(), text }];
}

function withDrift({ table, column }: Comparison, edit: Edit, fact: string): Change {
  return { ...edit, drift: `${table.name}.${column.name} ${fact}` };
}

function replacement({ ts, written }: Comparison, range: Range, text: string): Edit {
  return replaceKeepingComments(ts, written.member.getSourceFile(), range, text);
}

function appended({ written: { member } }: Comparison, text: string): Edit {
  return { start: member.end, end: member.end, text };
}

function readsColumnType({ dialect }: Catalog, { table, column, written }: Comparison): boolean {
  const attribute = {
    name: written.attribute,
    declaration: undefined,
    column: column.name,
    kind: written.kind,
    modifier: written.modifier,
    traits: [...written.steps.keys()],
  };
  return typeProblem(attribute, column.type, dialect, valuesIn(table, column.type)) === undefined;
}

function updateLabels(comparison: Comparison): Change[] {
  const { ts, column, written, wanted } = comparison;
  const narrowing = written.steps.get("as")?.typeArguments?.[0];
  const listed = narrowing && labelsIn(ts, narrowing);
  const { labels } = column.type.element ?? column.type;
  if (!narrowing || !listed || !labels || wanted.labels === undefined) return [];
  if (listed.length === labels.length && labels.every((label) => listed.includes(label))) return [];
  const edit = replacement(comparison, rangeOf(narrowing), wanted.labels);
  return [withDrift(comparison, edit, "has other labels")];
}

/** Keeps a generated column out of writes, unless the tag has a modifier or a class of the user's. */
function updateGenerated(comparison: Comparison): Change[] {
  const { column, written, wanted } = comparison;
  const { maker, modifier, kind } = written;
  const mayReplace = modifier === undefined || modifier === "skipUpdates" || modifier === "json";
  if (!column.isGenerated || !mayReplace || kind === "scanner" || !wanted.modifier) return [];
  const argumentList = { start: maker.arguments.pos, end: maker.end - 1 };
  const text = `${quote(column.name)}, ${quote(wanted.modifier)}`;
  return [withDrift(comparison, replacement(comparison, argumentList, text), "is generated")];
}

function updateNull(comparison: Comparison): Change[] {
  const { table, written, wanted } = comparison;
  const { steps, modifier } = written;
  // All of a view's columns look nullable, so the user knows better there.
  if (!wanted.takesNull || table.kind !== "table") return [];
  // A modifier that is not a literal may be one that reads NULL.
  if (steps.has("orNull") || modifier === null || modifier?.endsWith("nullable")) return [];
  return [withDrift(comparison, appended(comparison, ".orNull()"), "can be NULL")];
}

function updateDefault(comparison: Comparison): Change[] {
  const { ts, table, column, written, wanted } = comparison;
  const step = written.steps.get("withDefault");
  if (step) {
    const mayBeFilled = wanted.hasDefault || table.hasInsertTrigger;
    return mayBeFilled ? [] : [withDrift(comparison, removeStep(ts, step), "has no default")];
  }
  const isRequired = !wanted.takesNull && written.modifier === undefined && !column.isGenerated;
  // The model still fits without this step, so adding it is not reported as drift.
  return wanted.hasDefault && isRequired ? [appended(comparison, ".withDefault()")] : [];
}

export function updateTag(
  ts: TypeScript,
  catalog: Catalog,
  table: CatalogTable,
  column: CatalogColumn,
  written: WrittenTag,
): Change[] {
  const wanted = tagFor(catalog, table, column);
  const comparison = { ts, table, column, written, wanted };
  const changes = addComment(written.member, column.comment, "  ");
  if (!readsColumnType(catalog, comparison)) {
    const fact = `is now ${column.type.name}`;
    if (isPlainTag(ts, written)) {
      const text = tagText(wanted, column.name, written.attribute);
      const edit = replacement(comparison, rangeOf(written.member.initializer), text);
      return [...changes, withDrift(comparison, edit, fact)];
    }
    // A generated column gets its whole modifier from `updateGenerated`.
    const needsJson = !column.isGenerated && wanted.modifier?.startsWith("json");
    const edits = changeTagType(ts, written, {
      ...wanted,
      modifier: needsJson ? "json" : undefined,
    });
    changes.push(...edits.map((edit) => withDrift(comparison, edit, fact)));
  }
  const updates = [updateLabels, updateGenerated, updateNull, updateDefault];
  return [...changes, ...updates.flatMap((update) => update(comparison))];
}
