// Buffer's own readers check their arguments on each call, which a row of small values feels.

/** Node has always had this method, which `toString` ends up in, but does not document it. */
const slice: (buffer: Buffer, start: number, end: number) => string =
  "utf8Slice" in Buffer.prototype
    ? (buffer, start, end) =>
        (buffer as Buffer & { utf8Slice: typeof String.prototype.slice }).utf8Slice(start, end)
    : (buffer, start, end) => buffer.toString("utf8", start, end);

/** V8 copies a slice of up to so many characters, which then holds nothing else alive. */
const shortText = 12;

/** A call into Node takes twice as long as making a short ASCII text here. */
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
