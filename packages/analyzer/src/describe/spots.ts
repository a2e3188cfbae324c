// Finds a position of a file in the statements that its text ends up in.
import { isCode, isName, type Token } from "fromsql/internal";
import type ts from "typescript";
import type { Catalog } from "../catalog.js";
import { contains, type Range } from "../ranges.js";
import type { SourcePiece } from "../source/pieces.js";
import { isWithin } from "../source/source.js";
import { statementsOf, type Statement } from "../source/statements.js";
import { readTemplate } from "../source/template-text.js";
import type { QueryUsage, Usages } from "../source/usages.js";
import { catalogOf, queriesIn, type Context, type Group, type Placed } from "./context.js";

/** A view is a file as an editor's request sees it. */
export interface View extends Group {
  /** The file's uses of fromsql, grouped by database. */
  readonly groups: readonly Group[];
  /** Returns the queries of other files that this file's SQL ends up in. */
  reaching(): readonly Group[];
}

/** A spot is a position of a file, located in one statement. */
export interface Spot {
  readonly source: Context;
  readonly catalog: Catalog;
  /** The query that has the text. Missing for a fragment that no query uses. */
  readonly query: QueryUsage | undefined;
  readonly statement: Statement;
  /** The token at the position. Without one, the position is in a gap or beside a symbol. */
  readonly piece: SourcePiece | undefined;
  /** The index of that code token, or of the one after the position. */
  readonly at: number;
}

const mostQueries = 8;

export function templatesOf({
  queries,
  fragments,
  computed,
}: Usages): ts.TaggedTemplateExpression[] {
  return [...queries.map(({ node }) => node), ...fragments, ...computed];
}

/** Returns the innermost SQL template that contains a position. */
export function templateAt(
  usages: Usages,
  position: number,
): ts.TaggedTemplateExpression | undefined {
  return templatesOf(usages)
    .filter(({ template }) => template.getStart() < position && position <= template.end)
    .sort((a, b) => b.template.pos - a.template.pos)[0];
}

function locate(
  statement: Statement,
  node: ts.TaggedTemplateExpression,
  position: number,
  isOwn: boolean,
): Pick<Spot, "piece" | "at"> | undefined {
  const { pieces, code } = statement;
  const point = { start: position, end: position };
  const isHere = (piece: SourcePiece): boolean =>
    !piece.isGenerated && isWithin(piece.written.node, node.template);
  const touching = pieces.filter(
    (piece) => piece.isExact && isHere(piece) && contains(piece.written, point),
  );
  const piece =
    touching.find(isName) ??
    touching.find(
      ({ kind, written }) => kind !== "symbol" && kind !== "space" && written.start < position,
    );
  if (piece) return { piece, at: code.indexOf(piece) };
  const [first] = touching;
  if (first) {
    const end = pieces.indexOf(first) + Number(first.written.start < position);
    return { piece, at: pieces.slice(0, end).filter(isCode).length };
  }
  // The template has no text here, as between two interpolations.
  const isBefore = (each: SourcePiece): boolean =>
    isOwn ? each.range.end <= position : isHere(each) && each.written.end <= position;
  const at =
    Math.max(
      code.findLastIndex(isBefore),
      code.findIndex(({ around }) => around === node),
    ) + 1;
  return isOwn || at > 0 ? { piece, at } : undefined;
}

/** Returns the queries that a template's text may end up in. */
function usersOf(view: View, node: ts.TaggedTemplateExpression): Placed[] {
  const own = queriesIn(view.groups);
  const around = own.filter(({ query }) => isWithin(node, query.node));
  return around.length > 0 ? around.slice(-1) : [...own, ...queriesIn(view.reaching())];
}

/** Returns a spot for each query that has the text at a position, in its longest such variant. */
export function spotsAt(view: View, position: number): Spot[] {
  const node = templateAt(view.usages, position);
  if (node === undefined) return [];
  const { stretches } = readTemplate(view.source, node.template);
  if (!stretches.some(({ offsets }) => offsets[0]! <= position && position <= offsets.at(-1)!))
    return [];
  const spotIn = (source: Context, query: QueryUsage | undefined): Spot[] => {
    const catalog = catalogOf(source);
    const statements = statementsOf(source, query ?? node)
      .filter(({ shape, isProbe }) => shape.dialect.name === catalog.dialect && !isProbe)
      .sort((a, b) => b.code.length - a.code.length);
    for (const statement of statements) {
      const found = locate(statement, node, position, (query?.node ?? node) === node);
      if (found) return [{ source, catalog, query, statement, ...found }];
    }
    return [];
  };
  const spots = usersOf(view, node).flatMap(({ source, query }) => spotIn(source, query));
  return spots.length > 0 ? spots.slice(0, mostQueries) : spotIn(view.source, undefined);
}

export const cursorToken: Token = { kind: "word", text: "_", start: 0 };

/** Returns the statement's code with a placeholder name in place of what is typed at the spot. */
export function codeWithCursor({ statement, piece, at }: Spot): Token[] {
  return (statement.code as readonly Token[]).toSpliced(at, piece ? 1 : 0, cursorToken);
}

/** Returns the file and range where a token is written. */
export function writtenAt({
  written: { node, start, end },
}: SourcePiece): Range & { path: string; text: string } {
  const { fileName: path, text } = node.getSourceFile();
  return { path, text, start, end };
}
