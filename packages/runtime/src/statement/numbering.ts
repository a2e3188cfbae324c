import type { Piece } from "./expand.js";
import { findRepeats, type Repeat } from "./repeats.js";
import type { Slot } from "./slots.js";
import type { TextDialect } from "./text-dialect.js";

/** Maps the slots of a statement to its parameters. Usually each slot has its own parameter. */
export interface Numbering {
  /** The placeholder number of each slot. */
  readonly numbers: readonly number[];
  /** The positions of the slots that send no value, because another slot stands for them. */
  readonly unsent: ReadonlySet<number>;
  /** The repeated expressions that are replaced by their place in the SELECT, as in GROUP BY 1. */
  readonly ordinals: readonly Repeat[];
}

const none: ReadonlySet<number> = new Set();

export function numberSlots(
  code: readonly Piece[],
  slots: readonly Slot[],
  dialect: TextDialect,
): Numbering {
  const repeats = dialect.repeatsBy ? findRepeats(code) : [];
  if (repeats.length === 0)
    return { numbers: slots.map((_, at) => at + 1), unsent: none, ordinals: [] };
  const positions = new Map(slots.map(({ at }, position) => [at, position]));
  const ordinals = dialect.repeatsBy === "ordinal" ? repeats.filter(({ ordinal }) => ordinal) : [];
  const unsent = new Set(
    ordinals.flatMap(({ pairs }) => pairs.map(([own]) => positions.get(own)!)),
  );
  // Each slot points at an earlier slot with the same value, or at itself.
  const earlier = slots.map((_, position) => position);
  const firstOf = (position: number): number =>
    earlier[position] === position ? position : firstOf(earlier[position]!);
  for (const pair of dialect.repeatsBy === "number" ? repeats.flatMap(({ pairs }) => pairs) : []) {
    const [a, b] = pair.map((at) => firstOf(positions.get(at)!)) as [number, number];
    earlier[Math.max(a, b)] = Math.min(a, b);
    if (a !== b) unsent.add(Math.max(a, b));
  }
  const numbers: number[] = [];
  let count = 0;
  for (const position of slots.keys()) {
    numbers.push(unsent.has(position) ? (numbers[firstOf(position)] ?? 0) : ++count);
  }
  return { numbers, unsent, ordinals };
}
