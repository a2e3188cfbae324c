// Evaluates aggregates and window functions. Only one arbitrary row of the group or window is
// followed, because what holds for every row holds for that one. The permissive pass allows for other
// rows beside it, and the cautious pass takes it as the only row.
import type { NullRule } from "./functions.js";
import { always, negate, type Formula } from "./logic.js";
import type { Context, Group, Scope } from "./scope.js";
import type { Aggregate, Expression } from "./tree.js";
import { onlyNulls, type Value, type Values } from "./values.js";

/** A call whose arguments have been evaluated for the row that is followed. */
interface EvaluatedCall {
  readonly aggregate: Aggregate;
  readonly rule: NullRule;
  /** The group that is aggregated. A window function has none. */
  readonly group: Group | undefined;
  readonly args: readonly Value[];
  /** The first argument, or the constant 1 for a call such as `count(*)`. */
  readonly firstArg: Value;
  /** The condition that the row passes the FILTER clause. */
  readonly passesFilter: Formula;
  /** The call's result in the cases where it is not NULL. */
  readonly result: Value;
}

/** A NULL whose cause reads "`name` `reason`". */
function nullBecause(values: Values, { name }: Aggregate, reason: string): Value {
  return values.null({ kind: "other", text: `${name} ${reason}` });
}

/** The value of a window function that reads one row, such as `lag` or `first_value`. */
function valueFromOtherRow(values: Values, call: EvaluatedCall): Value {
  const { aggregate, rule, args, firstArg, result } = call;
  // The current row says nothing of another row, unless the argument is NULL in no row at all.
  const readOtherRow = (): Value =>
    values.isCautious || firstArg.nulls.length === 0
      ? values.strict([firstArg], result)
      : values.unknown();
  if (rule === "ofFrame" && aggregate.window?.hasOwnRow) return readOtherRow();
  const otherRowExists = values.logic.atom();
  // The third argument of lag and lead is a default.
  const fallback = args[2] ?? nullBecause(values, aggregate, "may find no row");
  return values.either(otherRowExists, readOtherRow(), fallback);
}

/** The condition that the followed row is in the group or in the window frame. */
function includesRow({ logic }: Values, { group, aggregate }: EvaluatedCall): Formula {
  if (group) return group.hasRows;
  return aggregate.window?.hasOwnRow ? always : logic.atom();
}

/** The arguments in which a NULL makes the aggregate skip the row. */
function argsThatSkipNull({ rule, args, firstArg }: EvaluatedCall): readonly Value[] {
  if (rule === "ofRows") return [];
  return rule === "count" ? args : [firstArg];
}

/** The value of an aggregate that combines rows, such as `count`, `sum` or `array_agg`. */
function valueFromAllRows(values: Values, call: EvaluatedCall): Value {
  const { logic } = values;
  const { aggregate, rule, group, firstArg, passesFilter, result } = call;
  const isRowIncluded = logic.and(includesRow(values, call), passesFilter);
  const neededArgs = argsThatSkipNull(call);
  const rowContributes = logic.and(
    isRowIncluded,
    ...neededArgs.map((arg) => values.isNotNull(arg)),
  );
  // Aggregates of one group over the same values share the atom for "another row contributes", so
  // `count(x) > 0` shows that `max(x)` is not NULL. Each window function has an atom of its own.
  const atomName = group && `${group.id} ${isRowIncluded} ${values.keyOf("", neededArgs)}`;
  const someRowContributes: Formula = values.isCautious
    ? rowContributes
    : logic.or(rowContributes, logic.and(group?.hasRows ?? always, logic.atom(atomName)));

  if (rule === "count") {
    const positiveCount = values.term();
    logic.addImplication(always, values.holds(">=", positiveCount, values.constant(1)));
    const count = values.either(someRowContributes, positiveCount, values.constant(0));
    return { ...count, inputsNotNull: rowContributes };
  }

  const withInput =
    rule === "ofSample" ? values.either(logic.atom(), result, values.null()) : result;
  const emptyCase = aggregate.filter ? "no row passes its filter" : "there is no row";
  const withoutRows = nullBecause(values, aggregate, `gives NULL where ${emptyCase}`);
  // If the row is included and still does not contribute, its NULL argument is the cause.
  const withoutInput = values.either(isRowIncluded, onlyNulls(firstArg), withoutRows);
  return values.choose([
    [someRowContributes, withInput],
    [negate(someRowContributes), withoutInput],
  ]);
}

/** The value of an aggregate or a window function. `evaluate` gives the values of its arguments. */
export function evaluateAggregate(
  { values, functions }: Context,
  aggregate: Aggregate,
  scope: Scope,
  evaluate: (expression: Expression, scope: Scope) => Value,
): Value {
  const rule = functions.aggregates.get(aggregate.name)?.nulls ?? "unknown";
  const group = aggregate.window ? undefined : scope.group;
  if (!aggregate.window && !group) return values.unknown();

  const rowScope = group?.member ?? scope;
  const args = aggregate.args.map((arg) => evaluate(arg, rowScope));
  const filter = aggregate.filter && evaluate(aggregate.filter, rowScope);
  const firstArg = args[0] ?? values.constant(1);
  const passesFilter = filter ? values.isTrue(filter) : always;
  const hasNullElement =
    rule === "ofRows" ? values.logic.and(passesFilter, values.isNull(firstArg)) : undefined;
  const inputs = filter ? [...args, filter] : args;
  const result = values.term({ hasNullElement }, values.inputsNotNull(inputs));

  if (rule === "never") return result;
  if (rule === "unknown") return values.unknown(args);
  const call = { aggregate, rule, group, args, firstArg, passesFilter, result };
  const readsOneRow = rule === "ofFrame" || rule === "ofNeighbour";
  return readsOneRow ? valueFromOtherRow(values, call) : valueFromAllRows(values, call);
}
