export interface ResultColumn {
  readonly name: string;
  /** On PostgreSQL, the OID of the column's type. */
  readonly type?: number;
}

/**
 * A row as the database sent it. On SQLite a cell is `null`, a `bigint` for an INTEGER, a `number`
 * for a REAL, a string or a `Uint8Array`. On PostgreSQL it is `null` or the value's text form. On MySQL
 * it is `null`, a `number` or `bigint`, a `Uint8Array` for binary data, or else the text form.
 */
export type Cells = readonly unknown[];

/** A reading turns a statement's rows into objects. */
export interface Reading<Row> {
  /**
   * Whether only the first row must be decoded. A statement that writes must still run to its end.
   */
  readonly firstOnly: boolean;
  /**
   * Returns the function that decodes a row. Call this for each result, even one without rows. It
   * is quickest when given the same array again.
   */
  decoder(columns: readonly ResultColumn[]): (cells: Cells) => Row;
}
