const headerLength = 5;

/** A server's own buffers end at a gigabyte. */
const largestMessage = 2 ** 30 + headerLength;

function sizeAt(buffer: Buffer, at: number): number {
  const size = 1 + buffer.readUInt32BE(at + 1);
  if (size >= headerLength && size <= largestMessage) return size;
  throw new Error("the server sent what is no message of PostgreSQL");
}

/** Cuts a byte stream into messages. A message is copied only if it spans chunks. */
export class Framer {
  readonly #onMessage: (type: number, buffer: Buffer, start: number, end: number) => void;
  /**
   * The buffer for an incomplete message. It has room for the header at first, and for the whole
   * message once its length is known.
   */
  #partial: Buffer | undefined;
  #filled = 0;

  constructor(onMessage: (type: number, buffer: Buffer, start: number, end: number) => void) {
    this.#onMessage = onMessage;
  }

  push(chunk: Buffer, length: number): void {
    let at = this.#partial ? this.#complete(chunk, 0, length) : 0;
    while (at + headerLength <= length) {
      const end = at + sizeAt(chunk, at);
      if (end > length) break;
      this.#onMessage(chunk[at]!, chunk, at + headerLength, end);
      at = end;
    }
    if (at === length) return;
    this.#partial = Buffer.allocUnsafe(headerLength);
    this.#filled = 0;
    this.#complete(chunk, at, length);
  }

  /**
   * Adds bytes to the incomplete message, and returns the offset of the first unused byte in the
   * chunk.
   */
  #complete(chunk: Buffer, from: number, length: number): number {
    const partial = this.#partial!;
    const copied = chunk.copy(partial, this.#filled, from, length);
    this.#filled += copied;
    if (this.#filled < partial.length) return from + copied;
    const size = sizeAt(partial, 0);
    if (size > partial.length) {
      partial.copy((this.#partial = Buffer.allocUnsafe(size)));
      return this.#complete(chunk, from + copied, length);
    }
    this.#partial = undefined;
    this.#onMessage(partial[0]!, partial, headerLength, size);
    return from + copied;
  }
}
