// The conformance suite runs where the adapter does, and not every host has `node:assert`.

function failure(message: string, cause?: unknown): Error {
  return Object.assign(new Error(message, { cause }), {
    name: "AssertionError",
    code: "ERR_ASSERTION",
  });
}

/** Returns a text that is the same for equal values, and differs for all others. */
function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  const type = value.constructor?.name;
  if (value instanceof Error) return String(value);
  if (type === "Date") return `Date ${(value as Date).toJSON()}`;
  const entries = Object.entries(value).map(([key, each]) => `${key}: ${show(each)}`);
  return `${type} { ${entries.sort().join(", ")} }`;
}

export function equal(actual: unknown, expected: unknown): void {
  if (show(actual) !== show(expected))
    throw failure(`Expected ${show(expected)}, and got ${show(actual)}`);
}

/** Asserts that the call rejects. `expected` is the error itself, or some of its properties. */
export async function rejects(call: PromiseLike<unknown>, expected: object): Promise<void> {
  try {
    await call;
  } catch (error) {
    const isMatch =
      expected instanceof Error
        ? error === expected
        : Object.entries(expected).every(
            ([key, value]) => show(Object(error)[key]) === show(value),
          );
    if (isMatch) return;
    throw failure(`Expected the error ${show(expected)}, and got ${error}`, error);
  }
  throw failure(`Expected the error ${show(expected)}, and got none`);
}
