import { UsageError } from "../errors.js";
import { likelyMeant } from "./nearest.js";
import { describeValue, isFields, quote, quoteAll, readField, type Fields } from "./objects.js";

export interface OptionRule {
  expected: string;
  accepts(value: unknown): boolean;
}

export const aBoolean: OptionRule = {
  expected: "true or false",
  accepts: (value) => typeof value === "boolean",
};

export const aFunction: OptionRule = {
  expected: "a function",
  accepts: (value) => typeof value === "function",
};

export function aWholeNumber(least: number, most?: number): OptionRule {
  return {
    expected: `a whole number from ${least}${most === undefined ? " up" : ` to ${most}`}`,
    accepts: (value) =>
      Number.isSafeInteger(value) &&
      (value as number) >= least &&
      (value as number) <= (most ?? Infinity),
  };
}

export function oneOf(choices: readonly string[]): OptionRule {
  return {
    expected: `one of ${quoteAll(choices)}`,
    accepts: (value) => choices.includes(value as string),
  };
}

/** Refuses unknown options too, since a misspelt one would silently do nothing. */
function checkOptions(
  owner: string,
  options: unknown,
  rules: Readonly<Record<string, OptionRule>>,
): void {
  if (options === undefined) return;
  if (!isFields(options)) {
    throw invalid(`The options of ${owner} must be an object, not ${describeValue(options)}.`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (rule === undefined) {
      const meant = likelyMeant(name, Object.keys(rules));
      const advice = meant
        ? `Did you mean ${quote(meant)}?`
        : `It takes ${quoteAll(Object.keys(rules))}.`;
      throw invalid(`${owner} has no option ${quote(name)}. ${advice}`);
    }
    if (!rule.accepts(value)) {
      throw invalid(`The option ${quote(name)} of ${owner} must be ${rule.expected}.`);
    }
  }
}

/**
 * Checks the options, and copies them. Each known option is an own property of the copy, also one that
 * was left out, so that nothing on `Object.prototype` can pass for an option.
 */
export function readOptions<Options>(
  owner: string,
  options: Options | undefined,
  rules: Readonly<Record<string, OptionRule>>,
): Partial<Options> {
  checkOptions(owner, options, rules);
  const given = options as Fields | undefined;
  const entries = Object.keys(rules).map((name) => [name, given && readField(given, name)]);
  return Object.fromEntries(entries) as Partial<Options>;
}

function invalid(message: string): UsageError {
  return new UsageError("invalid-option", message);
}
