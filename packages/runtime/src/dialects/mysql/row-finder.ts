import type { EncodedRow, TablePlans } from "../../plans/table-plans.js";
import type { TableFacts } from "./table-facts.js";

/**
 * How an inserted row is found again: by the value that the database generates, or by the
 * parameters at these indexes. With "zero", the AUTO_INCREMENT column was given a 0. That asks for
 * a generated value unless the sql_mode keeps it, so such a row is inserted alone.
 */
export type Finder = "generated" | "zero" | readonly number[];

const lower = (name: string): string => name.toLowerCase();

/** Returns how to find the row again, or `undefined` if nothing in the record identifies it. */
export function finderOf(
  plans: TablePlans,
  { autoIncrement, counted, uniqueKeys }: TableFacts,
  { written, params }: EncodedRow,
): Finder | undefined {
  const columns = plans.columns(written).map(lower);
  if (autoIncrement !== undefined) {
    const at = columns.indexOf(autoIncrement);
    if ((params[at] ?? null) === null) return "generated";
    return Number(params[at]) === 0 ? "zero" : [at];
  }
  const isGiven = (at: number): boolean =>
    (params[at] ?? null) !== null && !(columns[at] === counted && Number(params[at]) === 0);
  // The model's key comes last, for a view, which has no index.
  return [...uniqueKeys.values(), plans.target.keyColumns.map(lower)]
    .map((key) => key.map((column) => columns.indexOf(column)))
    .find((key) => key.length > 0 && key.every(isGiven));
}

export function hasUniqueKey({ uniqueKeys }: TableFacts, columns: readonly string[]): boolean {
  const wanted = JSON.stringify(columns.map(lower).sort());
  return [...uniqueKeys.values()].some((key) => JSON.stringify(key.toSorted()) === wanted);
}

/** Groups consecutive rows that are found in the same way. */
export function runsOf(
  rows: readonly EncodedRow[],
  find: (row: EncodedRow) => Finder | undefined,
): { finder: Finder | undefined; rows: EncodedRow[] }[] {
  const runs: (ReturnType<typeof runsOf>[number] & { key: string })[] = [];
  for (const row of rows) {
    const finder = find(row);
    const key =
      typeof finder === "object"
        ? finder.map((at) => `${at} ${row.written[at]}`).join()
        : `${finder}`;
    if (runs.at(-1)?.key === key && finder !== "zero") runs.at(-1)!.rows.push(row);
    else runs.push({ key, finder, rows: [row] });
  }
  return runs;
}
