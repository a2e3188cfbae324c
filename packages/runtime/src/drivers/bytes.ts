// These functions read from a Buffer faster than its own methods do. Those check their arguments on
// each call, which is measurable in a row of small values.

/** Node has always had `utf8Slice`, which `toString` ends up calling, but does not document it. */
const slice: (buffer: Buffer, start: number, end: number) => string =
  "utf8Slice" in Buffer.prototype
    ? (buffer, start, end) =>
        (buffer as Buffer & { utf8Slice: typeof String.prototype.slice }).utf8Slice(start, end)
    : (buffer, start, end) => buffer.toString("utf8", start, end);

/** V8 copies a slice of up to this many characters, so the slice does not keep its source alive. */
const shortText = 12;

/** Decodes UTF-8. A short ASCII text is built here, because a call into Node takes twice as long. */
export function utf8At(buffer: Buffer, at: number, end: number): string {
  if (end - at > shortText || at + shortText > buffer.length) return slice(buffer, at, end);
  for (let index = at; index < end; index++)
    if (buffer[index]! > 127) return slice(buffer, at, end);
  // prettier-ignore
  return String.fromCharCode(
    buffer[at]!, buffer[at + 1]!, buffer[at + 2]!, buffer[at + 3]!, buffer[at + 4]!, buffer[at + 5]!,
    buffer[at + 6]!, buffer[at + 7]!, buffer[at + 8]!, buffer[at + 9]!, buffer[at + 10]!, buffer[at + 11]!,
  ).slice(0, end - at);
}

export function int32BigEndian(buffer: Buffer, at: number): number {
  return (buffer[at]! << 24) | (buffer[at + 1]! << 16) | (buffer[at + 2]! << 8) | buffer[at + 3]!;
}

export function int32LittleEndian(buffer: Buffer, at: number): number {
  return buffer[at]! | (buffer[at + 1]! << 8) | (buffer[at + 2]! << 16) | (buffer[at + 3]! << 24);
}
