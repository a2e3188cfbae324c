import type { RowDialect } from "../rows/cell-reader.js";
import type { Parameter, TextDialect } from "../statement/text-dialect.js";

/** A table as the write statements name it. */
export interface Target {
  readonly name: string;
  readonly keyColumns: readonly string[];
}

/** Describes what an upsert does with a row that exists. */
export interface Conflict {
  readonly on: readonly string[];
  /** The condition of a partial index. */
  readonly where: string | undefined;
  /** The columns that take the inserted value. */
  readonly updated: readonly string[];
  /** The columns that are set from parameters of their own. */
  readonly updateOnly: readonly string[];
  readonly doesNothing: boolean;
}

/** Describes how one database spells the INSERT, UPDATE and DELETE that fromsql generates. */
export interface WriteDialect extends RowDialect {
  /** Converts the value of a key that is text, or has no kind, so that it compares exactly. */
  textKey?(param: Parameter): Parameter;
  /** The SQL that follows the table in an INSERT that gives no column. */
  readonly defaultRow: string;
  /** Whether a unique index can treat NULLs as equal. */
  readonly mayMatchNull?: boolean;
  /** The clause that lets an INSERT give a key that the database would insist on generating. */
  readonly overridesKey?: string;
  /** Counts `FROM … WHERE …` in a subquery of a statement that changes that table. */
  countInWrite(rows: string): string;
  /** The SQL inside the parentheses of a row that gives no column, in an INSERT of several rows. */
  readonly defaultTuple: string;
  readonly hasPartialIndexes: boolean;
  /** Returns an alias for an upsert's table, if the table's own name would be misread. */
  upsertAlias?(target: Target): string | undefined;
  /**
   * Returns the SQL that follows the rows of an upsert. `next` returns each further placeholder.
   */
  conflictClause(
    target: Target,
    conflict: Conflict,
    next: () => string,
    dialect: TextDialect,
  ): string;
}
