// Writes the client's messages, as described in "Message Formats" of PostgreSQL's manual.

import type { Messages } from "../channel.js";

const firstSize = 16 * 1024;
const code = (letter: string): number => letter.charCodeAt(0);

/**
 * Gathers messages in a buffer. The bytes that `take` returned are never overwritten, since the
 * socket may still hold them.
 */
export class MessageWriter implements Messages {
  #buffer = Buffer.allocUnsafeSlow(firstSize);
  #start = 0;
  #at = 0;
  /** The offset from `#start` at which the current message's length goes. */
  #lengthAt = 0;

  take(): Buffer {
    const messages = this.#buffer.subarray(this.#start, this.#at);
    this.#start = this.#at;
    if (this.#buffer.length > firstSize) this.#move(firstSize);
    return messages;
  }

  query(text: string): void {
    this.#begin("Q").#name(text).#end();
  }

  parse(name: string, text: string): void {
    this.#begin("P").#name(name).#name(text).#int16(0).#end();
  }

  /** Writes a Bind message, with every value in text format. */
  bind(
    portal: string,
    statement: string,
    values: readonly (string | null)[],
    formats: readonly number[],
  ): void {
    this.#begin("B").#name(portal).#name(statement).#int16(0).#int16(values.length);
    for (const value of values) {
      this.#int32(-1);
      if (value === null) continue;
      const length = this.#text(value);
      this.#buffer.writeInt32BE(length, this.#at - length - 4);
    }
    this.#int16(formats.length);
    for (const format of formats) this.#int16(format);
    this.#end();
  }

  describe(what: "S" | "P", name: string): void {
    this.#begin("D").#byte(code(what)).#name(name).#end();
  }

  execute(portal: string): void {
    this.#begin("E").#name(portal).#int32(0).#end();
  }

  close(what: "S" | "P", name: string): void {
    this.#begin("C").#byte(code(what)).#name(name).#end();
  }

  copyFail(reason: string): void {
    this.#begin("f").#name(reason).#end();
  }

  flush(): void {
    this.#begin("H").#end();
  }

  sync(): void {
    this.#begin("S").#end();
  }

  #begin(type: string): this {
    this.#byte(code(type));
    this.#lengthAt = this.#at - this.#start;
    return this.#int32(0);
  }

  #end(): void {
    const at = this.#start + this.#lengthAt;
    this.#buffer.writeInt32BE(this.#at - at, at);
  }

  #byte(value: number): this {
    this.#reserve(1);
    this.#buffer[this.#at++] = value;
    return this;
  }

  #int16(value: number): this {
    this.#reserve(2);
    this.#at = this.#buffer.writeUInt16BE(value, this.#at);
    return this;
  }

  #int32(value: number): this {
    this.#reserve(4);
    this.#at = this.#buffer.writeInt32BE(value, this.#at);
    return this;
  }

  #name(text: string): this {
    this.#text(text);
    return this.#byte(0);
  }

  /**
   * Writes a text, and returns its size in bytes. For short ASCII, a loop is quicker than calling
   * Node.
   */
  #text(text: string): number {
    this.#reserve(text.length < 1000 ? text.length * 3 : Buffer.byteLength(text));
    const buffer = this.#buffer;
    const start = this.#at;
    let length = 0;
    if (text.length <= 48) {
      for (; length < text.length && text.charCodeAt(length) < 128; length++) {
        buffer[start + length] = text.charCodeAt(length);
      }
    }
    if (length < text.length) length = buffer.write(text, start);
    this.#at += length;
    return length;
  }

  #reserve(bytes: number): void {
    if (this.#at + bytes <= this.#buffer.length) return;
    this.#move(Math.max(firstSize, (this.#at - this.#start) * 2 + bytes));
  }

  #move(size: number): void {
    const buffer = Buffer.allocUnsafeSlow(size);
    this.#at = this.#buffer.copy(buffer, 0, this.#start, this.#at);
    this.#start = 0;
    this.#buffer = buffer;
  }
}
