// Decides whether a query's parameters can be NULL. An engine says what follows if a parameter is
// NULL, but only the program's types say whether that can happen.
import type ts from "typescript";
import type { ColumnFacts, NullCause } from "../catalog.js";
import type { SourcePiece } from "../source/pieces.js";
import { slotType } from "../source/rendering.js";
import type { Source } from "../source/source.js";
import type { Statement } from "../source/statements.js";
import type { QueryUsage } from "../source/usages.js";
import { possibleTypes } from "../source/value-types.js";

export class Nulls {
  readonly #source: Source;
  readonly #query: QueryUsage;
  readonly #statement: Statement;

  constructor(source: Source, query: QueryUsage, statement: Statement) {
    this.#source = source;
    this.#query = query;
    this.#statement = statement;
  }

  pieceOf(parameter: number): SourcePiece {
    const { code, shape } = this.#statement;
    return code[shape.slots[shape.numbering.numbers.indexOf(parameter)]!.at]!;
  }

  canHappen({ parameter }: NullCause): boolean {
    if (parameter === undefined) return true;
    if (this.#mayBeNull(parameter) !== true) return false;
    const piece = this.pieceOf(parameter);
    // A helper's parameter may take more than this caller gives.
    if (!piece.isLocal && !piece.type) return false;
    // The engine takes each parameter by itself, though one value in two places is NULL in both or neither.
    const { code, shape } = this.#statement;
    const textOf = (each: SourcePiece): string | undefined => each.node?.getText() ?? each.text;
    const isTested = (at: number): boolean =>
      /^IS(?:NULL)?$/i.test(code[at + 1]?.text ?? "") || code[at + 1]?.text === ":";
    return !shape.slots.some(
      ({ at }) => code[at] !== piece && textOf(code[at]!) === textOf(piece) && isTested(at),
    );
  }

  isRuledOut(facts: ColumnFacts | undefined): boolean {
    return facts?.neverNullGiven?.every((number) => this.#mayBeNull(number) === false) ?? false;
  }

  /** Whether a parameter may be null. Returns undefined if its type does not tell. */
  #mayBeNull(parameter: number): boolean | undefined {
    const { ts, checker } = this.#source;
    const { shape } = this.#statement;
    const slot = shape.slots[shape.numbering.numbers.indexOf(parameter)];
    const type = slot && slotType(this.#source, this.#query, this.#statement, slot);
    if (type === undefined) return undefined;
    const types = possibleTypes(this.#source, type);
    if (types.some(({ flags }) => flags & ts.TypeFlags.Null)) return true;
    const isVague = (each: ts.Type): boolean =>
      checker.isTypeAssignableTo(checker.getNullType(), each) || !!each.getProperty("toSql");
    return types.some(isVague) ? undefined : false;
  }
}
