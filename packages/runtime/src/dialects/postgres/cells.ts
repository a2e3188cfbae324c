import type { ArrayFormat, CellReader, CellReaders } from "../../rows/cell-reader.js";
import { dayOf, readInstantText } from "../../rows/instants.js";
import {
  narrowInteger,
  readBigint,
  readDecimal,
  readFloat,
  readInt,
  readZeroOrOne,
} from "../../rows/numbers.js";
import { fromHex, fromLatin1 } from "../../support/encodings.js";
import { ValueError } from "../../support/value-error.js";

export const Oid = {
  bool: 16,
  bytea: 17,
  int8: 20,
  int2: 21,
  int4: 23,
  oid: 26,
  float4: 700,
  float8: 701,
  timestamp: 1114,
  timestamptz: 1184,
  numeric: 1700,
} as const;
/** Types that a database defines for itself, such as an array of a domain, start here. */
export const firstCustomOid = 16_384;

const elementTypes = new Map<number, number>([
  [1000, Oid.bool],
  [1001, Oid.bytea],
  [1005, Oid.int2],
  [1007, Oid.int4],
  [1016, Oid.int8],
  [1021, Oid.float4],
  [1022, Oid.float8],
  [1028, Oid.oid],
  [1231, Oid.numeric],
]);

function elementType(arrayType: number | undefined): number | undefined {
  return elementTypes.get(arrayType ?? 0) ?? arrayType;
}

function readBoolean(cell: unknown): boolean {
  if (typeof cell === "boolean") return cell;
  if (cell === "t") return true;
  if (cell === "f") return false;
  return readZeroOrOne(cell);
}

function readBytea(cell: unknown): Uint8Array {
  if (cell instanceof Uint8Array) return cell;
  const text = cell as string;
  if (text.startsWith("\\x")) return fromHex(text.slice(2));
  // The text is in the format of bytea_output = 'escape'.
  const latin1 = text.replace(/\\(\\|[0-7]{3})/g, (_, code: string) =>
    code === "\\" ? code : String.fromCharCode(parseInt(code, 8)),
  );
  return fromLatin1(latin1);
}

function refuseBytes(): never {
  throw new ValueError("is not binary data");
}

function readText(cell: unknown): unknown {
  return cell;
}

const plainReaders = new Map<number | undefined, CellReader>([
  [Oid.bool, readBoolean],
  [Oid.bytea, readBytea],
  [Oid.int2, Number],
  [Oid.int4, Number],
  [Oid.oid, Number],
  [Oid.int8, (cell) => narrowInteger(BigInt(cell as string))],
  [Oid.float4, Number],
  [Oid.float8, Number],
]);

/**
 * Returns the readers for a column type. A cell is the server's text, or the value that the adapter
 * decoded from the binary format.
 */
export function postgresCellReaders(type: number | undefined): CellReaders {
  const mayBe = (oid: number): boolean =>
    type === oid || type === undefined || type >= firstCustomOid;
  return {
    int: type === Oid.int4 || type === Oid.int2 ? Number : readInt,
    bigint: readBigint,
    float: readFloat,
    // A numeric is never printed with an exponent.
    decimal: type === Oid.numeric ? readText : readDecimal,
    text: readText,
    boolean: mayBe(Oid.bool) ? readBoolean : readZeroOrOne,
    timestamp: readInstantText,
    date: (cell) => dayOf(readInstantText(cell)),
    bytes: mayBe(Oid.bytea) ? readBytea : refuseBytes,
    plain: plainReaders.get(type) ?? readText,
  };
}

/** `box` is the only built-in type that separates its elements with something other than a comma. */
function delimiterOf(arrayType: number | undefined): string {
  return arrayType === 1020 ? ";" : ",";
}

function refuseArray(): never {
  throw new ValueError("is not an array. Remove .array() from its tag");
}

/** Splits an array's text into its elements. The text may start with bounds: `[0:1]={a,"b c"}`. */
export function splitArray(cell: unknown, delimiter: string): (string | null)[] {
  const given = cell as string;
  const text = given[0] === "[" ? given.replace(/^(?:\[-?\d+:-?\d+\])+=/, "") : given;
  if (!text.startsWith("{") || !text.endsWith("}")) refuseArray();
  if (text.startsWith("{{")) {
    throw new ValueError(
      "is an array of several dimensions. Select to_json() of it, and use the json modifier",
    );
  }
  const elements: (string | null)[] = [];
  const last = text.length - 1;
  for (let start = 1, end = 1; last > 1 && start <= last; start = ++end) {
    if (text[start] === '"') {
      let isEscaped = false;
      for (end++; end < text.length && text[end] !== '"'; end++) {
        if (text[end] !== "\\") continue;
        end++;
        isEscaped = true;
      }
      const quoted = text.slice(start + 1, end++);
      elements.push(isEscaped ? quoted.replace(/\\(.)/gs, "$1") : quoted);
    } else {
      end = text.indexOf(delimiter, start);
      if (end === -1) end = last;
      const bare = text.slice(start, end);
      if (bare === "") refuseArray();
      elements.push(bare === "NULL" ? null : bare);
    }
    if (end !== last && text[end] !== delimiter) refuseArray();
  }
  return elements;
}

export function arrayFormat(type: number | undefined): ArrayFormat {
  const delimiter = delimiterOf(type);
  return { elementType: elementType(type), split: (cell) => splitArray(cell, delimiter) };
}
