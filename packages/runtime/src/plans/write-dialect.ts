import type { RowDialect } from "../rows/cell-reader.js";
import type { Parameter, TextDialect } from "../statement/text-dialect.js";

/** A table as the write statements name it. */
export interface Target {
  readonly name: string;
  readonly keyColumns: readonly string[];
}

/** What an upsert does about a row that exists. */
export interface Conflict {
  readonly on: readonly string[];
  /** The condition of a partial index. */
  readonly where: string | undefined;
  /** These take the inserted value. */
  readonly updated: readonly string[];
  /** These have parameters of their own. */
  readonly updateOnly: readonly string[];
  readonly doesNothing: boolean;
}

/** What differs between databases in the text of an INSERT, UPDATE or DELETE that fromsql writes. */
export interface WriteDialect extends RowDialect {
  /** Turns the value of a key that is text, or has no kind, into what compares exactly. */
  textKey?(param: Parameter): Parameter;
  /** What follows the table in an INSERT that gives no column. */
  readonly defaultRow: string;
  /** A unique index can take NULLs as equal. */
  readonly mayMatchNull?: boolean;
  /** What lets an INSERT give a key that the database would insist on generating. */
  readonly overridesKey?: string;
  /** Counts `FROM … WHERE …` in a subquery of a statement that changes that table. */
  countInWrite(rows: string): string;
  /** What stands in the parentheses of one of several rows that give no column. */
  readonly defaultTuple: string;
  readonly hasPartialIndexes: boolean;
  /** The name that an upsert's table needs, where its own would be misread. */
  upsertAlias?(target: Target): string | undefined;
  /** What follows the rows of an upsert. `next` gives each further placeholder. */
  conflictClause(
    target: Target,
    conflict: Conflict,
    next: () => string,
    dialect: TextDialect,
  ): string;
}
