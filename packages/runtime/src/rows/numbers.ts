import { isDecimalText, wholeValue, withoutExponent } from "../support/decimals.js";
import { ValueError } from "../support/value-error.js";

const integerText = /^-?\d+$/;
const specialText = /^(?:NaN|-?Infinity)$/;

export function readBigint(cell: unknown): bigint {
  if (typeof cell === "bigint") return cell;
  if (Number.isInteger(cell)) return BigInt(cell as number);
  if (typeof cell === "string" && integerText.test(cell)) return BigInt(cell);
  const whole = typeof cell === "number" ? undefined : wholeValue(readDecimal(cell));
  if (whole !== undefined) return whole;
  throw new ValueError("is not a whole number. Use column.float or column.decimal");
}

export function readInt(cell: unknown): number {
  // Adding 0 turns a negative zero into 0.
  return Number.isSafeInteger(cell) ? (cell as number) + 0 : convertToInt(cell);
}

function convertToInt(cell: unknown): number {
  const isInteger =
    typeof cell === "bigint" || (typeof cell === "string" && integerText.test(cell));
  const value = Number(isInteger ? cell : readBigint(cell));
  if (Number.isSafeInteger(value)) return value;
  throw new ValueError("is past 2^53, where a number would be rounded. Use column.bigint");
}

export function readFloat(cell: unknown): number {
  if (typeof cell === "number") return cell;
  const isNumeric = typeof cell === "string" && (isDecimalText(cell) || specialText.test(cell));
  if (isNumeric || typeof cell === "bigint") return Number(cell);
  throw new ValueError("is not a number");
}

export function readDecimal(cell: unknown): string {
  if (typeof cell === "bigint") return String(cell);
  // Past 15 digits a REAL shows the noise of its binary form.
  const text = typeof cell === "number" ? String(Number(cell.toPrecision(15))) : cell;
  const digits =
    typeof text === "string" && (specialText.test(text) ? text : withoutExponent(text));
  if (digits) return digits;
  throw new ValueError("is not a number");
}

export function narrowInteger(value: bigint): number | bigint {
  const narrow = Number(value);
  return Number.isSafeInteger(narrow) ? narrow : value;
}

export function readZeroOrOne(cell: unknown): boolean {
  if (cell === 1n || cell === 1 || cell === "1") return true;
  if (cell === 0n || cell === 0 || cell === "0") return false;
  throw new ValueError("is not a boolean, 0 or 1");
}

/** Returns the shortest decimal that rounds to this 32-bit FLOAT: 0.1, and not 0.10000000149. */
export function shortestFloat(value: number): number {
  for (let digits = 6; ; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value || digits === 9) return short;
  }
}
