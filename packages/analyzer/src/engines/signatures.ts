import type { Signature } from "../catalog.js";

/** Parses a list such as `abs(number) round(number, digits?)` for each kind of function. */
export function signaturesIn(lists: Partial<Record<Signature["kind"], string>>): Signature[] {
  return Object.entries(lists).flatMap(([kind, text]) =>
    [...text.matchAll(/(\w+)\((.*?)\)/g)].map(([, name, parameters]) => ({
      name: name!,
      kind: kind as Signature["kind"],
      parameters: parameters!,
    })),
  );
}

/** SQLite and MySQL have the same window functions. */
export const windowFunctions = `row_number() rank() dense_rank() percent_rank() cume_dist() ntile(groups)
  lag(value, offset?, default?) lead(value, offset?, default?) first_value(value) last_value(value) nth_value(value, n)`;
