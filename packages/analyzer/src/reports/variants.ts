// Runs a check on each text that a template can have, and keeps the faults that are certain.
import type { Range } from "../ranges.js";
import { isWithin, rangeOf, type Source } from "../source/source.js";
import type { SourcePiece } from "../source/pieces.js";
import { nodeOf, statementsOf, type Statement, type Template } from "../source/statements.js";
import { isUnfinished } from "../source/template-text.js";
import type { Found, Report } from "./check.js";

/** A fault as it was seen in one of a template's texts. */
export interface Sighting extends Found {
  /** The token at fault. */
  readonly piece?: SourcePiece;
  /** Whether the fault counts only if every text shows it. */
  readonly needsAll?: boolean;
  /** Whether another fault hides this one in a text, so that its absence there proves nothing. */
  readonly isHiddenIn?: (statement: Statement) => boolean;
}

/**
 * Places a finding about one token. `inner` narrows it to a part of where the token was written.
 */
export function placeOf(
  piece: SourcePiece,
  inner: Range = piece.written,
): Pick<Sighting, "range" | "elsewhere" | "piece"> {
  const { start, end } = inner;
  return piece.isLocal
    ? { piece, range: { start, end } }
    : { piece, range: piece.range, elsewhere: { start, end, node: piece.written.node } };
}

/** Places a finding like `placeOf`, but on a value's expression, without the `${` and `}`. */
export function placeOfValue(piece: SourcePiece): ReturnType<typeof placeOf> {
  const { node, written } = piece;
  return placeOf(piece, node && isWithin(node, written.node) ? rangeOf(node) : written);
}

/**
 * A fault is certain if it holds in every dialect, and does so always, or whenever one condition
 * falls one way, or wherever its token appears. A fault that needs two conditions is dropped, since
 * the program may never combine them.
 */
function isSure(
  { piece, needsAll, isHiddenIn }: Sighting,
  seenIn: ReadonlySet<Statement>,
  all: readonly Statement[],
): boolean {
  const against = all.filter((each) => !seenIn.has(each) && !isHiddenIn?.(each));
  const seen = [...seenIn].filter(({ isProbe }) => !isProbe);
  const plain = against.filter(({ isProbe }) => !isProbe);
  if (seen.length > 0 && plain.length === 0) return true;
  if (needsAll) return false;
  const hasPiece = ({ code }: Statement): boolean => code.some(({ id }) => id === piece!.id);
  if (piece && !(seen.length > 0 ? plain : all.filter((each) => !seenIn.has(each))).some(hasPiece))
    return true;
  return seen.some(({ choices }) =>
    [...choices].some(([condition, outcome]) =>
      plain.every((each) => each.choices.get(condition) !== outcome),
    ),
  );
}

export function checkStatements(
  source: Source,
  template: Template,
  check: (statement: Statement) => readonly Sighting[],
): Report[] {
  const subject = nodeOf(template);
  if (isUnfinished(source, subject.template)) return [];
  const statements = statementsOf(source, template);
  const sightings = new Map<string, { sighting: Sighting; seenIn: Set<Statement> }>();
  for (const statement of statements) {
    for (const sighting of check(statement)) {
      const { range, elsewhere, message } = sighting;
      const key = `${range.start} ${range.end} ${elsewhere?.start} ${message}`;
      const known = sightings.get(key) ?? { sighting, seenIn: new Set() };
      sightings.set(key, known);
      known.seenIn.add(statement);
    }
  }
  return [...sightings.values()].flatMap(({ sighting, seenIn }) =>
    isSure(sighting, seenIn, statements) ? [{ ...sighting, subject }] : [],
  );
}
