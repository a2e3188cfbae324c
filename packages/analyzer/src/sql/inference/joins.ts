// Evaluates inner and outer joins to symbolic rows.
import type { NullCause } from "../../catalog.js";
import { passes } from "./expressions.js";
import { itemAt } from "./invariants.js";
import { maxKnownRows, type KnownRowSearch, type Mode } from "./known-rows.js";
import { always, negate, type Formula } from "./logic.js";
import type { Context, Scope } from "./scope.js";
import type { Expression, Join, Source } from "./tree.js";
import { memoizeColumns, type Values } from "./values.js";

/** A row of a FROM clause, which consists of a row of each of its relations. */
export interface SourceRow {
  /** The condition that the row is a real one. */
  readonly exists: Formula;
  /** The enclosing scope, extended with the clause's relations. */
  readonly scope: Scope;
}

/** What the evaluation of a join needs from the pass that it is part of. */
export interface JoinContext extends Context {
  readonly knownRows: KnownRowSearch;
  /** The rows of one side of a join. */
  sourceRows(source: Source, scope: Scope, mode: Mode): SourceRow[];
}

const noMatch: NullCause = { kind: "join", text: "its outer join may find no row" };

/** A copy of `scope` in which the rows that it adds to `outer` are all NULL unless `exists` is true. */
export function nullExtend(
  values: Values,
  scope: Scope,
  outer: Scope,
  exists: Formula,
  cause: NullCause,
): Scope {
  return scope.map((columns, relation) => {
    if (exists === always || outer.relations.get(relation) === columns) return columns;
    return memoizeColumns((index) => values.orNull(exists, columns(index), cause));
  });
}

/** The rows of `source` that pass the ON clause, together with the other side's row in `scope`. */
function matchingRows(
  context: JoinContext,
  source: Source,
  on: Expression | undefined,
  scope: Scope,
  mode: Mode,
): SourceRow[] {
  return context.sourceRows(source, scope, mode).map((row) => ({
    exists: context.values.logic.and(row.exists, passes(context, on, row.scope)),
    scope: row.scope,
  }));
}

function innerJoinRows(context: JoinContext, join: Join, outer: Scope, mode: Mode): SourceRow[] {
  return context.sourceRows(join.left, outer, mode).flatMap((left) =>
    matchingRows(context, join.right, join.on, left.scope, mode).map((right) => ({
      exists: context.values.logic.and(left.exists, right.exists),
      scope: right.scope,
    })),
  );
}

/** The rows of a LEFT or RIGHT JOIN: each row of the preserved side, with its match or with NULLs. */
function outerJoinRows(
  context: JoinContext,
  { left, right, on }: Join,
  preservedSide: "left" | "right",
  outer: Scope,
  mode: Mode,
): SourceRow[] {
  const { values, knownRows } = context;
  const preserved = preservedSide === "left" ? left : right;
  const nullable = preservedSide === "left" ? right : left;
  return context.sourceRows(preserved, outer, mode).map(({ exists, scope }) => {
    const hasKnownMatch = knownRows.someExists(() =>
      matchingRows(context, nullable, on, scope, "known").map((row) => row.exists),
    );
    const match = itemAt(matchingRows(context, nullable, on, scope, "arbitrary"), 0);
    const isMatched = knownRows.isFound(match.exists, values.logic.and(exists, hasKnownMatch));
    return { exists, scope: nullExtend(values, match.scope, scope, isMatched, noMatch) };
  });
}

/** A row of a FULL JOIN is a row of the LEFT JOIN or a row of the RIGHT JOIN. */
function fullJoinRows(context: JoinContext, join: Join, outer: Scope, mode: Mode): SourceRow[] {
  const { values } = context;
  const { logic } = values;
  const leftJoinRows = outerJoinRows(context, join, "left", outer, mode);
  const rightJoinRows = outerJoinRows(context, join, "right", outer, mode);
  if (mode === "known") return [...leftJoinRows, ...rightJoinRows];

  const left = itemAt(leftJoinRows, 0);
  const right = itemAt(rightJoinRows, 0);
  const isLeft = logic.atom();
  const scope = left.scope.map((leftColumns, relation) => {
    const rightColumns = right.scope.columnsOf(relation);
    // The relations of an enclosing query have the same row on both sides.
    if (leftColumns === rightColumns) return leftColumns;
    return memoizeColumns((index) =>
      values.either(isLeft, leftColumns(index), rightColumns(index)),
    );
  });
  const exists = logic.or(logic.and(isLeft, left.exists), logic.and(negate(isLeft), right.exists));
  return [{ exists, scope }];
}

export function joinRows(context: JoinContext, join: Join, outer: Scope, mode: Mode): SourceRow[] {
  let rows: SourceRow[];
  if (join.kind === "inner") rows = innerJoinRows(context, join, outer, mode);
  else if (join.kind === "full") rows = fullJoinRows(context, join, outer, mode);
  else rows = outerJoinRows(context, join, join.kind, outer, mode);
  return rows.slice(0, maxKnownRows);
}
