import type { TextDialect } from "../statement/text-dialect.js";
import type { IsolationLevel } from "./options.js";

/** What differs between databases in their connections and transactions. */
export interface SessionDialect extends TextDialect {
  /** Its one connection is the database, and so is never closed to end a session. */
  readonly isEmbedded: boolean;
  /** Calls outside a transaction can be kept on one connection. */
  readonly hasSessions: boolean;
  /** Gives rows of a name and a value: one that ends in `isolation`, and one in `read_only`. */
  readonly transactionModeQuery: string;
  /** A transaction that asks for less gets this. */
  readonly weakestIsolation: IsolationLevel;
  /** A setting that stands in for READ ONLY, where BEGIN has no such clause. */
  readonly readOnlySetting?: string;
  begin(isolation: IsolationLevel | undefined, readOnly: boolean | undefined): string;
}
