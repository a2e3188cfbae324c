// A page's token holds the keys of its last row, with a checksum that also covers the sort order.
// The token is not a secret, and its content is not trusted.
import { invalidParameter, SqlDecimal } from "../../statement/fragment.js";
import { isDecimalText } from "../../support/decimals.js";
import { fromBase64Url, fromHex, toBase64Url, toHex } from "../../support/encodings.js";
import { isBytes } from "../../support/objects.js";

/** Writes a key as a letter for its type followed by its text. For example, 5n becomes "i5". */
function spell(key: unknown): string | null {
  if (key === null) return null;
  if (key instanceof SqlDecimal) return `d${key.digits}`;
  if (isBytes(key)) return `x${toHex(key)}`;
  if (typeof key === "bigint") return `i${key}`;
  return typeof key === "number" ? `f${key}` : `t${key}`;
}

const readers: Record<string, (text: string) => unknown> = {
  t: (text) => text,
  i: (text) => (/^-?\d{1,65}$/.test(text) ? BigInt(text) : undefined),
  f: (text) => (String(Number(text)) === text ? Number(text) : undefined),
  d: (text) => (isDecimalText(text) && !/e/i.test(text) ? new SqlDecimal(text) : undefined),
  x: fromHex,
};

/** Returns the FNV-1a hash of the text as seven characters in base 36. */
function checkSum(text: string): string {
  let sum = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) sum = Math.imul(sum ^ text.charCodeAt(at), 0x01000193);
  return (sum >>> 0).toString(36).padStart(7, "0");
}

export function spellKeys(keys: readonly unknown[]): string {
  return JSON.stringify(keys.map(spell));
}

export function toToken(keys: readonly unknown[], order: string): string {
  const body = toBase64Url(spellKeys(keys));
  return checkSum(order + body) + body;
}

function keysIn(body: string): unknown[] | undefined {
  try {
    const spelt = JSON.parse(fromBase64Url(body)) as (string | null)[];
    return spelt.map((text) => (text === null ? null : readers[text.charAt(0)]?.(text.slice(1))));
  } catch {
    return undefined;
  }
}

export function readToken(token: unknown, order: string, count: number): unknown[] {
  const body = typeof token === "string" ? token.slice(7) : "";
  const keys = token === checkSum(order + body) + body ? keysIn(body) : undefined;
  if (keys?.length === count && !keys.includes(undefined)) return keys;
  throw invalidParameter(
    'The "after" of queryPage is damaged, or was made for another order. Pass the "next" of a page with this order, or start again without one.',
  );
}
