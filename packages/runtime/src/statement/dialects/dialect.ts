import type { Syntax } from "../lexer.js";

/** A parameter as an adapter gets it. Only PostgreSQL gets booleans and arrays. */
export type Parameter = null | string | number | bigint | boolean | Uint8Array | Parameter[];

export type Scalar = string | number | bigint | boolean | Uint8Array | Date;

export const isolationLevels = [
  "read uncommitted",
  "read committed",
  "repeatable read",
  "serializable",
] as const;

export type IsolationLevel = (typeof isolationLevels)[number];

export const timestampFormats = ["iso", "unixSeconds", "unixMillis"] as const;

export type TimestampFormat = (typeof timestampFormats)[number];

/** What differs between databases in the text and the parameters of a statement. */
export interface Dialect {
  readonly name: "sqlite" | "postgres";
  readonly title: string;
  readonly syntax: Syntax;
  readonly maxParameters: number;
  /** How many rows a bulk write puts into one INSERT. */
  readonly rowsPerInsert: number;
  readonly hasArrays: boolean;
  /** The weakest level that a transaction can have without asking for one. */
  readonly defaultIsolation: IsolationLevel;
  /** A setting that stands in for READ ONLY, where BEGIN has no such clause. */
  readonly readOnlySetting?: string;
  readonly timestamps?: TimestampFormat | undefined;
  placeholder(position: number): string;
  quoteName(name: string): string;
  /** The name that a word stands for when it is not quoted. */
  foldName(word: string): string;
  /** What replaces `[NOT] IN (list)`, so that one parameter carries a list of any length. */
  listTest(placeholder: string, negated: boolean): string;
  /** Throws `Unfit` for a value that the database cannot hold. */
  encode(value: Scalar): Parameter;
  encodeList(items: Parameter[]): Parameter;
  begin(isolation: IsolationLevel | undefined, readOnly: boolean | undefined): string;
}

export function doubleQuote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function toHex(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("hex");
}
