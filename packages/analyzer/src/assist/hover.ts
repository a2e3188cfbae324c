import { basename } from "node:path";
import type { ColumnGroup } from "fromsql/internal";
import { contains, type Range } from "../findings.js";
import { boundValues } from "../source/bound-values.js";
import { isRuntimeFile, propertyType } from "../source/brands.js";
import { isJoin, type ModelInfo } from "../source/models.js";
import type { QuerySite, Sites } from "../source/sites.js";
import { rangeOf, type Source } from "../source/source.js";
import { statementsOf, type Statement } from "../source/statements.js";
import { readTemplate } from "../source/template-text.js";
import { elementTypes } from "../source/value-types.js";

export interface Hover {
  readonly range: Range;
  readonly markdown: string;
}

const shownVariants = 4;

function columnGroups(model: ModelInfo | undefined): ColumnGroup[] {
  const columnsOf = (flat: ModelInfo | undefined): string[] =>
    flat?.columns.map(({ column }) => column ?? "…") ?? ["…"];
  if (!isJoin(model)) return [{ columns: columnsOf(model) }];
  return model.parts.map((part) => ({ alias: part.alias ?? "…", columns: columnsOf(part.model) }));
}

function render(source: Source, query: QuerySite, { shape, code }: Statement): string {
  const { checker } = source;
  const bound = boundValues(source, query);
  const lists = shape.slots.flatMap(({ at, name, place }, position) => {
    const { node } = code[at]!;
    const type = node
      ? checker.getTypeAtLocation(node)
      : typeof bound === "object" && propertyType(source, checker.getTypeAtLocation(bound), name!);
    return place === "list" && type && elementTypes(source, type) ? [position] : [];
  });
  const hasModel = query.method !== "exec" && query.call?.arguments.length !== 0;
  return shape.render(hasModel ? columnGroups(query.model) : undefined, lists);
}

/** Takes off the indentation that the lines have from the code around them. */
function dedent(text: string): string {
  const indents = [...text.matchAll(/\n([ \t]*)\S/g)].map(([, indent]) => indent!.length);
  return text.replace(new RegExp(`\n[ \t]{0,${Math.min(999, ...indents)}}`, "g"), "\n");
}

/** Without a config, the one adapter that the program imports tells the dialect. */
function likelyDialect({ ts, program }: Source): string {
  const imports = (name: string): boolean =>
    program
      .getSourceFiles()
      .some((file) => basename(file.fileName) === name && isRuntimeFile(ts, file));
  return imports("sqlite.d.ts") && !imports("postgres.d.ts") ? "sqlite" : "postgres";
}

export function hover(source: Source, { queries }: Sites, position: number): Hover | undefined {
  const point = { start: position, end: position + 1 };
  const query = queries.findLast(({ node }) => contains(rangeOf(node.template), point));
  if (query === undefined) return undefined;
  const { template } = query.node;
  const { interpolations } = readTemplate(source, template);
  if (interpolations.some(({ range }) => contains(range, point))) return undefined;

  const dialect = source.config.dialect ?? likelyDialect(source);
  const statements = statementsOf(source, template).filter(
    ({ shape }) => shape.dialect.name === dialect,
  );
  const texts = [...new Set(statements.map((each) => dedent(render(source, query, each))))];
  if (texts.length === 0) return undefined;
  const blocks = texts.slice(0, shownVariants).map((text) => {
    const fence = text.includes("```") ? "~~~~~~" : "```";
    return `${fence}sql\n${text}\n${fence}`;
  });
  const more = texts.length > shownVariants ? [`… and ${texts.length - shownVariants} more.`] : [];
  return { range: rangeOf(template), markdown: [blocks.join("\n\nor\n\n"), ...more].join("\n\n") };
}
