// These readers serve SQLite and MySQL, whose cells show by their JavaScript type what they hold.
import { isBytes } from "../support/objects.js";
import { ValueError } from "../support/value-error.js";
import { narrowInteger } from "./numbers.js";

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function readText(cell: unknown): string {
  if (typeof cell === "string") return cell;
  if (!isBytes(cell)) return String(cell);
  try {
    return utf8.decode(cell);
  } catch {
    throw new ValueError("is binary data that is not UTF-8. Use column.bytes");
  }
}

export function readBytes(cell: unknown): Uint8Array {
  if (!isBytes(cell)) throw new ValueError("is not binary data");
  return new Uint8Array(cell);
}

export function readPlain(cell: unknown): unknown {
  if (typeof cell === "bigint") return narrowInteger(cell);
  return typeof cell === "object" ? readBytes(cell) : cell;
}
