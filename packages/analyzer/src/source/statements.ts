import { Shape, type TextDialect } from "fromsql/internal";
import type ts from "typescript";
import type { ComputedSql } from "./computed-sql.js";
import { expandAlone, expandQuery, type Expansion, type Variant } from "./expansion.js";
import { hasSql } from "./models.js";
import { PartLexer, type Fault, type SourcePiece } from "./pieces.js";
import { possibleDialects } from "./possible-dialects.js";
import { listOf, splice, type Spliced } from "./select-list.js";
import { isWithin, rangeOf, type Source } from "./source.js";
import { interpolationRanges } from "./template-text.js";
import type { QueryUsage } from "./usages.js";

/** A statement is one text that a template can have, in one dialect. */
export interface Statement extends Omit<Variant, "chunks"> {
  readonly shape: Shape;
  readonly pieces: readonly SourcePiece[];
  readonly code: readonly SourcePiece[];
  /** The reasons why the runtime would refuse the text. If there is one, nothing else is certain. */
  readonly faults: readonly Fault[];
  /** The generated SELECT. Set only if the model has SQL of its own. */
  readonly spliced?: Spliced | undefined;
}

/** A template is a query, or a fragment by itself. */
export type Template = QueryUsage | ts.TaggedTemplateExpression;

export const nodeOf = (template: Template): ts.TaggedTemplateExpression =>
  "node" in template ? template.node : template;

export function withPieces(
  statement: Omit<Statement, "shape" | "code" | "pieces">,
  pieces: readonly SourcePiece[],
  dialect: TextDialect,
): Statement {
  const shape = new Shape(pieces, dialect);
  return { ...statement, pieces, shape, code: shape.code as readonly SourcePiece[] };
}

interface Statements {
  readonly all: readonly Statement[];
  readonly coverage: Expansion["coverage"];
}

const cache = new WeakMap<Source, Map<ts.Node, Statements>>();

function expand(source: Source, template: Template): Statements {
  const node = nodeOf(template);
  const known = cache.get(source) ?? new Map<ts.Node, Statements>();
  cache.set(source, known);
  if (!known.has(node)) {
    const { variants, coverage } =
      "node" in template
        ? expandQuery(source, template)
        : expandAlone(source, node, "It is a fragment.");
    const spans = interpolationRanges(source, node.template);
    const all = possibleDialects(source).flatMap((dialect) => {
      const lexer = new PartLexer(
        "node" in template && hasSql(template.model) ? node : node.template,
        dialect,
      );
      return variants.map(({ chunks, ...rest }) => {
        const { pieces, faults } = lexer.lex(chunks, spans);
        if (rest.modelSql === undefined) return withPieces({ ...rest, faults }, pieces, dialect);
        const query = template as QueryUsage;
        const via = rangeOf(query.call?.arguments[0] ?? node.tag);
        const piecesOf = ({ node: own, chunks: text }: ComputedSql): SourcePiece[] =>
          lexer.lexOther(
            text,
            via,
            own && isWithin(own, node) ? interpolationRanges(source, own.template) : [],
          );
        const spliced = splice(
          pieces,
          () => listOf(rest.model ?? query.model, rest.modelSql!, piecesOf),
          dialect,
        );
        return withPieces({ ...rest, faults, spliced }, spliced.pieces, dialect);
      });
    });
    known.set(node, { all, coverage });
  }
  return known.get(node)!;
}

/** Returns every variant of a template, in each dialect that the project may use. */
export function statementsOf(source: Source, template: Template): readonly Statement[] {
  return expand(source, template).all;
}

/** Says whether the statements cover every combination of branches, each branch, or only some. */
export function coverageOf(source: Source, template: Template): Expansion["coverage"] {
  return expand(source, template).coverage;
}

/** Whether the statement has no fault, and no unknown part before the code token at `end`. */
export function isSureBefore({ code, faults }: Statement, end: number): boolean {
  return faults.length === 0 && !code.slice(0, end).some((piece) => piece.unknown);
}
