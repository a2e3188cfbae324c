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

type OptionRules = Readonly<Record<string, OptionRule>>;

/** Throws for an unknown option, because a misspelt one would silently do nothing. */
function refuseUnknown(owner: string, options: Fields, rules: OptionRules): void {
  for (const name of Object.keys(options)) {
    if (Object.hasOwn(rules, name) || options[name] === undefined) continue;
    const meant = likelyMeant(name, Object.keys(rules));
    const advice = meant
      ? `Did you mean ${quote(meant)}?`
      : `It takes ${quoteAll(Object.keys(rules))}.`;
    throw invalid(`${owner} has no option ${quote(name)}. ${advice}`);
  }
}

/**
 * Checks the options, and copies them. Each known option is an own property of the copy, also one that
 * was left out, so that nothing on `Object.prototype` can pass for an option.
 */
export function readOptions<Options>(
  owner: string,
  options: Options | undefined,
  rules: OptionRules,
): Partial<Options> {
  const given: unknown = options === undefined ? {} : options;
  if (!isFields(given)) {
    throw invalid(`The options of ${owner} must be an object, not ${describeValue(given)}.`);
  }
  refuseUnknown(owner, given, rules);
  // The spread makes each name an own property, which a read-only one on `Object.prototype` cannot block.
  const copy: Record<string, unknown> = { ...rules };
  for (const [name, rule] of Object.entries(rules)) {
    const value = readField(given, name);
    if (value !== undefined && !rule.accepts(value)) {
      throw invalid(`The option ${quote(name)} of ${owner} must be ${rule.expected}.`);
    }
    copy[name] = value;
  }
  return copy as Partial<Options>;
}

function invalid(message: string): UsageError {
  return new UsageError("invalid-option", message);
}
