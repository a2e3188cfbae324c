// What a run has decided about each opaque value, so that all tests of one value agree.
import type ts from "typescript";
import { possibleTypes } from "../value-types.js";
import { impossible, type Run } from "./run.js";
import { isVague } from "./types.js";
import { keyOf, type Opaque, type Primitive, type Value } from "./values.js";

/** Any truthy value that has not been named. */
const other = Symbol("other");

type Candidate = Primitive | typeof other;

interface Known {
  left: Candidate[];
  readonly named: Set<Primitive>;
}

const falsy = [undefined, null, false, "", 0];
const knowledge = new WeakMap<Run, Map<string, Known>>();

function literalOf({ source }: Run, type: ts.Type): Primitive[] {
  if (type.isStringLiteral() || type.isNumberLiteral()) return [type.value];
  if (!(type.flags & source.ts.TypeFlags.BooleanLiteral)) return [];
  return [source.checker.isTypeAssignableTo(type, source.checker.getTrueType())];
}

function admits(run: Run, { mayBeMissing }: Opaque, type: ts.Type, candidate: Candidate): boolean {
  const { source } = run;
  const { TypeFlags: Flags } = source.ts;
  if (isVague(source, type)) return true;
  if (candidate === undefined || candidate === null) {
    // Without strictNullChecks, TypeScript drops these from every union.
    const { checker } = source;
    const isLax = checker.isTypeAssignableTo(checker.getNullType(), checker.getStringType());
    if (isLax || (mayBeMissing && candidate === undefined)) return true;
  }
  return possibleTypes(source, type).some((member) => {
    if (member.flags & Flags.Null) return candidate === null;
    if (member.flags & Flags.VoidLike) return candidate === undefined;
    const literal = literalOf(run, member);
    if (literal.length > 0) return literal[0] === candidate;
    const is = (flags: ts.TypeFlags): boolean =>
      (member.isIntersection() ? member.types : [member]).some((part) => part.flags & flags);
    if (typeof candidate === "string") return is(Flags.StringLike);
    return typeof candidate === "number"
      ? is(Flags.NumberLike | Flags.BigIntLike)
      : candidate === other && !is(Flags.Never);
  });
}

function knownOf(run: Run, value: Opaque, named: readonly Primitive[]): Known {
  const all = knowledge.get(run) ?? new Map<string, Known>();
  knowledge.set(run, all);
  const known = all.get(value.key) ?? { left: [other], named: new Set() };
  all.set(value.key, known);
  const literals = value.types.flatMap((type) =>
    possibleTypes(run.source, type).flatMap((member) => literalOf(run, member)),
  );
  run.spend(literals.length >> 3);
  for (const each of [...literals, ...named, ...falsy]) {
    if (!known.named.has(each) && known.left.includes(other)) known.left.push(each);
    known.named.add(each);
  }
  return known;
}

function candidatesOf(run: Run, value: Opaque, known: Known): Candidate[] {
  const candidates = known.left.filter((each) =>
    value.types.every((type) => admits(run, value, type, each)),
  );
  if (candidates.length === 0) throw impossible;
  return candidates;
}

/** `holds` should be true for the fuller value, since a sweep takes all first options together. */
function decide(
  run: Run,
  value: Opaque,
  test: string,
  holds: (each: Candidate) => boolean,
  named: Primitive[] = [],
): boolean {
  const known = knownOf(run, value, named);
  const candidates = candidatesOf(run, value, known);
  const outcome =
    candidates.every(holds) ||
    (candidates.some(holds) && run.choose(`${value.key} ${test}`, 2) === 0);
  if (candidates.some(holds) && !candidates.every(holds))
    known.left = known.left.filter((each) => holds(each) === outcome);
  return outcome;
}

export function isTruthy(run: Run, value: Value): boolean {
  if (value.kind === "constant") return Boolean(value.value);
  return value.kind !== "opaque" || decide(run, value, "is truthy", Boolean);
}

export function isNullish(run: Run, value: Value): boolean {
  const isSet = (each: Candidate): boolean => each !== null && each !== undefined;
  if (value.kind === "constant") return !isSet(value.value);
  return value.kind === "opaque" && !decide(run, value, "is set", isSet);
}

export function isEqualTo(run: Run, value: Value, literal: Primitive): boolean {
  if (value.kind !== "opaque") return value.kind === "constant" && value.value === literal;
  const test = `is ${JSON.stringify(literal)}`;
  return literal
    ? decide(run, value, test, (each) => each === literal, [literal])
    : !decide(run, value, test, (each) => each !== literal);
}

export function exclude(run: Run, value: Opaque, literal: Primitive): void {
  const known = knownOf(run, value, [literal]);
  known.left = known.left.filter((each) => each !== literal);
}

export function areEqual(run: Run, left: Value, right: Value): boolean {
  if (right.kind === "constant") return isEqualTo(run, left, right.value);
  if (left.kind === "constant") return isEqualTo(run, right, left.value);
  if (left.kind !== "opaque" && right.kind !== "opaque") return left === right;
  return (
    keyOf(left) === keyOf(right) ||
    run.choose([keyOf(left), keyOf(right)].sort().join(" is "), 2) === 0
  );
}

/** The strings and numbers that a value can still be, where they can be counted. */
export function literalsLeft(run: Run, value: Value): (string | number)[] | undefined {
  const candidates: Candidate[] | undefined =
    value.kind === "constant"
      ? [value.value]
      : value.kind === "opaque"
        ? candidatesOf(run, value, knownOf(run, value, []))
        : undefined;
  if (candidates === undefined || candidates.includes(other)) return undefined;
  return candidates.filter((each) => typeof each === "string" || typeof each === "number");
}

/** Settles on one of `literalsLeft`. */
export function settle(run: Run, value: Value): string | number | undefined {
  const literals = literalsLeft(run, value);
  if (literals === undefined) return undefined;
  if (literals.length === 0) throw impossible;
  if (value.kind !== "opaque") return literals[0];
  const literal = literals[run.choose(`${value.key} among ${literals.length}`, literals.length)]!;
  knownOf(run, value, []).left = [literal];
  return literal;
}
