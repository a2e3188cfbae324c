// The questions that are put to the solver about a value, once a pass has evaluated the statement:
// whether it is never NULL, and why it can be. `exists` is always the condition that its row is real.
import type { NullCause } from "../../catalog.js";
import { always, negate, type Formula } from "./logic.js";
import type { QueryEvaluator } from "./queries.js";
import type { Value } from "./values.js";

/** The conditions that no parameter is NULL, except perhaps those whose numbers are in `except`. */
export function parametersNotNull(
  { values }: QueryEvaluator,
  except: readonly number[] = [],
): Formula[] {
  return [...values.parameters]
    .filter(([number]) => !except.includes(number))
    .map(([, isNull]) => negate(isNull));
}

/** The numbers of the parameters whose atom for being NULL occurs in a formula. */
function parametersIn({ values }: QueryEvaluator, formula: Formula): number[] {
  const atoms = values.logic.atomsIn(formula);
  return [...values.parameters].filter(([, isNull]) => atoms.has(isNull)).map(([number]) => number);
}

/** The ways in which a value can be NULL. Each of them can really happen. */
export function nullCausesOf(cautious: QueryEvaluator, value: Value, exists: Formula): NullCause[] {
  const { logic } = cautious.values;
  const { understoodChecks } = cautious.storedRows;
  return value.nulls.flatMap(([when, cause]): NullCause[] => {
    if (cause === undefined) return [];
    const goals = [when, exists, ...parametersNotNull(cautious)];
    if (logic.isSatisfiable(...goals)) {
      const isDoubtful =
        understoodChecks.length > 0 && logic.isSatisfiable(...goals, ...understoodChecks) === false;
      return [isDoubtful ? { ...cause, isDoubtful } : { ...cause }];
    }
    // The case was not found while all parameters have values, but one NULL parameter may allow it.
    const isEnough = (parameter: number): boolean =>
      logic.isSatisfiable(when, exists, ...parametersNotNull(cautious, [parameter])) === true;
    return parametersIn(cautious, when)
      .filter(isEnough)
      .map((parameter) => ({ ...cause, parameter }));
  });
}

/**
 * The parameters that must have values for `value` never to be NULL: `[1]` for `SELECT $1 + 1`, and
 * `[]` for `SELECT 1`. Returns `undefined` if that is not proved even when all of them have values.
 */
export function neverNullGiven(
  permissive: QueryEvaluator,
  value: Value,
  exists: Formula,
): number[] | undefined {
  const { values } = permissive;
  const isNull = values.isNull(value);
  const isNeverNull = (nullable: readonly number[]): boolean => {
    const goals = [isNull, exists, ...parametersNotNull(permissive, nullable)];
    return values.logic.isSatisfiable(...goals) === false;
  };
  const parameters = [...values.parameters.keys()];
  if (isNeverNull(parameters)) return [];
  if (parameters.length === 0 || !isNeverNull([])) return undefined;

  // Let as many parameters be NULL as the proof allows. To save searches, those that do not occur in
  // the value are tried all at once, and then the rest one by one.
  const occurring = parametersIn(permissive, isNull);
  const unrelated = parameters.filter((number) => !occurring.includes(number));
  const nullable = isNeverNull(unrelated) ? unrelated : [];
  for (const number of parameters) {
    if (!nullable.includes(number) && isNeverNull([...nullable, number])) nullable.push(number);
  }
  return parameters.filter((number) => !nullable.includes(number));
}

/** Whether an array may have a NULL element, which it may unless that is proved impossible. */
export function mayHaveNullElement(
  permissive: QueryEvaluator,
  array: Value,
  exists: Formula,
): boolean {
  const { logic } = permissive.values;
  return array.terms.some(
    ([when, { hasNullElement = always }]) =>
      logic.isSatisfiable(hasNullElement, when, exists) !== false,
  );
}
