// Writes the attributes that read a query's result.
import { matchColumn, quoteAll } from "fromsql/internal";
import type ts from "typescript";
import type { Catalog, ResultColumn } from "../catalog.js";
import type { Context } from "../describe/context.js";
import { descriptionOf, isDescribed } from "../describe/descriptions.js";
import { Nulls } from "../describe/nulls.js";
import { typeOfColumn } from "../matching/result-types.js";
import type { Edit } from "../ranges.js";
import { commentsIn } from "../source/comments.js";
import { referTo } from "../source/imports.js";
import { rangeOf } from "../source/source.js";
import { coverageOf, statementsOf } from "../source/statements.js";
import { inQuotesOf, objectText } from "../source/style.js";
import type { QueryUsage } from "../source/usages.js";
import { camelCase, claim } from "./names.js";
import { tagOfType, tagText, type Tag } from "./tags.js";

/** The tag that reads each column, by the column's name. */
type Tags = ReadonlyMap<string, Tag>;

const branchesDiffer =
  "Its branches give different columns. Write the tags of those that they share.";

/** Says why no model could read a result with these columns, if none could. */
function whyUnreadable(columns: readonly ResultColumn[]): string | undefined {
  const names = columns.map(({ name }) => name);
  if (names.length === 0) return "The statement gives no columns. Add RETURNING, or use exec.";
  const repeated = new Set(names.filter((name) => matchColumn(name, names).length > 1));
  if (repeated.size === 0) return undefined;
  return `The result has ${quoteAll([...repeated])} more than once. Name the others with AS.`;
}

/** Whether two tags read the same type, whatever each says of NULL. */
function readSameType(a: Tag, b: Tag): boolean {
  return (
    a.maker === b.maker &&
    a.modifier === b.modifier &&
    a.labels === b.labels &&
    a.isArray === b.isArray
  );
}

/**
 * Finds the tags that read every text of a query. Returns a sentence for the user if there are no
 * such tags, and `undefined` if the engine has not described every text.
 */
export function tagsOfResult(
  source: Context,
  catalog: Catalog,
  query: QueryUsage,
): Tags | string | undefined {
  const tags = new Map<string, Tag>();
  for (const statement of statementsOf(source, query).filter(({ isProbe }) => !isProbe)) {
    const described = descriptionOf(source, query, statement);
    if (!isDescribed(described) || described.refusal) return undefined;
    const reason = whyUnreadable(described.columns);
    if (reason !== undefined) return reason;
    const isFirst = tags.size === 0;
    if (!isFirst && described.columns.length !== tags.size) return branchesDiffer;

    const nulls = new Nulls(source, query, statement);
    for (const column of described.columns) {
      const { facts, name } = column;
      const tag = tagOfType(catalog, typeOfColumn(column) ?? { name: "", sort: "unknown" });
      const earlier = tags.get(name);
      if (!isFirst && !(earlier && readSameType(earlier, tag))) return branchesDiffer;
      // A text that was not described might give a NULL.
      const mayBeNull = !nulls.isRuledOut(facts) || coverageOf(source, query) === "part";
      tags.set(name, {
        ...tag,
        takesNull: earlier?.takesNull || mayBeNull,
        holdsNull: earlier?.holdsNull || (facts?.mayHoldNull ?? true),
      });
    }
  }
  return tags;
}

/** Writes a tag in the style of the file of `place`, which knows fromsql's `column` as `columnImport`. */
export function tagTextAt(
  { ts }: Context,
  place: ts.Node,
  columnImport: string,
  tag: Tag,
  names: [column: string, attribute: string],
): string {
  const maker = tag.maker.replace("column", () => columnImport);
  const labels = place.flags & ts.NodeFlags.JavaScriptFile ? undefined : tag.labels;
  return inQuotesOf(place.getSourceFile(), tagText({ ...tag, maker, labels }, ...names));
}

/** Rewrites `object` so that it reads these columns. `kept` has the members that stay as written, by column. */
export function writeModel(
  source: Context,
  object: ts.ObjectLiteralExpression,
  tags: Tags,
  kept: ReadonlyMap<string, ts.ObjectLiteralElementLike> = new Map(),
): Edit[] {
  const { name: column, edits } = referTo(source, "column", object);
  const taken = new Set([...kept.values()].flatMap(({ name }) => name?.getText() ?? []));
  const members = [...tags].map(([name, tag]) => {
    const member = kept.get(name);
    if (member) return member.getText();
    const attribute = claim([camelCase(name)], taken);
    return `${attribute}: ${tagTextAt(source, object, column, tag, [name, attribute])}`;
  });
  const comments = commentsIn(source.ts, object.getSourceFile(), rangeOf(object));
  const text = objectText(object, members, comments);
  return [...edits, { ...rangeOf(object), text }].sort((a, b) => a.start - b.start);
}
