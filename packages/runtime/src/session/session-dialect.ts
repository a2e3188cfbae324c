import type { TextDialect } from "../statement/text-dialect.js";
import type { IsolationLevel } from "./options.js";

/** Describes how one database handles connections and transactions. */
export interface SessionDialect extends TextDialect {
  /** Whether the one connection is the database itself, and so is never closed to end a session. */
  readonly isEmbedded: boolean;
  /** Whether calls outside a transaction can be kept on one connection. */
  readonly hasSessions: boolean;
  /**
   * This query returns rows of a name and a value. One name ends in `isolation`, and one in
   * `read_only`.
   */
  readonly transactionModeQuery: string;
  /** The level that a transaction gets even if it asks for a weaker one. */
  readonly weakestIsolation: IsolationLevel;
  /** A setting that stands in for READ ONLY, where BEGIN has no such clause. */
  readonly readOnlySetting?: string;
  begin(isolation: IsolationLevel | undefined, readOnly: boolean | undefined): string;
}
