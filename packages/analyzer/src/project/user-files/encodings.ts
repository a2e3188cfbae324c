// Turns a file's bytes into text and back, so that every byte that no edit touches stays as it was.

export interface Encoding {
  /** The byte-order mark at the start of the file, which is not part of its text. */
  readonly mark: Buffer;
  /** Whether the encoding can hold any character, and not only ASCII. */
  readonly isUnicode: boolean;
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
}

function nodeEncoding(name: BufferEncoding, mark: readonly number[] = []): Encoding {
  return {
    mark: Buffer.from(mark),
    isUnicode: name !== "latin1",
    decode: (bytes) => bytes.toString(name),
    encode: (text) => Buffer.from(text, name),
  };
}

export const utf8 = nodeEncoding("utf8");

const utf16BigEndian: Encoding = {
  mark: Buffer.from([0xfe, 0xff]),
  isUnicode: true,
  decode: (bytes) =>
    Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)))
      .swap16()
      .toString("utf16le"),
  encode: (text) => Buffer.from(text, "utf16le").swap16(),
};

const unicodeEncodings = [
  nodeEncoding("utf8", [0xef, 0xbb, 0xbf]),
  nodeEncoding("utf16le", [0xff, 0xfe]),
  utf16BigEndian,
  utf8,
];

/**
 * This encoding stands in for Windows-1252 and its kin, which cannot be told apart. Each byte is
 * one character.
 */
const singleByte = nodeEncoding("latin1");

export function encodeFile(text: string, encoding: Encoding): Buffer {
  return Buffer.concat([encoding.mark, encoding.encode(text)]);
}

/** Decodes a file with the first encoding that gives the same bytes again. */
export function decodeFile(bytes: Buffer): { text: string; encoding: Encoding } {
  for (const encoding of unicodeEncodings) {
    if (!bytes.subarray(0, encoding.mark.length).equals(encoding.mark)) continue;
    const text = encoding.decode(bytes.subarray(encoding.mark.length));
    if (encodeFile(text, encoding).equals(bytes)) return { text, encoding };
  }
  return { text: singleByte.decode(bytes), encoding: singleByte };
}
