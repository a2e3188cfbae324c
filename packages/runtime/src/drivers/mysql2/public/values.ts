// Converts values to and from mysql2's public interface, which by default would round some and
// parse others.
import { narrowInteger, shortestFloat } from "../../../rows/numbers.js";
import type { Parameter } from "../../../statement/text-dialect.js";
import type { TypedParameters } from "../client.js";
import { bitCell, ColumnType, typeOf, unsigned, type MysqlColumn } from "../columns.js";

export function typedValue(param: Parameter, types: TypedParameters): unknown {
  switch (typeOf(param)) {
    case ColumnType.longLong:
      return types.LONGLONG(param);
    case ColumnType.longLong | unsigned:
      return types.LONGLONG.unsigned(param);
    case ColumnType.decimal:
      return types.NEWDECIMAL(String(param));
    case ColumnType.blob: {
      const { buffer, byteOffset, byteLength } = param as Uint8Array;
      return types.BLOB(Buffer.from(buffer, byteOffset, byteLength));
    }
    default:
      return param;
  }
}

interface CastField {
  readonly type: string;
  readonly extendedFormat?: string | undefined;
  string(encoding: string): string | null;
  buffer(): Buffer | null;
}

function typeCast(field: CastField, next: () => unknown): unknown {
  const { type } = field;
  if (type === "GEOMETRY" || type === "VECTOR") return field.buffer();
  if (type === "JSON" || type === "NEWDECIMAL") return field.string("utf8");
  return field.extendedFormat === "json" ? field.string("utf8") : next();
}

/** Query options that override whatever the application's pool says about rows. */
export const rowOptions = {
  rowsAsArray: true,
  nestTables: false,
  dateStrings: true,
  supportBigNumbers: true,
  typeCast,
};

/** Pads or cuts a time's fraction to its column's digits, which not every release of mysql2 does. */
function withFraction(text: string, decimals: number): string {
  if (decimals > 0 && text[text.length - decimals - 1] === ".") return text;
  const [whole, fraction = ""] = text.split(".");
  const digitsIfNotFixed = fraction === "" ? 0 : 6;
  const digits = decimals <= 6 ? decimals : digitsIfNotFixed;
  return digits === 0 ? `${whole}` : `${whole}.${fraction.padEnd(6, "0").slice(0, digits)}`;
}

/** Converts a value that mysql2 returns under `rowOptions` to the cell that the fast path returns. */
function cellOf(value: unknown, column: MysqlColumn): unknown {
  switch (column.type) {
    case ColumnType.longLong:
      return typeof value === "string" ? narrowInteger(BigInt(value)) : value;
    case ColumnType.float:
      return shortestFloat(value as number);
    case ColumnType.timestamp:
    case ColumnType.dateTime:
    case ColumnType.time:
      return withFraction(value as string, column.decimals);
    case ColumnType.bit:
      return bitCell(value as Buffer, column);
    default:
      // The bytes are copied, because a Buffer shares the memory of the whole answer.
      return value instanceof Uint8Array ? new Uint8Array(value) : value;
  }
}

export function cellsOf(row: readonly unknown[], columns: readonly MysqlColumn[]): unknown[] {
  return columns.map((column, at) => (row[at] === null ? null : cellOf(row[at], column)));
}
