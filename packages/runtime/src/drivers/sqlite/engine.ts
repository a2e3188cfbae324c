// What fromsql needs of a SQLite that runs in its own process. It is the shape of better-sqlite3,
// whose statements are used as they are.
import type { SqliteLimits } from "../../dialects/sqlite/limits.js";
import type { Cells } from "../../rows/result.js";

/** Each method takes a lone parameter as it is, and any other number of them as an array. */
export interface Compiled {
  /** It gives rows. */
  readonly reader: boolean;
  readonly readonly: boolean;
  /** Whether an INTEGER comes as a bigint. */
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
  /** False once it is closed. */
  inTransaction(): boolean;
  /** Refuses several statements. */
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
    // It is for the first query to report what is wrong.
    return { lacksMath: true };
  }
}
