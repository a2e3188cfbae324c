import type { ColumnKind } from "../model/column-types.js";
import type { Syntax, Token } from "./lexer.js";

/** A parameter as an adapter gets it. Only PostgreSQL gets booleans and arrays. */
export type Parameter = null | string | number | bigint | boolean | Uint8Array | Parameter[];

export type Scalar = string | number | bigint | boolean | Uint8Array | Date;

export const timestampFormats = ["iso", "unixSeconds", "unixMillis"] as const;

export type TimestampFormat = (typeof timestampFormats)[number];

export const dialectNames = ["postgres", "sqlite", "mysql"] as const;

export type DialectName = (typeof dialectNames)[number];

/** The parameters that carry a list. Lists of one `form` have the same text. */
export interface EncodedList {
  readonly form: string;
  readonly params: readonly Parameter[];
}

/** Text, or tokens that are taken over. */
export type Text<Item> = string | readonly Item[];

/** How a nested column is read. With "rows" it is itself a nested query. */
export type CellKind = ColumnKind | "json" | "array" | "rows";

/** A nested query, whose rows must all go into one cell. */
export interface Nesting<Item extends Token> {
  /** How messages name it. */
  readonly path: string;
  /** From 1. */
  readonly depth: number;
  readonly isOne: boolean;
  /** With its SELECT. */
  readonly query: readonly Item[];
  readonly cells: readonly {
    readonly name: string;
    readonly kind: CellKind;
    readonly sql: readonly Item[];
  }[];
  /** The query from its FROM on. Unset where more than its SELECT list is before that. */
  readonly tail: readonly Item[] | undefined;
}

/** What differs between databases in the text and the parameters of a statement. */
export interface TextDialect {
  readonly name: DialectName;
  readonly title: string;
  readonly syntax: Syntax;
  readonly maxParameters: number;
  readonly hasArrays: boolean;
  readonly hasDefaultInValues: boolean;
  /** It takes a name in any case, also a quoted one. */
  readonly ignoresCase: boolean;
  /** How an expression with parameters stands twice: by the same placeholders, or by its place in the SELECT. */
  readonly repeatsBy?: "number" | "ordinal";
  /** Words that take a parameter elsewhere, but not here. */
  readonly needsLiteralAfter?: readonly string[];
  /** The type of a parameter that is only tested for NULL, where each needs one. */
  readonly nullTestType?: string;
  /** Whether a read calls only built-in functions without effects. Without it, none is pipelined. */
  callsOnlyPure?(code: readonly Token[]): boolean;
  /** The type that holds all of these numbers. Throws `ValueError` where none does. */
  decimalType(decimals: readonly string[]): string;
  /** Whether a statement with these first words ends a transaction without saying so. */
  commitsImplicitly?(words: readonly string[]): boolean;
  /** An expression that packs the rows into text, which `unpackRows` reads. Throws `UsageError` where it cannot. */
  packRows<Item extends Token>(nesting: Nesting<Item>): Text<Item>[];
  /** In an ascending order, NULL comes after all values. */
  readonly sortsNullLast: boolean;
  placeholder(position: number): string;
  quoteName(name: string): string;
  /** The name that a word stands for when it is not quoted. */
  foldName(word: string): string;
  /** What replaces `[NOT] IN (list)`. */
  listTest(placeholder: string, negated: boolean, form: string, cast: string | undefined): string;
  /** Throws `ValueError` for a value that the database cannot hold. */
  encode(value: Scalar): Parameter;
  /** `room` is how many parameters the list may take. */
  encodeList(items: Parameter[], room: number): EncodedList;
}

export function castTo(type: string | undefined, value: string): string {
  return type === undefined ? value : `CAST(${value} AS ${type})`;
}

export function doubleQuote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
