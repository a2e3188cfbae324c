import type { Parameter } from "../../statement/text-dialect.js";

export interface Request {
  readonly text: string;
  readonly params: readonly Parameter[];
}

export interface Answer {
  readonly names: readonly string[];
  /** A cell is null, a number, a bigint, a string, an ArrayBuffer or an array of bytes. */
  readonly rows: unknown[][];
}

/** A driver that sends SQLite whole requests. Its methods fail with the driver's own errors. */
export interface Link {
  readonly title: string;
  readonly inTransaction: boolean;
  /**
   * Returns the type in which an INTEGER arrives. As a number it looks like a REAL, and past 2^53
   * it is rounded or causes a RangeError.
   */
  integers(): Promise<"number" | "bigint" | "string">;
  run(request: Request): Promise<Answer>;
  /**
   * Runs several requests, atomically if no transaction is open. The columns of each request must
   * have distinct names.
   */
  batch(requests: readonly Request[]): Promise<Answer["rows"][]>;
  /** Reloads the schema before a statement with a `*`, whose columns must have their current names. */
  refresh?(): Promise<void>;
  script(text: string): Promise<void>;
  /**
   * Whether a statement that neither reads nor writes rows must run as a script. Throws if the
   * database does not support the statement.
   */
  needsScript(text: string): boolean;
  /** Whether the request may never have reached SQLite, or its answer never come back. */
  isLost(error: unknown): boolean;
  /**
   * Whether the server refused to send so many rows at once. A link that has this can begin
   * transactions.
   */
  readonly isTooLarge?: ((error: unknown) => boolean) | undefined;
  /** Returns advice to append to SQLite's error, if a limit of the platform caused it. */
  adviceOn?(error: unknown): string;
  /** Gives up the open transaction, without waiting for the server. */
  discard(): void;
}
