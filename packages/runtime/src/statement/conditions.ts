import { describeValue } from "../support/objects.js";
import { fragment, invalidParameter, SqlFragment, type Fragment } from "./fragment.js";

/** What `sql.and` and `sql.or` take. A 0 is not among it, so that `id && sql`…`` cannot lose its filter. */
export type Condition = Fragment | false | null | undefined | "";

function adviceFor(part: unknown): string {
  if (Array.isArray(part)) return "Spread it: ...conditions.";
  if (part === 0 || part === 0n)
    return "A test such as id && … would drop the filter for 0: write id !== undefined && ….";
  return "Write it as sql`…`.";
}

function combine(type: "AND" | "OR", parts: readonly unknown[]): Fragment {
  const values = parts.filter((part) => {
    if (part === false || part === null || part === undefined || part === "") return false;
    if (SqlFragment.isOne(part)) return true;
    throw invalidParameter(
      `sql.${type.toLowerCase()} takes fragments, and drops false, null, undefined and "", but got ${describeValue(part)}. ${adviceFor(part)}`,
    );
  });
  return fragment({ type, values, walk: 0, place: 0 });
}

/**
 * Holds where all of its fragments do, and so is true for none.
 *
 * @example
 * const name: string | undefined = "Ada";
 * await db.query(User)`FROM users WHERE ${sql.and(name && sql`name = ${name}`, sql`age > 17`)}`;
 */
export function and(...parts: Condition[]): Fragment {
  return combine("AND", parts);
}

/**
 * Holds where any of its fragments does, and so is false for none.
 *
 * @example
 * await db.query(User)`FROM users WHERE ${sql.or(sql`age IS NULL`, sql`age > 17`)}`;
 */
export function or(...parts: Condition[]): Fragment {
  return combine("OR", parts);
}
