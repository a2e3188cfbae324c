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
  /** How an INTEGER comes. As a number it looks like a REAL, and past 2^53 it is rounded, or throws a RangeError. */
  integers(): Promise<"number" | "bigint" | "string">;
  run(request: Request): Promise<Answer>;
  /** Outside a transaction it is all or none. No two columns of a request have one name. */
  batch(requests: readonly Request[]): Promise<Answer["rows"][]>;
  /** Called before a statement with a `*`, whose columns must be named as they are now. */
  refresh?(): Promise<void>;
  script(text: string): Promise<void>;
  /** Throws for a statement that is neither a read nor a write of rows, and cannot run as one request. Gives whether it must run as a script. */
  needsScript(text: string): boolean;
  /** Whether the request may never have reached SQLite, or its answer never come back. */
  isLost(error: unknown): boolean;
  /** Whether the server refused to send so many rows at once. A link that has this can begin transactions. */
  readonly isTooLarge?: ((error: unknown) => boolean) | undefined;
  /** What to add to an error of SQLite's, where a limit of the platform is behind it. */
  adviceOn?(error: unknown): string;
  /** Gives up the open transaction, without waiting for the server. */
  discard(): void;
}
