// Finds how a MySQL column converts a value that it stores, so that the row can be found again.
import { tableName, type Conversion } from "../../plans/write-statements.js";
import { askRows } from "../../session/ask-rows.js";
import type { ReadConversions } from "../writer.js";
import { mysqlText } from "./text.js";

const castTo = (type: string): Conversion => ({ before: "CAST(", after: ` AS ${type})` });

/** `declared` is a type as SHOW COLUMNS spells it, such as `decimal(6,2) unsigned`. */
function conversionOf(declared: string): Conversion | undefined {
  const [, name = "", size = "", scale] = /^(\w+)(\(\d+(?:,(\d+))?\))?/.exec(declared) ?? [];
  // A cast to the widest type only rounds. If a non-strict server has clamped a number to the
  // column's range, the row is still not found.
  if (scale !== undefined) return castTo(`decimal(65, ${scale})`);
  if (/^(?:tiny|small|medium|big)?int$/.test(name)) return castTo("decimal(65)");
  if (["binary", "date", "datetime", "float", "time"].includes(name)) return castTo(name + size);
  if (name === "timestamp") return castTo(`datetime${size}`);
  // A CHAR drops all spaces at the end, and a VARCHAR those for which it has no room.
  if (name === "char" || name === "varchar") return { before: "RTRIM(", after: ")" };
  return undefined;
}

/**
 * Reads the column types on every call, since a type from before a migration could match another
 * row.
 */
export const readConversions: ReadConversions = async ({ connection, plans }, columns) => {
  const described = await askRows(
    connection,
    `SHOW COLUMNS FROM ${tableName(plans.target, mysqlText)}`,
  );
  const types = new Map(described.map(([name = "", type = ""]) => [name.toLowerCase(), type]));
  return columns.map((column) => conversionOf(types.get(column.toLowerCase()) ?? ""));
};
