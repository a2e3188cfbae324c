import type { ResultColumn } from "../rows/result.js";

/**
 * What `queryPage` must know about how a database sorts and compares. Each `key` is the SQL name of
 * a sort key.
 */
export interface PageRules {
  /** Returns a condition that holds exactly where the key sorts as NULL. */
  isNull(key: string): string;
  /** Returns the opposite condition to `isNull`. */
  isNotNull(key: string): string;
  /** Returns the SQL that the key is compared with. Missing if the placeholder alone is enough. */
  comparand?(key: string, placeholder: string): string;
  /** Returns the expression that reads the key for a token. Missing if its name alone is enough. */
  selectKey?(key: string): string;
  /**
   * Returns the value that compares as this cell was sorted, or throws `ValueError` if there is
   * none. Missing if that value is always the cell itself.
   */
  keyValue?(cell: unknown, column: ResultColumn): unknown;
  /**
   * Whether the values of this column have one text each, so that different texts never sort as
   * equal.
   */
  hasOneSpelling(column: ResultColumn): boolean;
  /**
   * Returns why this cell, sent back as a parameter, might not compare as it was sorted, or
   * `undefined` if it is known to be safe. The words follow "which" in an error message.
   */
  findRisk(cell: unknown, column: ResultColumn): string | undefined;
}
