import type { DatabaseError } from "pg";

/** pg's names for the fields of an ErrorResponse. */
const fieldNames: Record<string, string> = {
  S: "severity",
  C: "code",
  D: "detail",
  H: "hint",
  P: "position",
  p: "internalPosition",
  q: "internalQuery",
  W: "where",
  s: "schema",
  t: "table",
  c: "column",
  d: "dataType",
  n: "constraint",
  F: "file",
  L: "line",
  R: "routine",
};

/** Builds pg's own error class, so that a `cause` is the same on either channel. */
export function readServerError(ErrorClass: typeof DatabaseError, body: Buffer): DatabaseError {
  const fields = new Map(
    body
      .toString()
      .split("\0")
      .map((field) => [field[0], field.slice(1)]),
  );
  const error = new ErrorClass(fields.get("M") ?? "", body.length + 4, "error");
  for (const [code, name] of Object.entries(fieldNames))
    Object.assign(error, { [name]: fields.get(code) });
  return error;
}
