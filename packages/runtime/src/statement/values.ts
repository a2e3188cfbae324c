import type { UsageError } from "../errors.js";
import type { Valuer } from "../model/column-types.js";
import {
  describeValue,
  isBytes,
  isDate,
  isThenable,
  readField,
  type Fields,
} from "../support/objects.js";
import { ValueError } from "../support/value-error.js";
import { invalidParameter, SqlDecimal, SqlFragment } from "./fragment.js";
import type { Parameter, TextDialect } from "./text-dialect.js";

/** This is PostgreSQL's own limit. It also ends the walk through an array that holds itself. */
const maxDimensions = 6;

export function isValuer(value: unknown): value is Valuer {
  if (typeof (value as Partial<Valuer> | null | undefined)?.toSql !== "function") return false;
  return readField(Object(value) as Fields, "toSql") !== undefined;
}

export function applyValuer(value: unknown): unknown {
  return typeof value === "object" && isValuer(value) ? value.toSql() : value;
}

/** Whether every dialect takes the value as it is. */
export function isPlain(value: unknown): boolean {
  return typeof value === "string"
    ? value.isWellFormed() && !value.includes("\0")
    : Number.isFinite(value);
}

export function arePlain(values: readonly unknown[]): values is Parameter[] {
  for (let at = 0; at < values.length; at++) if (!isPlain(values[at])) return false;
  return true;
}

/**
 * Encodes a value as a parameter that later changes to `value` cannot affect, or throws
 * `ValueError`. `decimals` collects the digits of each `sql.decimal`.
 */
export function encodeValue(
  value: unknown,
  dialect: TextDialect,
  decimals?: string[],
  dimensions = 0,
): Parameter {
  switch (typeof value) {
    case "string":
      if (!value.isWellFormed()) {
        throw new ValueError(
          "holds half of a surrogate pair, which UTF-8 cannot store; mend it with toWellFormed()",
        );
      }
      return dialect.encode(value);
    case "number":
    case "bigint":
    case "boolean":
      return dialect.encode(value);
  }
  if (value === null) return null;
  if (Array.isArray(value)) {
    if (dimensions === maxDimensions) throw new ValueError("is an array that is nested too deeply");
    return Array.from(value, (item) =>
      encodeValue(applyValuer(item), dialect, decimals, dimensions + 1),
    );
  }
  if (value instanceof SqlDecimal) return (decimals?.push(value.digits), value.digits);
  if (isBytes(value)) return new Uint8Array(value);
  if (isDate(value) && !Number.isNaN(value.getTime())) return dialect.encode(value);
  throw new ValueError(`${dimensions > 0 ? "holds" : "is"} ${describeUnfit(value)}`);
}

function describeUnfit(value: unknown): string {
  if (value === undefined)
    return "undefined. Look for a missing await or a misspelt name, or pass null for NULL";
  if (isDate(value)) return "an invalid Date";
  if (isThenable(value)) return "a Promise. Is an await missing?";
  if (SqlFragment.partsOf(value) !== undefined) {
    return "a fragment, where only a value can be. Interpolate it by itself, or several with sql.join";
  }
  if (typeof value !== "object") return `${describeValue(value)}, which is no SQL value`;
  return `${describeValue(value)}, which is no SQL value. Use sql.json(value) or the json modifier, or give it a toSql() method`;
}

export function checkList(items: Parameter[]): void {
  if (items.includes(null)) {
    throw new ValueError(
      "is a list that holds null, which IN never matches and which makes NOT IN match nothing. Leave it out, and test IS NULL",
    );
  }
  if (items.some(Array.isArray)) {
    throw new ValueError(
      "is a list that holds an array. Flatten it, or for pairs write (a, b) IN (${sql.join(pairs.map(([a, b]) => sql`(${a}, ${b})`))})",
    );
  }
}

/**
 * Turns an error from encoding into a `UsageError`. An error from the user's own code may quote the
 * value, so it appears only as the cause.
 */
export function refusal(subject: string, error: unknown): UsageError {
  if (error instanceof ValueError) {
    return invalidParameter(
      `${subject} ${error.message}${error.message.endsWith("?") ? "" : "."}`,
      error.cause,
    );
  }
  return invalidParameter(
    `${subject} could not be converted: its toSql(), its modifier or JSON.stringify threw. See the cause.`,
    error,
  );
}
