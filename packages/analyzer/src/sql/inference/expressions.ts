// Evaluates an expression to a symbolic value, in SQL's three-valued logic of TRUE, FALSE and NULL.
import type { Sort } from "../../catalog.js";
import { evaluateAggregate } from "./aggregates.js";
import { itemAt } from "./invariants.js";
import { always, negate, type Formula, type Guarded } from "./logic.js";
import { isSameExpression } from "./same-expression.js";
import type { Context, GroupingKey, Scope } from "./scope.js";
import type { Call, Case, Exists, Expression, ScalarSubquery } from "./tree.js";
import type { Types } from "./typing.js";
import { onlyNulls, type Columns, type Value, type Values } from "./values.js";

/** The key that `expression` is, in a query that has several grouping sets. */
function groupingKeyFor({ group }: Scope, expression: Expression): GroupingKey | undefined {
  return group?.keys.find((key) => isSameExpression(key.expression, expression));
}

/** AND or OR. One FALSE decides an AND and one TRUE decides an OR, even if others are NULL. */
function evaluateConnective(values: Values, kind: "and" | "or", args: readonly Value[]): Value {
  const { logic } = values;
  const isAnd = kind === "and";
  const decides = (arg: Value): Formula => (isAnd ? values.isFalse(arg) : values.isTrue(arg));
  const isNeutral = (arg: Value): Formula => (isAnd ? values.isTrue(arg) : values.isFalse(arg));
  const someDecides = logic.or(...args.map(decides));
  const allAreNeutral = logic.and(...args.map(isNeutral));
  const noneDecides = logic.and(...args.map((arg) => logic.or(isNeutral(arg), values.isNull(arg))));
  const { nulls, inputsNotNull } = values.propagateNulls(args);
  const isTrue = isAnd ? allAreNeutral : someDecides;
  const isFalse = isAnd ? someDecides : allAreNeutral;
  return {
    ...values.boolean(isTrue, isFalse, inputsNotNull),
    nulls: nulls.map(([when, cause]) => [logic.and(when, noneDecides), cause]),
  };
}

function evaluateNot(values: Values, arg: Value): Value {
  const { terms } = values.boolean(values.isFalse(arg), values.isTrue(arg));
  return { ...arg, terms };
}

/** The sorts that each sort can be cast to without changing how its values compare. */
const valuePreservingCasts: Partial<Record<Sort, readonly Sort[]>> = {
  text: ["text"],
  enum: ["text"],
  array: ["array"],
  integer: ["integer", "decimal", "float"],
  boolean: ["integer", "decimal", "float"],
};

/** Whether a call is a cast that changes nothing which a comparison could see. */
function isValuePreservingCast({ name, args, type }: Call, types: Types): boolean {
  if (name !== "cast" || type === undefined) return false;
  const arg = itemAt(args, 0);
  const from = types.of(arg).type?.sort;
  if (from === undefined) return false;
  // A cast such as `'happy'::mood` only says what type a literal has.
  const isTextLiteral = arg.is === "constant" && from === "text";
  if (isTextLiteral && (type.sort === "enum" || type.sort === "array")) return true;
  return valuePreservingCasts[from]?.includes(type.sort) ?? false;
}

function evaluateCall({ values, types }: Context, call: Call, args: readonly Value[]): Value {
  const { logic } = values;
  const rule = types.ruleFor(call).nulls;
  if (isValuePreservingCast(call, types)) return itemAt(args, 0);

  const inputsNotNull = values.inputsNotNull(args);
  // A built-in function is taken to be deterministic, unless it has no arguments or the rule "never",
  // as random() does. Two of its calls with the same arguments share a key, and so are equal.
  const isDeterministic = call.name !== "" && args.length > 0 && rule !== "never";
  const key = isDeterministic ? values.keyOf(`${call.name} ${call.type?.name}`, args) : undefined;
  const hasNullElement = call.name === "(array)" ? values.someIsNull(args) : undefined;
  const isText = types.of(call).type?.sort === "text";
  const result = values.term({ key, isText, hasNullElement }, inputsNotNull);
  switch (rule) {
    case "never":
      return result;
    case "strict":
      return values.strict(args, result);
    case "ifFirst":
      return values.strict(args.slice(0, 1), result);
    case "partial":
      return values.strict(args, values.either(logic.atom(key), result, values.null()));
    case "ifAll": {
      const someIsNotNull = logic.or(...args.map((arg) => values.isNotNull(arg)));
      const allAreNull = logic.and(...args.map((arg) => values.isNull(arg)));
      return values.choose([
        [someIsNotNull, result],
        [allAreNull, onlyNulls(itemAt(args, 0))],
      ]);
    }
    default:
      return values.unknown(args);
  }
}

/** `GROUPING(a, b)` is a bit mask of the keys that the row's grouping set leaves out. */
function evaluateGrouping(values: Values, { args }: Call, scope: Scope): Value {
  const { logic } = values;
  const keys = args.flatMap((arg) => groupingKeyFor(scope, arg) ?? []);
  const someIsLeftOut = logic.or(...keys.map((key) => key.isLeftOut));
  const mask = args.length === 1 ? values.constant(1) : values.term();
  logic.addImplication(always, values.holds(">", mask, values.constant(0)));
  return values.either(someIsLeftOut, mask, values.constant(0));
}

