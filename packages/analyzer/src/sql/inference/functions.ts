// The rules for built-in functions: when each gives NULL, and what type it gives. This file has the
// functions that all dialects share. Each dialect adds its own, and may override these.
import type { Sort, SqlType } from "../../catalog.js";
import type { Call } from "./tree.js";

/** When a function gives NULL. */
export type NullRule =
  /** The result is NULL exactly when an argument is, as for `lower`. */
  | "strict"
  /** The result is NULL when an argument is, and for some other arguments too, as for `->>`. */
  | "partial"
  /** The result is never NULL. */
  | "never"
  /** The result is NULL when all arguments are, as for PostgreSQL's `greatest`. */
  | "ifAll"
  /** The result is NULL when the first argument is, as for `concat_ws`. */
  | "ifFirst"
  /** Nothing is known. */
  | "unknown"
  /** The aggregate skips NULLs, and is NULL when no value is left, as `sum` is. */
  | "ofValues"
  /** The aggregate keeps NULLs, and is NULL only when there is no row, as `array_agg` is. */
  | "ofRows"
  /** The aggregate is like "ofValues" but may be NULL in more cases, as `var_samp` of one row is. */
  | "ofSample"
  /** The aggregate is `count`, which gives 0 where others give NULL. */
  | "count"
  /** The window function reads a row that may not exist, as `lag` does. */
  | "ofNeighbour"
  /** The window function reads a row of the frame, as `first_value` does. */
  | "ofFrame";

/** What type a function gives: either a fixed sort, or one of these. */
export type TypeRule =
  | Sort
  /** The result has the type of the first argument. */
  | "first"
  /** The result has a type that can hold every argument. */
  | "common"
  /** The result has the widest of the arguments' numeric types, as in arithmetic. */
  | "number"
  /** The result is the first argument rounded. It has no fractions unless a precision is given. */
  | "whole"
  /** The result is a float with fractions. */
  | "average"
  /** The result is text that may well spell a number, a time or JSON. */
  | "spelling";

export interface Rule {
  readonly nulls: NullRule;
  readonly result: TypeRule;
}

/** Rules by the name of the function or operator. */
export type RuleTable = ReadonlyMap<string, Rule>;

/**
 * Builds a table from lists of names that are separated by spaces. Each key is a null rule and a
 * type rule, as in `{ "strict text": "lower upper" }`.
 */
export function ruleTable(names: Partial<Record<`${NullRule} ${TypeRule}`, string>>): RuleTable {
  return new Map(
    Object.entries(names).flatMap(([key, list]) => {
      const [nulls, result] = key.split(" ") as [NullRule, TypeRule];
      return list.split(" ").map((name) => [name, { nulls, result }] as const);
    }),
  );
}

/** What a dialect tells inference about its built-in functions. */
export interface Functions {
  readonly scalars: RuleTable;
  /** The rules for aggregates and for window functions. */
  readonly aggregates: RuleTable;
  /** Overrides the rule of a scalar call where it depends on the arguments or their `types`. */
  refine(call: Call, types: readonly (SqlType | undefined)[]): Partial<Rule> | undefined;
  /** Whether a boolean column holds only TRUE and FALSE, rather than any small integer. */
  readonly hasBooleans: boolean;
}

export const commonScalars = ruleTable({
  "strict number": "+ - * abs & | << >>",
  "strict whole": "floor ceil ceiling round",
  "strict integer": "length char_length character_length octet_length",
  "strict text": "lower upper trim ltrim rtrim replace substr substring",
  "strict boolean": "like",
  "strict unknown": "cast",
  "strict first": "collate",
  // These two names belong to `opaqueNotNull` and `arrayOf` in build.ts.
  "never unknown": "(set)",
  "never array": "(array)",
});

export const commonAggregates = ruleTable({
  "count integer": "count",
  "ofValues first": "min max",
  "ofValues number": "sum",
  "ofValues average": "avg",
  "never integer": "row_number rank dense_rank ntile",
  "never float": "percent_rank cume_dist",
  "ofNeighbour first": "lag lead nth_value",
  "ofFrame first": "first_value last_value",
});

const divisionNames = new Set(["/", "%", "div", "mod"]);

/**
 * The rule for a division, in a database where dividing by zero gives NULL. Returns `undefined` for
 * any other call.
 */
export function divisionRule({ name, args: [, divisor] }: Call): Partial<Rule> | undefined {
  if (!divisionNames.has(name)) return undefined;
  const cannotBeZero = divisor?.is === "constant" && Math.abs(Number(divisor.value)) >= 1;
  return { nulls: cannotBeZero ? "strict" : "partial" };
}
