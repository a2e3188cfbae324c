// Writes the attributes that read a query's result.
import { matchColumn, quoteAll } from "fromsql/internal";
import type ts from "typescript";
import type { Catalog } from "../catalog.js";
import type { Context } from "../describe/context.js";
import { descriptionOf, isDescribed } from "../describe/descriptions.js";
import { Nulls } from "../describe/nulls.js";
import { typeOfColumn } from "../matching/result-columns.js";
import type { Edit } from "../ranges.js";
import { commentsIn } from "../source/comments.js";
import { referTo } from "../source/imports.js";
import { rangeOf } from "../source/source.js";
import { coverageOf, statementsOf } from "../source/statements.js";
import { inQuotesOf, objectText } from "../source/style.js";
import type { QueryUsage } from "../source/usages.js";
import { camelCase, claim } from "./names.js";
import { tagOfType, tagText, type Tag } from "./tags.js";

/** By column. */
type Tags = ReadonlyMap<string, Tag>;

/** The tags that read every text of a query, or why there are none. Unset where a text was not described. */
export function tagsOfResult(
  source: Context,
  catalog: Catalog,
  query: QueryUsage,
): Tags | string | undefined {
  const tags = new Map<string, Tag>();
  const differs = "Its branches give different columns. Write the tags of those that they share.";
  for (const [at, statement] of statementsOf(source, query)
    .filter(({ isProbe }) => !isProbe)
    .entries()) {
    const described = descriptionOf(source, query, statement);
    if (!isDescribed(described) || described.refusal) return undefined;
    const names = described.columns.map(({ name }) => name);
    const repeated = new Set(names.filter((name) => matchColumn(name, names).length > 1));
    if (names.length === 0) return "The statement gives no columns. Add RETURNING, or use exec.";
    if (repeated.size > 0)
      return `The result has ${quoteAll([...repeated])} more than once. Name the others with AS.`;
    if (at > 0 && names.length !== tags.size) return differs;
    const nulls = new Nulls(source, query, statement);
    for (const column of described.columns) {
      const { facts, name } = column;
      const tag = tagOfType(catalog, typeOfColumn(column) ?? { name: "", sort: "unknown" });
      const known = tags.get(name);
      if (
        at > 0 &&
        (!known ||
          tagText({ ...known, takesNull: false, holdsNull: false }, "", "") !==
            tagText(tag, "", ""))
      )
        return differs;
      const takesNull =
        known?.takesNull || !nulls.isRuledOut(facts) || coverageOf(source, query) === "part";
      tags.set(name, {
        ...tag,
        takesNull,
        holdsNull: known?.holdsNull || (facts?.mayHoldNull ?? true),
      });
    }
  }
  return tags;
}

/** A tag as the file of `place` would have it, where `column` has the given name. */
export function tagTextAt(
  { ts }: Context,
  place: ts.Node,
  column: string,
  tag: Tag,
  names: [column: string, attribute: string],
): string {
  const maker = tag.maker.replace("column", () => column);
  const labels = place.flags & ts.NodeFlags.JavaScriptFile ? undefined : tag.labels;
  return inQuotesOf(place.getSourceFile(), tagText({ ...tag, maker, labels }, ...names));
}

/** Makes `object` read these columns. The members in `kept`, which are by column, stay as they were written. */
export function writeModel(
  source: Context,
  object: ts.ObjectLiteralExpression,
  tags: Tags,
  kept: ReadonlyMap<string, ts.ObjectLiteralElementLike> = new Map(),
): Edit[] {
  const { name: column, edits } = referTo(source, "column", object);
  const taken = new Set([...kept.values()].map(({ name }) => name!.getText()));
  const members = [...tags].map(([name, tag]) => {
    if (kept.has(name)) return kept.get(name)!.getText();
    const attribute = claim([camelCase(name)], taken);
    return `${attribute}: ${tagTextAt(source, object, column, tag, [name, attribute])}`;
  });
  const comments = commentsIn(source.ts, object.getSourceFile(), rangeOf(object));
  const text = objectText(object, members, comments);
  return [...edits, { ...rangeOf(object), text }].sort((a, b) => a.start - b.start);
}
