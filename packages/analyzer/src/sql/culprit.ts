import type { Refusal } from "../catalog.js";

/** A culprit is the name that an engine's error is about. */
export interface Culprit {
  readonly kind: "column" | "ambiguous" | "table" | "alias" | "function" | "type";
  readonly name: string;
  readonly qualifier: string | undefined;
}

/** PostgreSQL's messages come first, then SQLite's, then MySQL's. */
const patterns: [Culprit["kind"], RegExp][] = [
  ["column", /^column "(.*?)" (?:of relation .* |specified in USING clause )?does not exist/],
  ["column", /^column (.*) does not exist$/],
  ["column", /^(?:cycle|search) column "(.*)" not in/],
  ["ambiguous", /^column reference "(.*)" is ambiguous$/],
  ["table", /^relation "(.*)" does not exist$/],
  ["alias", /FROM-clause entry for table "(.*)"$/],
  ["function", /^function (.*?)\(.*\) does not exist$/],
  ["type", /^(?:type|schema) "(.*)" does not exist$/],
  ["column", /^no such column: "(.*)" - should this be/],
  ["column", /^(?:no such column:|table .* has no column named) (.*)$/],
  ["column", /^cannot join using column (.*) - /],
  ["ambiguous", /^ambiguous column name: (.*)$/],
  ["table", /^no such table: (.*)$/],
  ["function", /^no such function: (.*)$/],
  ["column", /^Unknown column '(.*)' in '/],
  ["ambiguous", /^Column '(.*)' in .* is ambiguous$/],
  ["table", /^Table '(.*)' doesn't exist$/],
  ["alias", /^Unknown table '(.*?)'/],
  ["type", /^Unknown database '(.*)'$/],
  ["function", /^FUNCTION (.*?) does not exist/],
];

export function culpritOf({ message }: Refusal): Culprit | undefined {
  for (const [kind, pattern] of patterns) {
    const [name, qualifier] = pattern.exec(message)?.[1]!.split(".").reverse() ?? [];
    if (name !== undefined) return { kind, name, qualifier };
  }
  return undefined;
}

export function isSyntaxError({ message }: Refusal): boolean {
  return /syntax error|^incomplete input|^unrecognized token/.test(message);
}
