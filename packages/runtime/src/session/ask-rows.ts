import { RawReading } from "../rows/reading.js";
import { readText } from "../rows/typed-cells.js";
import type { Parameter } from "../statement/text-dialect.js";
import type { Connection } from "./adapter.js";

/** Runs one of fromsql's own queries, and returns each cell as text. NULL becomes "". */
export async function askRows(
  connection: Pick<Connection, "query">,
  text: string,
  params: readonly Parameter[] = [],
): Promise<string[][]> {
  const rows = await connection.query(
    { text, reusable: false, writes: false },
    params,
    new RawReading(),
  );
  return rows.map((cells) => cells.map((cell) => readText(cell ?? "")));
}
