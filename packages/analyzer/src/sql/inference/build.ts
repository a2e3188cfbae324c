// Constructors for the nodes of the tree. They rewrite SQL's many forms, such as COALESCE, ANY and
// ROLLUP, in terms of the few that the tree has.
import type { SqlType } from "../../catalog.js";
import { itemAt } from "./invariants.js";
import {
  Unreadable,
  type Call,
  type Comparison,
  type Expression,
  type GroupingSets,
  type Query,
  type Relation,
  type Select,
  type Source,
} from "./tree.js";

export const nullValue: Expression = { is: "null" };
export const booleanType: SqlType = { name: "boolean", sort: "boolean" };

/** The constant TRUE or FALSE. */
export const booleanConstant = (value: boolean): Expression => ({
  is: "constant",
  value: Number(value),
  type: booleanType,
});

/** An expression that is not understood. It may compute anything from its arguments. */
export const opaque = (...args: Expression[]): Expression => ({ is: "call", name: "", args });
/** An expression of which nothing is known, except that it is never NULL. */
export const opaqueNotNull = (...args: Expression[]): Expression => ({
  is: "call",
  name: "(set)",
  args,
});
/** `ARRAY[a, b]`. */
export const arrayOf = (args: Expression[]): Call => ({ is: "call", name: "(array)", args });

export const and = (...args: Expression[]): Expression => ({ is: "and", args });
export const or = (...args: Expression[]): Expression => ({ is: "or", args });
export const not = (arg: Expression): Expression => ({ is: "not", args: [arg] });
export const isNull = (arg: Expression): Expression => ({ is: "isNull", args: [arg] });

export const columnOf = (relation: Relation, index: number): Expression => ({
  is: "column",
  relation,
  index,
});

/** `CASE WHEN test THEN then ELSE otherwise END`. */
export const when = (test: Expression, then: Expression, otherwise: Expression): Expression => ({
  is: "case",
  branches: [[test, then]],
  otherwise,
});

/** `arg IS TRUE`, which is FALSE where `arg` is NULL. */
export const isTrue = (arg: Expression): Expression =>
  when(arg, booleanConstant(true), booleanConstant(false));

const comparisons: ReadonlySet<string> = new Set<Comparison>(["=", "<>", "<", "<=", ">", ">="]);

export function isComparison(operator: string): operator is Comparison {
  return comparisons.has(operator);
}

export function compare(operator: Comparison, left: Expression, right: Expression): Expression {
  return { is: "compare", operator, args: [left, right] };
}

/** `COALESCE(a, b)` is `CASE WHEN a IS NOT NULL THEN a ELSE b END`. `args` must not be empty. */
export function coalesce(args: readonly Expression[]): Expression {
  const branches = args.slice(0, -1).map((arg) => [not(isNull(arg)), arg] as const);
  return { is: "case", branches, otherwise: itemAt(args, args.length - 1) };
}

export function nullIf(left: Expression, right: Expression): Expression {
  return when(compare("=", left, right), nullValue, left);
}

/** `left IS NOT DISTINCT FROM right`. */
export function isNotDistinct(left: Expression, right: Expression): Expression {
  return or(and(isNull(left), isNull(right)), isTrue(compare("=", left, right)));
}

/** The expression inside any casts: `1` for `1::int::bigint`. */
export function withoutCasts(expression: Expression): Expression {
  const isCast = expression.is === "call" && expression.name === "cast";
  return isCast ? withoutCasts(itemAt(expression.args, 0)) : expression;
}

/** `left = ANY (array)` or `left = ALL (array)`, with any comparison in place of `=`. */
export function quantified(
  operator: Comparison,
  isAny: boolean,
  left: Expression,
  array: Expression,
): Expression {
  const uncast = withoutCasts(array);
  if (uncast.is === "call" && uncast.name === "(array)") {
    const tests = uncast.args.map((item) => compare(operator, left, item));
    return isAny ? or(...tests) : and(...tests);
  }
  // A NULL on the left gives NULL, unless the array is empty: then ANY is FALSE and ALL is TRUE.
  const resultForNull = isAny ? and(opaque(left), nullValue) : or(opaque(left), nullValue);
  return when(isNull(left), resultForNull, opaque(left, array));
}

/** A query of which nothing is known: neither its columns, nor whether it has rows. */
export const unknownQuery: Query = { is: "select", outputs: [], drops: "all" };

/** `VALUES (1), (2)` is `SELECT 1 UNION ALL SELECT 2`. */
export function valuesList(rows: readonly (readonly Expression[])[]): Query {
  return { is: "union", arms: rows.map((outputs) => ({ is: "select", outputs })) };
}

/**
 * The rows of a function in FROM, such as `unnest(tags)`. `ordinality` is the index of the column
 * that WITH ORDINALITY adds.
 */
export function functionRows(call: Expression, ordinality?: number): Relation {
  const isSeries = call.is === "call" && call.name === "generate_series";
  const outputs = Array.from({ length: (ordinality ?? 0) + 1 }, (_, index) => {
    if (index === ordinality) return opaqueNotNull();
    return isSeries ? call : opaque();
  });
  // generate_series gives no rows if an argument is NULL, and any other function might give none.
  const args = "args" in call ? call.args : [call];
  const where = not(isNull(isSeries ? call : opaque(...args)));
  return { is: "derived", query: { is: "select", where, outputs, drops: "all" } };
}

/** `FROM a, b, c`. Returns `undefined` if there are no sources. */
export function crossJoin(sources: readonly Source[]): Source | undefined {
  return sources.reduce<Source | undefined>(
    (left, right) => (left ? { is: "join", kind: "inner", left, right } : right),
    undefined,
  );
}

const maxGroupingSets = 64;

/**
 * The cross product that the commas of a GROUP BY stand for: `GROUP BY a, ROLLUP (b)` has the sets
 * `(a)` and `(a, b)`.
 */
export function combineSets(items: readonly GroupingSets[]): GroupingSets {
  let combined: GroupingSets = [[]];
  for (const item of items) {
    if (combined.length * item.length > maxGroupingSets) throw new Unreadable();
    combined = combined.flatMap((set) => item.map((keys) => [...set, ...keys]));
  }
  return combined;
}

/** `ROLLUP (a, b)` has the sets `()`, `(a)` and `(a, b)`. Each element is a list of keys. */
export function rollup(elements: GroupingSets): GroupingSets {
  return Array.from({ length: elements.length + 1 }, (_, count) => elements.slice(0, count).flat());
}

/** `CUBE (a, b)` has the sets `(a, b)`, `(a)`, `(b)` and `()`. Each element is a list of keys. */
export function cube(elements: GroupingSets): GroupingSets {
  return combineSets(elements.map((keys) => [keys, []]));
}

/**
 * Which rows a query may drop, given its LIMIT. `maySkipAll` says that something else, such as an
 * OFFSET, may skip every row.
 */
export function dropsOf(limit: Expression | undefined, maySkipAll: boolean): Select["drops"] {
  if (maySkipAll) return "all";
  if (limit === undefined) return undefined;
  const count = withoutCasts(limit);
  return count.is === "constant" && count.value !== 0 ? "some" : "all";
}