function evaluateCase(context: Context, { branches, otherwise }: Case, scope: Scope): Value {
  const { values } = context;
  const { logic } = values;
  const valueOf = (expression: Expression): Value => evaluate(context, expression, scope);
  const alternatives: Guarded<Value>[] = [];
  let isReached = always;
  for (const [when, then] of branches) {
    const test = valueOf(when);
    alternatives.push([logic.and(isReached, values.isTrue(test)), valueOf(then)]);
    isReached = logic.and(isReached, logic.or(values.isFalse(test), values.isNull(test)));
  }
  alternatives.push([isReached, valueOf(otherwise)]);
  const inputs = [...branches.flat(), otherwise].map(valueOf);
  return values.choose(alternatives, values.inputsNotNull(inputs));
}

function evaluateScalarSubquery(context: Context, { query }: ScalarSubquery, scope: Scope): Value {
  const { exists, columns } = context.findRow(query, scope);
  const column = columns(0);
  const value = context.values.orNull(exists, column, {
    kind: "other",
    text: "its subquery may find no row",
  });
  return { ...value, row: column.row };
}

/** `EXISTS (query)` if there are no `args`, and otherwise `(args) IN (query)`. */
function evaluateExists(
  context: Context,
  { query }: Exists,
  args: readonly Value[],
  scope: Scope,
): Value {
  const { values } = context;
  const { logic } = values;
  const equalsArgs = (columns: Columns): Formula =>
    logic.and(...args.map((arg, index) => values.holds("=", arg, columns(index))));
  const match = context.findRow(query, scope, equalsArgs);
  const hasNoMatch = negate(match.exists);
  if (args.length === 0) return { ...values.boolean(match.exists, hasNoMatch), row: match };

  // Without a match, IN may give NULL if there is a NULL on its left or in a row of the query.
  const otherRow = context.arbitraryRow(query, scope);
  const operands = [...args, ...args.map((_, index) => otherRow.columns(index))];
  const meetsNull = logic.and(logic.atom(), otherRow.exists, values.someIsNull(operands));
  const argsAreNotNull = values.ifCautious(values.noneIsNull(args));
  return values.choose(
    [
      [match.exists, values.constant(1)],
      [logic.and(hasNoMatch, negate(meetsNull), argsAreNotNull), values.constant(0)],
      [logic.and(hasNoMatch, meetsNull), onlyNulls(values.strict(operands, values.null()))],
    ],
    values.inputsNotNull(args),
  );
}

/** Evaluates the operands of an expression, and records the enums whose labels it may look at. */
function evaluateOperands(context: Context, expression: Expression, scope: Scope): Value[] {
  if (!("args" in expression)) return [];
  const operands = expression.args.map((arg) => evaluate(context, arg, scope));
  for (const arg of expression.args) {
    const { type } = context.types.of(arg);
    if (type?.labels && expression.is !== "isNull") context.testedEnums.add(type.name);
  }
  return operands;
}

function evaluateNode(context: Context, expression: Expression, scope: Scope): Value {
  const { values } = context;
  // The arguments of an aggregate are evaluated for a member of the group, and not in this scope.
  if (expression.is === "aggregate")
    return evaluateAggregate(context, expression, scope, (arg, rowScope) =>
      evaluate(context, arg, rowScope),
    );
  const args = evaluateOperands(context, expression, scope);
  switch (expression.is) {
    case "null":
      return values.null({ kind: "literal", text: "the statement gives NULL there" });
    case "constant":
      return values.constant(expression.value);
    case "parameter":
      return values.parameter(expression.number);
    case "column": {
      const columns = scope.relations.get(expression.relation);
      return columns ? columns(expression.index) : values.unknown();
    }
    case "call":
      if (expression.name === "grouping") return evaluateGrouping(values, expression, scope);
      return evaluateCall(context, expression, args);
    case "compare":
      return values.compare(expression.operator, itemAt(args, 0), itemAt(args, 1));
    case "and":
    case "or":
      return evaluateConnective(values, expression.is, args);
    case "not":
      return evaluateNot(values, itemAt(args, 0));
    case "isNull": {
      const arg = itemAt(args, 0);
      return values.boolean(values.isNull(arg), values.isNotNull(arg), arg.inputsNotNull);
    }
    case "case":
      return evaluateCase(context, expression, scope);
    case "subquery":
      return evaluateScalarSubquery(context, expression, scope);
    case "exists":
      return evaluateExists(context, expression, args, scope);
  }
}

/** Evaluates an expression that may be a grouping key, which is NULL where its set leaves it out. */
function evaluateKeyOrNode(context: Context, expression: Expression, scope: Scope): Value {
  const { group } = scope;
  const key = groupingKeyFor(scope, expression);
  if (group === undefined || key === undefined) return evaluateNode(context, expression, scope);
  return context.values.orNull(negate(key.isLeftOut), evaluate(context, expression, group.member), {
    kind: "other",
    text: "it is NULL in the rows of totals",
  });
}

/** The value of an expression for the rows of `scope`. It is computed once for each scope. */
export function evaluate(context: Context, expression: Expression, scope: Scope): Value {
  // The cautious pass gives one value to two aggregates or subqueries that are written alike. They
  // could differ, by calling random() for example, but their author hardly means them to.
  const spelling = "spelling" in expression ? expression.spelling : undefined;
  const cacheKey = context.values.isCautious && spelling ? spelling : expression;
  let value = scope.evaluated.get(cacheKey);
  if (value === undefined) {
    value = evaluateKeyOrNode(context, expression, scope);
    scope.evaluated.set(cacheKey, value);
  }
  return value;
}

/** The formula that the rows of `scope` pass a WHERE, ON or HAVING clause, if there is one. */
export function passes(context: Context, condition: Expression | undefined, scope: Scope): Formula {
  return condition ? context.values.isTrue(evaluate(context, condition, scope)) : always;
}
