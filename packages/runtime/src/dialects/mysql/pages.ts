// Where MySQL compares a value otherwise than it sorts it.
import type { ResultColumn } from "../../rows/result.js";
import { SqlDecimal } from "../../statement/fragment.js";
import { toLatin1 } from "../../support/encodings.js";
import { isBytes } from "../../support/objects.js";
import { ValueError } from "../../support/value-error.js";

const Type = { float: 4, json: 245, decimal: 246, geometry: 255 };

/** `isEnum` is set by our own driver, for an ENUM or a SET. */
export function pageKey(
  cell: unknown,
  { type, isEnum }: ResultColumn & { isEnum?: boolean },
): unknown {
  if (isEnum) {
    throw new ValueError(
      "is an ENUM or a SET, which sorts by position but compares as text. Sort by computed(column.int())`name + 0`",
    );
  }
  if (type === Type.json || type === Type.geometry)
    throw new ValueError("has a type that is not sorted exactly");
  if (cell === null) return null;
  // A FLOAT is compared as the double that it widens to, and text beside a DECIMAL as a double.
  return type === Type.float
    ? Math.fround(cell as number)
    : type === Type.decimal
      ? new SqlDecimal(cell as string)
      : cell;
}

/** By default only 1,024 bytes are sorted, which may be as few as 256 characters. */
const sortedLength = 256;

export function mayBeMisordered(a: unknown, b: unknown): boolean {
  const [x, y] = [a, b].map((cell) => (isBytes(cell) ? toLatin1(cell) : cell));
  if (
    typeof x !== "string" ||
    typeof y !== "string" ||
    Math.max(x.length, y.length) <= sortedLength
  )
    return false;
  return (
    x
      .slice(0, sortedLength)
      .localeCompare(y.slice(0, sortedLength), "en", { sensitivity: "base" }) === 0
  );
}
