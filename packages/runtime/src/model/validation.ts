// Checks values against a Standard Schema (standardschema.dev), as Zod, Valibot and ArkType
// provide.
import { UsageError } from "../errors.js";
import { describeValue, ignore, isThenable } from "../support/objects.js";
import { ValueError } from "../support/value-error.js";

/** The part of the standard that fromsql uses. */
export interface StandardSchema<Input = unknown> {
  readonly "~standard": {
    readonly validate: (value: unknown) => unknown;
    readonly types?: { readonly input: Input } | undefined;
  };
}

interface Issue {
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
}

const shownPaths = 5;
const beSynchronous = "Rows are checked as they are read, so use a synchronous one";

export function checkSchema(schema: unknown): asserts schema is StandardSchema {
  const given = schema as (Partial<StandardSchema> & { async?: unknown }) | undefined;
  if (typeof given?.["~standard"]?.validate !== "function") {
    throw new UsageError(
      "invalid-model",
      `.validate() takes a Standard Schema, such as one of Zod, Valibot or ArkType, not ${describeValue(schema)}.`,
    );
  }
  // Valibot marks an asynchronous schema up front. Other libraries reveal it only when it runs.
  if (given.async === true)
    throw new UsageError(
      "invalid-model",
      `.validate() got an asynchronous schema. ${beSynchronous}.`,
    );
}

function pathOf({ path = [] }: Issue): string {
  return Array.from(path, (part) => String(typeof part === "object" ? part.key : part)).join(".");
}

/**
 * Returns the value if it passes the schema, and throws `ValueError` otherwise. The issues'
 * messages may quote the value, so they appear only in the error's cause.
 */
export function validate<Value>(schema: StandardSchema, value: Value): Value {
  const result = schema["~standard"].validate(value);
  if (isThenable(result)) {
    result.then(undefined, ignore);
    throw new ValueError(`has a schema that is asynchronous, or that threw. ${beSynchronous}`);
  }
  const { issues } = result as { issues?: readonly Issue[] };
  if (issues === undefined) return value;
  const paths = [...new Set(Array.from(issues, pathOf))].filter(Boolean);
  const more = paths.length > shownPaths ? ` and ${paths.length - shownPaths} more` : "";
  const where = paths.length > 0 ? ` at ${paths.slice(0, shownPaths).join(", ")}${more}` : "";
  throw new ValueError(`does not pass its schema${where}. The cause has the issues`, {
    cause: issues,
  });
}
