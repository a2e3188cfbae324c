// Lexes the parts of a statement into tokens that know where they were written.
import {
  combined,
  findTextFault,
  isCode,
  lex,
  namesText,
  type Piece,
  type TextDialect,
} from "fromsql/internal";
import type ts from "typescript";
import type { Range } from "../ranges.js";
import { beforeValue } from "./flow/templates.js";
import { idOf, type Part, type Written } from "./flow/values.js";
import type { Reader } from "./models.js";
import { isWithin } from "./source.js";

/** An origin says where a token comes from. */
export interface Origin {
  /**
   * The range in the query's own code. For a token that is written elsewhere, this is the
   * interpolation that brings it in.
   */
  readonly range: Range;
  /** Whether the token is written inside the query's own template. */
  readonly isLocal: boolean;
  /** The place where the token is really written, which may be in any file. */
  readonly written: Written;
}

/** A source piece is a token together with its place in the source. */
export interface SourcePiece extends Piece, Origin {
  /** Two pieces have the same id if they are one source token, brought in by one interpolation. */
  readonly id: string;
  /** Whether `written` covers exactly the token's text. */
  readonly isExact: boolean;
  /** Whether the token is typed in the query's own code, so that `range` covers exactly its text. */
  readonly isTyped: boolean;
  /** If the piece stands for SQL that cannot be known, this gives the reason and the way out. */
  readonly unknown?: string | undefined;
  readonly isGuess?: boolean | undefined;
  /** The expression of an interpolated value. `type` is set if the value's type differs from it. */
  readonly node?: ts.Node | undefined;
  readonly type?: ts.Type | undefined;
  /** Whether the token was generated for the SELECT of a model that has SQL of its own. */
  readonly isGenerated?: boolean | undefined;
  /** The attribute whose column a generated token names. */
  readonly reader?: Reader | undefined;
  /** The `computed`, `many` or `one` tag around whose SQL this token was generated. */
  readonly around?: ts.Node | undefined;
}

export interface Fault {
  readonly range: Range;
  /** The fault's real place, if that is outside the template. `range` is then what brings it in. */
  readonly elsewhere?: Written;
  readonly message: string;
}

const vagueValue = "Its type allows a fragment as well as a value. Give it a type.";

/** Places a fault in the source. `next` is the interpolation after the faulty text. */
function placeFault(
  { token, isInterpolation, message }: NonNullable<ReturnType<typeof findTextFault>>,
  origin: Origin,
  next: Range | undefined,
): Fault {
  const { start, end } = isInterpolation && next ? next : (token as SourcePiece).written;
  if (origin.isLocal) return { range: { start, end }, message };
  return { range: origin.range, elsewhere: { start, end, node: origin.written.node }, message };
}

/** Lexes all the variants of one template. They share most of their text, so results are cached. */
export class PartLexer {
  readonly #template: ts.Node;
  readonly #dialect: TextDialect;
  readonly #lexed = new Map<string, { pieces: SourcePiece[]; fault: Fault | undefined }>();
  #faults: Fault[] = [];
  #previous = "";

  constructor(template: ts.Node, dialect: TextDialect) {
    this.#template = template;
    this.#dialect = dialect;
  }

  /** `spans` are the template's interpolations, which stand between its chunks of text. */
  lex(
    chunks: readonly (readonly Part[])[],
    spans: readonly Range[],
  ): { pieces: SourcePiece[]; faults: Fault[] } {
    this.#faults = [];
    this.#previous = "";
    const pieces = chunks.flatMap((parts, at) =>
      parts.flatMap((part) => this.#piecesOf(part, spans[at >> 1])),
    );
    return { pieces, faults: this.#faults };
  }

  /** Lexes the SQL of one of the model's tags. If it is written elsewhere, `via` brings it in. */
  lexOther(
    chunks: readonly (readonly Part[])[],
    via: Range,
    spans: readonly Range[] = [],
  ): SourcePiece[] {
    this.#previous = "";
    return chunks.flatMap((parts, at) =>
      parts.flatMap((part) => this.#piecesOf(part, spans[at >> 1] ?? via)),
    );
  }

  #piecesOf(part: Part, via: Range | undefined): SourcePiece[] {
    const written = part.written!;
    const isLocal = isWithin(written.node, this.#template);
    const range = isLocal ? { start: written.start, end: written.end } : via!;
    const id = `${range.start} ${idOf(written.node)} ${written.start} ${part.isGuess}`;
    const origin = { range, isLocal, written, isGuess: part.isGuess, id };
    if (part.kind === "text") return this.#lexText(part.text, origin, part.offsets, part.next);
    if (part.kind === "names") return this.#lexText(namesText(part, this.#dialect), origin);
    if ("operands" in part) {
      this.#previous = "";
      const operands = part.operands.map((parts) =>
        parts.flatMap((each) => this.#piecesOf(each, via)),
      );
      return combined(part.kind, operands, (text) => this.#lexText(text, origin));
    }
    const text = `\${${part.node?.getText() ?? "…"}}`;
    const common = {
      ...origin,
      text,
      start: 0,
      startsStretch: true,
      isExact: false,
      isTyped: false,
      node: part.node,
    };
    const isVague =
      part.kind === "value" && part.mayBeFragment && !beforeValue.test(this.#previous);
    this.#previous = "";
    if (part.kind === "unknown") return [{ ...common, kind: "symbol", unknown: part.why }];
    return [
      {
        ...common,
        kind: "value",
        type: part.type,
        identity: part.identity,
        unknown: isVague ? vagueValue : undefined,
      },
    ];
  }

  #lexText(
    text: string,
    origin: Origin & Pick<SourcePiece, "id" | "isGuess">,
    offsets?: readonly number[],
    next?: Range,
  ): SourcePiece[] {
    const { isLocal, isGuess, id } = origin;
    let known = this.#lexed.get(`${id} ${text}`);
    if (known === undefined) {
      const pieces = lex(text, this.#dialect.syntax).map(
        ({ kind, text: own, start, open = false }, at): SourcePiece => {
          const exact = offsets && { start: offsets[start]!, end: offsets[start + own.length]! };
          return {
            kind,
            text: own,
            start,
            open,
            startsStretch: at === 0,
            id: `${id} ${start} ${own}`,
            range: (isLocal && exact) || origin.range,
            written: exact
              ? { start: exact.start, end: exact.end, node: origin.written.node }
              : origin.written,
            isLocal,
            isGuess,
            isExact: exact !== undefined,
            isTyped: exact !== undefined && isLocal,
          };
        },
      );
      const found = findTextFault(pieces, next === undefined);
      const fault = found && placeFault(found, origin, next);
      this.#lexed.set(`${id} ${text}`, (known = { pieces, fault }));
    }
    this.#previous = known.pieces.findLast(isCode)?.text ?? this.#previous;
    if (known.fault) this.#faults.push(known.fault);
    return known.pieces;
  }
}
