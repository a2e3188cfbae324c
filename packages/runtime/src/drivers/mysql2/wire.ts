// A wire is the layer through which a connection runs statements. socket/ and public/ each
// implement one.
import type { Kinds } from "../../rows/reading.js";
import type { Cells } from "../../rows/result.js";
import type { Syntax } from "../../statement/lexer.js";
import type { Parameter } from "../../statement/text-dialect.js";
import type { MysqlColumn } from "./columns.js";

/** A prepared statement, which belongs to one wire. */
export interface Prepared {
  /** How many parameters the server found. Missing if the wire had no reason to ask. */
  readonly parameterCount: number | undefined;
  /**
   * Whether the last run failed while preparing. Only a wire that prepares at the first run sets
   * this.
   */
  readonly wasRefused?: boolean;
}

/** A receiver for the columns and rows of a statement's first result. */
export interface RowSink {
  /** The kind that reads each column, where that is known. */
  readonly kinds: Kinds;
  /** Whether the server is MariaDB, which describes some columns more exactly than MySQL does. */
  readonly isMariaDb: boolean;
  begin(columns: readonly MysqlColumn[]): void;
  wantsRow(): boolean;
  add(cells: Cells): void;
}

export interface Outcome {
  /** The server's status flags. Missing if the answer ended with rows and the wire cannot see them. */
  readonly status: number | undefined;
  readonly rowsAffected: number;
  readonly insertId: number | bigint;
  /** How many rows the results had. */
  readonly rowCount: number;
  readonly wantedFile: boolean;
}

/**
 * Each method rejects with the server's error as mysql2 makes it, or with the reason for a lost
 * connection.
 */
export interface Wire<Statement extends Prepared = Prepared> {
  prepare(text: string): Promise<Statement>;
  execute(statement: Statement, params: readonly Parameter[], sink?: RowSink): Promise<Outcome>;
  close(statement: Statement): void;
  /** Runs one statement or several, whose quotes the session reads by `syntax`. */
  runScript(text: string, syntax: Syntax): Promise<Outcome>;
  /** Makes a round trip that changes nothing, and whose outcome has the status. */
  ping(): Promise<Outcome>;
  /** Rejects every request that is waiting for an answer, once none can come. */
  abort(error: Error): void;
}

/**
 * Parses from the server's message how many rows an UPDATE matched. The affected-row count can omit
 * rows that were left unchanged.
 */
export function matchedRows(info: string): number | undefined {
  const count = /Rows matched: (\d+)/.exec(info)?.[1];
  return count === undefined ? undefined : Number(count);
}
