import { keyOf, type Token } from "./lexer.js";
import type { TextDialect } from "./text-dialect.js";

const literalTypes = new Set("DATE JSON JSONB TIME TIMESTAMP TIMESTAMPTZ UUID".split(" "));
const beforeName = new Set(["FROM", "JOIN", "INTO", "UPDATE", "TABLE", "."]);
const definitions = new Set(["CREATE", "ALTER", "COMMENT", "GRANT"]);

/** Returns advice for a refused statement that has a parameter where the grammar allows none. */
export function parameterAdvice(
  code: readonly Token[],
  { needsLiteralAfter = [] }: TextDialect,
): string | undefined {
  const verb = keyOf(code[0]);
  for (const [at, { kind }] of code.entries()) {
    if (kind !== "placeholder" && kind !== "value" && kind !== "named") continue;
    const before = keyOf(code[at - 1]);

    if (verb === "SET" && needsLiteralAfter.includes(verb)) {
      const isLocal = keyOf(code[1]) === "LOCAL";
      return `SET takes no parameter. Write SELECT set_config('name', \${value}, ${isLocal}).`;
    }
    if (verb === "NOTIFY")
      return "NOTIFY takes no parameter. Write SELECT pg_notify('channel', ${payload}).";
    if (verb === "PRAGMA" || definitions.has(verb)) {
      return `${verb} takes no parameter. Write the value into the SQL, and a name as \${sql.identifier(name)}.`;
    }
    if (before === "INTERVAL" && needsLiteralAfter.includes(before)) {
      return "INTERVAL takes a literal, and no parameter. Write ${text}::interval, or ${count} * INTERVAL '1 day'.";
    }
    if (literalTypes.has(before)) {
      return `${before} takes a literal, and no parameter. Write CAST(\${value} AS ${before}).`;
    }
    // FROM is followed by a value in EXTRACT, SUBSTRING and IS DISTINCT FROM too.
    const isValue =
      keyOf(code[at - 2]) === "DISTINCT" || [")", "FOR", ":"].includes(keyOf(code[at + 1]));
    if (beforeName.has(before) && !(before === "FROM" && isValue)) {
      return "A parameter cannot be a name. Write ${sql.identifier(name)}.";
    }
  }
  return undefined;
}
