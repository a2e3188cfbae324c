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

/** Generated SQL is made of new text and of existing tokens. */
export type Text<Item> = string | readonly Item[];

/** The kind of a cell says how a nested column is read. A "rows" cell is itself a nested query. */
export type CellKind = ColumnKind | "json" | "array" | "rows";

/** A nested query, whose rows must all go into one cell. */
export interface Nesting<Item extends Token> {
  /** The attribute's path, which names the nested query in error messages. */
  readonly path: string;
  /** How deeply the query is nested, from 1. */
  readonly depth: number;
  readonly isOne: boolean;
  /** The whole nested query, including its generated SELECT. */
  readonly query: readonly Item[];
  readonly cells: readonly {
    readonly name: string;
    readonly kind: CellKind;
    readonly sql: readonly Item[];
  }[];
  /** The query from its FROM on. Missing if more than the SELECT list comes before the FROM. */
  readonly tail: readonly Item[] | undefined;
}

/** Describes how one database writes the text and the parameters of a statement. */
export interface TextDialect {
  readonly name: DialectName;
  readonly title: string;
  readonly syntax: Syntax;
  readonly maxParameters: number;
  readonly hasArrays: boolean;
  readonly hasDefaultInValues: boolean;
  /** Whether the database ignores the case of names, even of quoted ones. */
  readonly ignoresCase: boolean;
  /**
   * How an expression with parameters is repeated: with the same numbered placeholders, or by its
   * place in the SELECT.
   */
  readonly repeatsBy?: "number" | "ordinal";
  /** The keywords that a parameter may follow on other databases, but not on this one. */
  readonly needsLiteralAfter?: readonly string[];
  /** The type to cast a parameter to when it is only tested for NULL. Missing if none is needed. */
  readonly nullTestType?: string;
  /**
   * Whether a read calls only pure built-in functions. If this is missing, no read is pipelined.
   */
  callsOnlyPure?(code: readonly Token[]): boolean;
  /** Returns the type that holds all of these numbers. Throws `ValueError` if none does. */
  decimalType(decimals: readonly string[]): string;
  /** Whether a statement with these first words ends a transaction without saying so. */
  commitsImplicitly?(words: readonly string[]): boolean;
  /**
   * Returns an expression that packs the rows into text, which `unpackRows` reads. Throws
   * `UsageError` if they cannot be packed.
   */
  packRows<Item extends Token>(nesting: Nesting<Item>): Text<Item>[];
  /** Whether NULL comes after all values in an ascending order. */
  readonly sortsNullLast: boolean;
  placeholder(position: number): string;
  quoteName(name: string): string;
  /** Returns the name that a word stands for when it is not quoted. */
  foldName(word: string): string;
  /** Returns the SQL that replaces `[NOT] IN (list)`. */
  listTest(placeholder: string, negated: boolean, form: string, cast: string | undefined): string;
  /** Throws `ValueError` for a value that the database cannot hold. */
  encode(value: Scalar): Parameter;
  /** Encodes a list as parameters. `room` is how many parameters the list may take. */
  encodeList(items: Parameter[], room: number): EncodedList;
}

export function castTo(type: string | undefined, value: string): string {
  return type === undefined ? value : `CAST(${value} AS ${type})`;
}

export function doubleQuote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
