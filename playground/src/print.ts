import { inspect } from "node:util";
import type { QueryEvent } from "fromsql";

const oneLine = (value: unknown): string =>
  inspect(value, { depth: 4, breakLength: Infinity, compact: true });

export function heading(text: string): void {
  console.log(`\n## ${text}`);
}

export function printStatement({ text, params = [] }: QueryEvent): void {
  const sql = text.startsWith("CREATE TABLE")
    ? `${text.split("\n")[0]} … )`
    : text.replace(/\s+/g, " ");
  console.log(`  sql> ${sql}${params.length > 0 ? `  -- ${oneLine(params)}` : ""}`);
}

export function print(result: unknown): void {
  for (const row of Array.isArray(result) ? result : [result])
    console.log(`       ${oneLine(row)}`);
}
