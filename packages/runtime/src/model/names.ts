import { UsageError, type UsageErrorCode } from "../errors.js";
import { describeValue } from "../support/objects.js";

/**
 * Throws unless `name` can be a quoted SQL name. Any text can, except the empty string and text
 * with a NUL, at which drivers stop reading.
 */
export function checkName(name: unknown, subject: string, code: UsageErrorCode): void {
  if (typeof name !== "string") {
    throw new UsageError(code, `${subject} must be a string, not ${describeValue(name)}.`);
  }
  if (name === "" || name.includes("\0")) {
    throw new UsageError(code, `${subject} cannot be empty or hold a NUL character.`);
  }
}

const pathPart = /"(?:[^"]|"")+"|[^."]+/g;

/**
 * Splits `schema.table` into its parts. A part that holds a dot is written in double quotes. In a
 * name that has no such part, a quote is a character like any other.
 */
export function tablePath(name: string): string[] {
  const parts = name.match(pathPart) ?? [];
  if (parts.join(".") !== name || !parts.some((part) => part.includes("."))) return name.split(".");
  return parts.map((part) => (part[0] === '"' ? part.slice(1, -1).replaceAll('""', '"') : part));
}
