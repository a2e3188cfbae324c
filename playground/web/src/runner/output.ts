// What a run tells the page. All of it is text.

export type Output =
  | { readonly is: "statement" | "note" | "log" | "error"; readonly text: string }
  | { readonly is: "rows"; readonly lines: readonly (readonly string[])[] };

const [mostRows, longestText] = [100, 10_000];

export function textOf(value: unknown): string {
  const plain = (_key: string, each: unknown): unknown =>
    typeof each === "bigint" ? `${each}n` : each instanceof Uint8Array ? [...each] : each;
  const text =
    value instanceof Error || typeof value === "string"
      ? String(value)
      : (JSON.stringify(value, plain) ?? String(value));
  return text.length > longestText ? `${text.slice(0, longestText)}…` : text;
}

/** The first line has the attributes' names. */
export function rowsOf(result: unknown): Output[] {
  if (result === undefined) return [];
  const all = (Array.isArray(result) ? result : [result]).map((row) =>
    row?.constructor === Object ? row : { value: row },
  );
  if (all.length === 0) return [{ is: "note", text: "No rows." }];
  const lines = [
    Object.keys(all[0]),
    ...all.slice(0, mostRows).map((row) => Object.values(row).map(textOf)),
  ];
  const more: Output[] =
    all.length > mostRows ? [{ is: "note", text: `And ${all.length - mostRows} more rows.` }] : [];
  return [{ is: "rows", lines }, ...more];
}
