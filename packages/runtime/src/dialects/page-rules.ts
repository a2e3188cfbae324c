import type { ResultColumn } from "../rows/result.js";

/** What `queryPage` must know about how a database sorts and compares. Each `key` is the SQL name of a sort key. */
export interface PageRules {
  /** A condition that holds exactly where the key sorts as NULL. */
  isNull(key: string): string;
  /** The opposite of `isNull`. */
  isNotNull(key: string): string;
  /** What the key is compared with, where the placeholder alone is not enough. */
  comparand?(key: string, placeholder: string): string;
  /** The expression that reads the key for a token, where its name alone is not enough. */
  selectKey?(key: string): string;
  /** The value that compares as this cell was sorted, where that is not the cell. Throws `ValueError` if there is none. */
  keyValue?(cell: unknown, column: ResultColumn): unknown;
  /** Whether the values of this column have one text each, so that different texts never sort as equal. */
  hasOneSpelling(column: ResultColumn): boolean;
  /**
   * Why this cell, sent back as a parameter, might not compare as it was sorted. The words follow "which"
   * in an error message. The result is `undefined` for a cell that is known to be safe.
   */
  findRisk(cell: unknown, column: ResultColumn): string | undefined;
}
