import { wholeValue } from "../support/decimals.js";
import { describeValue, isBytes, isDate, isThenable, type Fields } from "../support/objects.js";
import { ValueError } from "../support/value-error.js";

/** This replacer for `JSON.stringify` throws for values that JSON would silently lose. */
function refuseLosses(this: Fields, key: string, value: unknown): unknown {
  // An invalid Date's `toJSON` has already turned it into null, so check the original value.
  if (value === null && isDate(this[key])) {
    throw new ValueError("holds an invalid Date, which JSON would turn into null");
  }
  if ((typeof value === "number" || value instanceof Number) && !Number.isFinite(+value)) {
    throw new ValueError("holds NaN or an infinity, which JSON would turn into null");
  }
  if (typeof value === "bigint") {
    throw new ValueError("holds a bigint, which JSON lacks; turn it into a string");
  }
  if (value instanceof Map || value instanceof Set || isThenable(value)) {
    throw new ValueError(`holds ${describeValue(value)}, which JSON would turn into {}`);
  }
  return value;
}

export function toJson(value: unknown): string {
  const text: string | undefined = JSON.stringify(value, refuseLosses);
  if (text === undefined)
    throw new ValueError(`is ${describeValue(value)}, which has no JSON form`);
  return text;
}

/**
 * Quickly tests whether the JSON may hold a number that parsing would round. A number of 15 digits
 * always survives, unless its exponent takes it past the largest finite number.
 */
function mayBeRounded(json: string): boolean {
  // A number of 16 digits has at least 8 on one side of the point. Writing `\d` out eight times
  // lets V8 skip ahead.
  return (
    (/\d\d\d\d\d\d\d\d/.test(json) || /\d[eE][+\d]\d\d/.test(json)) &&
    /(?:^|[\s:,[])-?(?:[\d.]{16}|[\d.]+[eE]\+?\d{3})/.test(json)
  );
}
const numberText = /-?\d[\d.eE+-]*/y;

/** Whether parsing would change this integer. That never happens to one that `toJson` wrote. */
function isRounded(text: string): boolean {
  const number = Number(text);
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return false;
  const whole = wholeValue(text);
  return !Number.isFinite(number) || (whole !== undefined && whole !== wholeValue(String(number)));
}

/** Whether any number outside the strings would be rounded. `json` must be valid JSON. */
function hasRoundedInteger(json: string): boolean {
  for (let at = 0; at < json.length; at++) {
    if (json[at] === '"') {
      while (json[++at] !== '"') if (json[at] === "\\") at++;
      continue;
    }
    numberText.lastIndex = at;
    if (!numberText.test(json)) continue;
    if (isRounded(json.slice(at, numberText.lastIndex))) return true;
    at = numberText.lastIndex - 1;
  }
  return false;
}

const utf8 = new TextDecoder("utf-8", { fatal: true });

export function fromJson(stored: unknown): unknown {
  let text: string;
  let value: unknown;
  try {
    // A SQLite column declared as JSON turns the text of a number into a number.
    text = isBytes(stored) ? utf8.decode(stored) : String(stored);
    value = JSON.parse(text);
  } catch (cause) {
    const advice = isBytes(stored) ? ". If it is SQLite's JSONB, select json() of it" : "";
    throw new ValueError(`is not valid JSON${advice}`, { cause });
  }
  if (!mayBeRounded(text) || !hasRoundedInteger(text)) return value;
  throw new ValueError("holds an integer that a number would round. Read it with column.text");
}
