/**
 * The SQL that the conformance suite needs in a dialect's own spelling. It is apart from `Dialect`,
 * so that only tests load it.
 */
export interface SampleSql {
  readonly types: Readonly<Record<"key" | "text" | "bytes" | "instant" | "exactInstant", string>>;
  /** The SQL after `INSERT INTO table` that stores the names a, b and c with the keys 1, 2 and 3. */
  readonly threeRows: string;
  readonly updateReturnsRows: boolean;
  /**
   * Returns a query that streams for longer than any test, with a column `n` that is always 1.
   * `table` has three rows.
   */
  endless(table: string): string;
}

export const standardSamples = {
  // On PostgreSQL, a key that is given would leave the sequence behind.
  threeRows: "(name) VALUES ('a'), ('b'), ('c')",
  updateReturnsRows: true,
  endless: (): string => "WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT n FROM t) FROM t",
};
