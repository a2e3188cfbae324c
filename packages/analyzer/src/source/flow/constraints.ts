// Answers tests on values, such as `if (x)` or `x === "a"`. For each opaque value, a run keeps the
// candidates that the value can still be. A test that could go either way becomes a choice, which
// removes candidates, so all later tests of that value agree with it.
import type ts from "typescript";
import type { Source } from "../source.js";
import { possibleTypes } from "../value-types.js";
import { infeasible, type Run } from "./run.js";
import { isVague } from "./types.js";
import { keyOf, type Opaque, type Primitive, type Value } from "./values.js";

/** This candidate stands for every truthy value that is not a candidate of its own. */
const anyOther = Symbol("any other value");

type Candidate = Primitive | typeof anyOther;

/** What one run knows about one opaque value. */
interface Domain {
  /** The candidates that no choice has ruled out. The value's types may rule out more of them. */
  remaining: Candidate[];
  /** The literals that have been considered, so that one which was ruled out does not return. */
  readonly seen: Set<Primitive>;
}

const falsyValues = [undefined, null, false, "", 0];
const domainsByRun = new WeakMap<Run, Map<string, Domain>>();

/** Returns the only value of a literal type such as `"asc"`, `1` or `true`. */
function literalOf({ ts, checker }: Source, type: ts.Type): string | number | boolean | undefined {
  if (type.isStringLiteral() || type.isNumberLiteral()) return type.value;
  if (!(type.flags & ts.TypeFlags.BooleanLiteral)) return undefined;
  return checker.isTypeAssignableTo(type, checker.getTrueType());
}

/** Whether one member of a union type includes a candidate. */
function memberAllows(source: Source, member: ts.Type, candidate: Candidate): boolean {
  const { TypeFlags } = source.ts;
  if (member.flags & TypeFlags.Null) return candidate === null;
  if (member.flags & TypeFlags.VoidLike) return candidate === undefined;
  const literal = literalOf(source, member);
  if (literal !== undefined) return literal === candidate;
  // A branded type such as `string & { brand: "id" }` counts as its primitive.
  const parts = member.isIntersection() ? member.types : [member];
  const hasFlag = (flags: ts.TypeFlags): boolean => parts.some((part) => part.flags & flags);
  if (typeof candidate === "string") return hasFlag(TypeFlags.StringLike);
  if (typeof candidate === "number") return hasFlag(TypeFlags.NumberLike | TypeFlags.BigIntLike);
  return candidate === anyOther && !hasFlag(TypeFlags.Never);
}

/** Whether `type`, which is one of the types of `value`, includes a candidate. */
function typeAllows(source: Source, value: Opaque, type: ts.Type, candidate: Candidate): boolean {
  const { checker } = source;
  if (isVague(source, type)) return true;
  if (candidate === undefined || candidate === null) {
    // Without strictNullChecks, TypeScript drops null and undefined from every union.
    const ignoresNull = checker.isTypeAssignableTo(checker.getNullType(), checker.getStringType());
    if (ignoresNull || (value.mayBeMissing && candidate === undefined)) return true;
  }
  return possibleTypes(source, type).some((member) => memberAllows(source, member, candidate));
}

/**
 * Returns the domain of a value. The literals of its types, the falsy values and `tested` are first
 * split off from `anyOther`, so that each of them can be kept or ruled out by itself.
 */
function domainOf(run: Run, value: Opaque, tested: readonly Primitive[] = []): Domain {
  const { source } = run;
  const domains = domainsByRun.get(run) ?? new Map<string, Domain>();
  domainsByRun.set(run, domains);
  const domain = domains.get(value.key) ?? { remaining: [anyOther], seen: new Set() };
  domains.set(value.key, domain);

  const literals = value.types.flatMap((type) =>
    possibleTypes(source, type).flatMap((member) => literalOf(source, member) ?? []),
  );
  run.spend(Math.floor(literals.length / 8));
  for (const literal of [...literals, ...tested, ...falsyValues]) {
    if (!domain.seen.has(literal) && domain.remaining.includes(anyOther))
      domain.remaining.push(literal);
    domain.seen.add(literal);
  }
  return domain;
}

