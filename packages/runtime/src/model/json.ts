import { describeValue, isThenable } from "../support/objects.js";
import { Unfit } from "../support/unfit.js";

function refuseLosses(_key: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) {
    throw new Unfit("holds NaN or an infinity, which JSON would turn into null");
  }
  if (typeof value === "bigint") {
    throw new Unfit("holds a bigint, which JSON lacks; turn it into a string");
  }
  if (value instanceof Map || value instanceof Set || isThenable(value)) {
    throw new Unfit(`holds ${describeValue(value)}, which JSON would turn into {}`);
  }
  return value;
}

export function toJson(value: unknown): string {
  const text: string | undefined = JSON.stringify(value, refuseLosses);
  if (text === undefined) throw new Unfit(`is ${describeValue(value)}, which has no JSON form`);
  return text;
}

export function fromJson(stored: unknown): unknown {
  try {
    // A SQLite column declared as JSON turns the text of a number into a number.
    return JSON.parse(String(stored));
  } catch (cause) {
    throw new Unfit("is not valid JSON", { cause });
  }
}
