// These functions convert bytes to and from text. `Buffer` is much faster than a loop, but only
// some hosts have it.
const { Buffer } = globalThis as Partial<Pick<typeof globalThis, "Buffer">>;

export function toHex(bytes: Uint8Array): string {
  if (Buffer) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("hex");
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function fromHex(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length >> 1);
  if (Buffer && text.length > 32) Buffer.from(bytes.buffer).write(text, "hex");
  else
    for (let at = 0; at < bytes.length; at++)
      bytes[at] = parseInt(text.slice(2 * at, 2 * at + 2), 16);
  return bytes;
}

/** Returns a string with one character for each byte. */
export function toLatin1(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
}

export function fromLatin1(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

export function toBase64Url(text: string): string {
  const encoded = btoa(toLatin1(new TextEncoder().encode(text)));
  return encoded.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Throws if the text is not valid base64url. */
export function fromBase64Url(text: string): string {
  const bytes = fromLatin1(atob(text.replaceAll("-", "+").replaceAll("_", "/")));
  return new TextDecoder().decode(bytes);
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
