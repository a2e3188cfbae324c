import { sameName } from "../catalog.js";
import { catalogOf, queriesIn, type Context } from "../describe/context.js";
import { descriptionOf, isDescribed } from "../describe/descriptions.js";
import { namedAt, type Named } from "../describe/named.js";
import type { View } from "../describe/spots.js";
import { contains, type Range } from "../ranges.js";
import { likelyDialect } from "../source/possible-dialects.js";
import { render } from "../source/rendering.js";
import { rangeOf } from "../source/source.js";
import { statementsOf, withPieces } from "../source/statements.js";
import { readTemplate } from "../source/template-text.js";
import type { Usages } from "../source/usages.js";
import { expectedType } from "../sql/expected.js";
import { signaturesOf } from "./signature-help.js";
import {
  columnLines,
  commentLines,
  describeSignature,
  labelLines,
  listLines,
  tableLines,
} from "./words.js";

export interface Hover {
  readonly range: Range;
  readonly markdown: string;
  /**
   * Whether the hover is about a value, so that it adds to TypeScript's own and does not replace
   * it.
   */
  readonly isAddition?: boolean;
}

const shownVariants = 4;
const shownOverloads = 8;

function sqlBlock(text: string): string {
  const longest = text.match(/`+/g)?.reduce((most, { length }) => Math.max(most, length), 2) ?? 2;
  const fence = "`".repeat(longest + 1);
  return `${fence}sql\n${text}\n${fence}`;
}

/** Removes the indentation that the lines have from the code around them. */
function dedent(text: string): string {
  const indents = [...text.matchAll(/\n([ \t]*)\S/g)].map(([, indent]) => indent!.length);
  return text.replace(new RegExp(`\n[ \t]{0,${Math.min(999, ...indents)}}`, "g"), "\n");
}

function queryHover(source: Context, { queries }: Usages, position: number): Hover | undefined {
  const point = { start: position, end: position + 1 };
  const query = queries.findLast(({ node }) => contains(rangeOf(node.template), point));
  if (query === undefined) return undefined;
  const { template } = query.node;
  const { interpolations } = readTemplate(source, template);
  if (interpolations.some(({ range }) => contains(range, point))) return undefined;

  const dialect = likelyDialect(source);
  const statements = statementsOf(source, query).filter(
    ({ shape, isProbe }) => shape.dialect.name === dialect && !isProbe,
  );
  const sent = statements.map((each) =>
    each.spliced?.sent ? withPieces(each, each.spliced.sent, each.shape.dialect) : each,
  );
  const texts = [...new Set(sent.map((each) => dedent(render(source, query, each).text)))];
  if (texts.length === 0) return undefined;
  const blocks = texts.slice(0, shownVariants).map(sqlBlock);
  const more = texts.length > shownVariants ? [`… and ${texts.length - shownVariants} more.`] : [];
  return { range: rangeOf(template), markdown: [blocks.join("\n\nor\n\n"), ...more].join("\n\n") };
}

function linesOf({ source, meaning }: Named): string[] {
  const catalog = catalogOf(source);
  switch (meaning.is) {
    case "table":
      return tableLines(catalog, meaning.table);
    case "column":
      return meaning.origins.flatMap(({ table, column }) => columnLines(catalog, table, column));
    case "alias":
    case "common": {
      if (meaning.table) return tableLines(catalog, meaning.table);
      const columns = meaning.columns.map(({ name = "…", origin }) =>
        `${name} ${origin?.column.type.name ?? ""}`.trim(),
      );
      return listLines(meaning.token.text, columns);
    }
    case "type":
      return catalog.types
        .filter(({ name, labels }) => labels && sameName(catalog, name, meaning.name))
        .flatMap((type) => [type.name, ...labelLines(type)]);
    case "function": {
      const all = signaturesOf(catalog, meaning.name);
      const more = all.length > shownOverloads ? `and ${all.length - shownOverloads} more` : "";
      return [
        ...all.slice(0, shownOverloads).map(describeSignature),
        ...commentLines(more),
        ...commentLines(all[0]?.comment),
      ];
    }
  }
}

/**
 * Shows a parameter's SQL type: the engine's if it gives one, or else that of the column beside it.
 */
function parameterHover(view: View, position: number): Hover | undefined {
  const point = { start: position, end: position + 1 };
  const { file, ts } = view.source;
  const own = queriesIn(view.groups);
  const around = own.filter(({ query }) => contains(rangeOf(query.node.template), point));
  const isInFragment = [...view.usages.fragments, ...view.usages.computed].some(
    ({ template }) => ts.isTemplateExpression(template) && contains(rangeOf(template), point),
  );
  for (const { source, query } of around.length > 0 || !isInFragment
    ? around
    : [...own, ...queriesIn(view.reaching())]) {
    for (const statement of statementsOf(source, query)) {
      const { code, shape } = statement;
      const index = shape.slots.findIndex(
        ({ at }) =>
          code[at]!.written.node.getSourceFile() === file && contains(code[at]!.written, point),
      );
      if (index === -1) continue;
      const { at } = shape.slots[index]!;
      const described = descriptionOf(source, query, statement);
      const told = isDescribed(described)
        ? described.parameters[shape.numbering.numbers[index]! - 1]
        : undefined;
      const type =
        told && told.sort !== "unknown" ? told : expectedType(code, at, catalogOf(source));
      if (type === undefined) continue;
      const { start, end } = code[at]!.written;
      const markdown = sqlBlock(
        [`-- the parameter takes`, type.name, ...labelLines(type)].join("\n"),
      );
      return { range: { start, end }, markdown, isAddition: true };
    }
  }
  return undefined;
}

/** Shows what a name stands for, the type of a parameter, or the SQL that a query sends. */
export function hover(view: View, position: number): Hover | undefined {
  const query = queryHover(view.source, view.usages, position);
  const named = namedAt(view, position);
  const lines = named ? linesOf(named) : [];
  if (lines.length === 0) return parameterHover(view, position) ?? query;
  const blocks = [sqlBlock(lines.join("\n")), ...(query ? [query.markdown] : [])];
  return { range: named!.range, markdown: blocks.join("\n\n---\n\n") };
}
