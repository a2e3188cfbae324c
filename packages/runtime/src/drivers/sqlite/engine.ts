// These types describe what fromsql needs from an in-process SQLite. They have the shape of
// better-sqlite3, whose statements are used as they are.
import type { SqliteLimits } from "../../dialects/sqlite/limits.js";
import type { Cells } from "../../rows/result.js";

/**
 * A prepared statement. Each method takes a lone parameter as it is, and any other number as an
 * array.
 */
export interface Compiled {
  /** Whether the statement returns rows. */
  readonly reader: boolean;
  readonly readonly: boolean;
  /** Sets whether an INTEGER is returned as a bigint. */
  safeIntegers(isExact: boolean): unknown;
  columns(): readonly { name: string; type: string | null }[];
  get(bound: unknown): Cells | undefined;
  all(bound: unknown): Cells[];
  run(bound: unknown): { changes: number };
  iterate(bound: unknown): Iterator<Cells>;
}

export interface Engine {
  /** The driver's own object. */
  readonly handle: { close(): unknown };
  isOpen(): boolean;
  /** Whether a transaction is open. The result is false once the database is closed. */
  inTransaction(): boolean;
  /** Prepares one statement, and throws if the text has several. */
  prepare(text: string): Compiled;
  /** Runs each statement of a script to its end. */
  exec(text: string): void;
}

export interface FileOptions {
  readonly readonly?: boolean;
  readonly fileMustExist?: boolean;
}

export function toList(bound: unknown): unknown[] {
  return Array.isArray(bound) ? bound : [bound];
}

export function firstCell(engine: Engine, text: string): unknown {
  return engine.prepare(text).all([])[0]?.[0];
}

export function limitsOf(engine: Engine): SqliteLimits {
  try {
    const [[version, nul, pow]] = engine
      .prepare(
        "SELECT sqlite_version(), char(0), sqlite_compileoption_used('ENABLE_MATH_FUNCTIONS')",
      )
      .all([]) as [Cells];
    const misprintsReals = Number(String(version).split(".")[1]) < 53;
    return { lacksMath: Number(pow) !== 1, lacksNul: nul !== "\0", misprintsReals };
  } catch {
    // The first query will report what is wrong.
    return { lacksMath: true };
  }
}
