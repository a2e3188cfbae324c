// Structural equality of expressions, which matches an expression with a key of GROUP BY.
import type { Expression } from "./tree.js";

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

/** Whether `b` has every property of `a` with an equal value, at any depth. */
function isContainedIn(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!isObject(a) || !isObject(b)) return false;
  return Object.entries(a).every(([key, value]) => {
    if (key === "spelling") return true;
    // Relations and queries are compared by identity: two uses of one table are different rows.
    if (key === "relation" || key === "query") return value === b[key];
    return isContainedIn(value, b[key]);
  });
}

export function isSameExpression(a: Expression, b: Expression): boolean {
  return isContainedIn(a, b) && isContainedIn(b, a);
}
