// What a connection needs in order to run statements. socket/ and public/ each provide it.
import type { Kinds } from "../../rows/reading.js";
import type { Cells } from "../../rows/result.js";
import type { Syntax } from "../../statement/lexer.js";
import type { Parameter } from "../../statement/text-dialect.js";
import type { MysqlColumn } from "./columns.js";

/** A statement of one wire. */
export interface Prepared {
  /** How many parameters the server found. Missing if the wire had no reason to ask. */
  readonly parameterCount: number | undefined;
  /** Set by a wire that prepares at the first run, when the last run failed at that step. */
  readonly wasRefused?: boolean;
}

/** Takes the first result of a statement. */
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

/** Each method rejects with the server's error as mysql2 makes it, or with the reason for a lost connection. */
export interface Wire<Statement extends Prepared = Prepared> {
  prepare(text: string): Promise<Statement>;
  execute(statement: Statement, params: readonly Parameter[], sink?: RowSink): Promise<Outcome>;
  close(statement: Statement): void;
  /** Runs one statement or several, whose quotes the session reads by `syntax`. */
  runScript(text: string, syntax: Syntax): Promise<Outcome>;
  /** Makes a round trip that changes nothing, and whose outcome has the status. */
  ping(): Promise<Outcome>;
  /** Rejects whatever waits for an answer, once none can come. */
  abort(error: Error): void;
}

/** The rows that an UPDATE matched, by the server's message. Its own count can omit rows that it left as they were. */
export function matchedRows(info: string): number | undefined {
  const count = /Rows matched: (\d+)/.exec(info)?.[1];
  return count === undefined ? undefined : Number(count);
}
