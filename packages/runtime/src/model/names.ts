import { UsageError, type UsageErrorCode } from "../errors.js";
import { describeValue } from "../support/objects.js";

/** Any text can be a quoted SQL name, except none at all, or text with a NUL, where drivers stop reading. */
export function checkName(name: unknown, subject: string, code: UsageErrorCode): void {
  if (typeof name !== "string") {
    throw new UsageError(code, `${subject} must be a string, not ${describeValue(name)}.`);
  }
  if (name === "" || name.includes("\0")) {
    throw new UsageError(code, `${subject} cannot be empty or hold a NUL character.`);
  }
}
