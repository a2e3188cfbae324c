import { describeValue } from "../support/objects.js";
import { fragment, invalidParameter, SqlFragment, type Fragment } from "./fragment.js";

/**
 * An argument of `sql.and` or `sql.or`. The type excludes 0, so that a test such as `id && …`
 * cannot lose its filter.
 */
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
 * Joins conditions with AND. With no conditions, the result is true.
 *
 * @example
 * const name: string | undefined = "Ada";
 * await db.query(User)`FROM users WHERE ${sql.and(name && sql`name = ${name}`, sql`age > 17`)}`;
 */
export function and(...parts: Condition[]): Fragment {
  return combine("AND", parts);
}

/**
 * Joins conditions with OR. With no conditions, the result is false.
 *
 * @example
 * await db.query(User)`FROM users WHERE ${sql.or(sql`age IS NULL`, sql`age > 17`)}`;
 */
export function or(...parts: Condition[]): Fragment {
  return combine("OR", parts);
}