/** Returns the remaining candidates that fit the value's types. The run ends if there are none. */
function candidatesOf(run: Run, value: Opaque, domain: Domain): Candidate[] {
  const candidates = domain.remaining.filter((candidate) =>
    value.types.every((type) => typeAllows(run.source, value, type, candidate)),
  );
  if (candidates.length === 0) throw infeasible;
  return candidates;
}

/**
 * Returns whether a predicate holds for an opaque value, and makes a choice if it could go either
 * way. The predicate should hold when the value is present rather than empty or missing, because
 * explore.ts relies on the first option of every choice to switch optional SQL on.
 */
function branchOn(
  run: Run,
  value: Opaque,
  testName: string,
  predicate: (candidate: Candidate) => boolean,
  tested?: readonly Primitive[],
): boolean {
  const domain = domainOf(run, value, tested);
  const candidates = candidatesOf(run, value, domain);
  if (candidates.every(predicate)) return true;
  if (!candidates.some(predicate)) return false;
  const outcome = run.choose(`${value.key} ${testName}`, 2) === 0;
  domain.remaining = domain.remaining.filter((candidate) => predicate(candidate) === outcome);
  return outcome;
}

export function isTruthy(run: Run, value: Value): boolean {
  if (value.kind === "constant") return Boolean(value.value);
  if (value.kind === "opaque") return branchOn(run, value, "is truthy", Boolean);
  return true;
}

export function isNullish(run: Run, value: Value): boolean {
  const isSet = (candidate: Candidate): boolean => candidate !== null && candidate !== undefined;
  if (value.kind === "constant") return !isSet(value.value);
  if (value.kind === "opaque") return !branchOn(run, value, "is set", isSet);
  return false;
}

/** Evaluates `value === literal`. */
export function isEqualTo(run: Run, value: Value, literal: Primitive): boolean {
  if (value.kind === "constant") return value.value === literal;
  if (value.kind !== "opaque") return false;
  const testName = `is ${JSON.stringify(literal)}`;
  if (literal) return branchOn(run, value, testName, (each) => each === literal, [literal]);
  // The test for a falsy literal is negated, so that its first option is the value being present.
  return !branchOn(run, value, testName, (each) => each !== literal);
}

/** Records that a value is not `literal`, without making a choice. */
export function ruleOut(run: Run, value: Opaque, literal: Primitive): void {
  const domain = domainOf(run, value, [literal]);
  domain.remaining = domain.remaining.filter((candidate) => candidate !== literal);
}

/** Evaluates `left === right`. */
export function areEqual(run: Run, left: Value, right: Value): boolean {
  if (right.kind === "constant") return isEqualTo(run, left, right.value);
  if (left.kind === "constant") return isEqualTo(run, right, left.value);
  if (left.kind !== "opaque" && right.kind !== "opaque") return left === right;
  if (keyOf(left) === keyOf(right)) return true;
  // Sorting makes `a === b` and `b === a` the same choice.
  const choiceKey = [keyOf(left), keyOf(right)].sort().join(" is ");
  return run.choose(choiceKey, 2) === 0;
}

function isStringOrNumber(candidate: Candidate): candidate is string | number {
  return typeof candidate === "string" || typeof candidate === "number";
}

/**
 * Returns the strings and numbers that a value can still be, or `undefined` if they are unknown.
 */
export function possibleLiterals(run: Run, value: Value): (string | number)[] | undefined {
  if (value.kind === "constant") return isStringOrNumber(value.value) ? [value.value] : [];
  if (value.kind !== "opaque") return undefined;
  const candidates = candidatesOf(run, value, domainOf(run, value));
  return candidates.includes(anyOther) ? undefined : candidates.filter(isStringOrNumber);
}

/**
 * Fixes a value to one of its possible literals: an `"asc" | "desc"` is "asc" in one run and "desc"
 * in another. Returns `undefined` if they are unknown, and ends the run if there are none.
 */
export function concretize(run: Run, value: Value): string | number | undefined {
  const literals = possibleLiterals(run, value);
  if (literals === undefined) return undefined;
  const literal =
    value.kind === "opaque"
      ? run.chooseFrom(`${value.key} among ${literals.length}`, literals)
      : literals[0];
  if (literal === undefined) throw infeasible;
  if (value.kind === "opaque") domainOf(run, value).remaining = [literal];
  return literal;
}
