import type { Parameter } from "../../statement/text-dialect.js";
import { toHex } from "../../support/encodings.js";

function toText(param: Exclude<Parameter, null>): string {
  if (Array.isArray(param)) return `{${param.map(toElement).join(",")}}`;
  if (param instanceof Uint8Array) return `\\x${toHex(param)}`;
  return Object.is(param, -0) ? "-0" : String(param);
}

function toElement(param: Parameter): string {
  if (param === null) return "NULL";
  if (typeof param === "number") return param === 0 ? toText(param) : `${param}`;
  const text = typeof param === "string" ? param : toText(param);
  if (Array.isArray(param)) return text;
  return `"${text.includes('"') || text.includes("\\") ? text.replace(/["\\]/g, "\\$&") : text}"`;
}

/**
 * Converts a parameter to text, which the server reads as the type that it inferred. Bytes in
 * binary format would be read as that type's own layout, whatever the type is.
 */
export function toWire(param: Parameter): string | null {
  return param === null || typeof param === "string" ? param : toText(param);
}
