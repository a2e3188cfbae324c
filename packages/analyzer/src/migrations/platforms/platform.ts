import type { DialectName } from "fromsql/internal";
import type { FileStatement } from "../split-statements.js";

/**
 * A host, extension or migration tool that a schema may depend on, and an embedded engine lacks.
 */
export interface Platform {
  readonly name: string;
  readonly dialects: readonly DialectName[];
  /** The platform is in use if the schema creates an extension whose name matches. */
  readonly extensions?: RegExp;
  /** The platform is also in use if a schema file's path matches `paths`, or its text `text`. */
  readonly paths?: RegExp;
  readonly text?: RegExp;
  /**
   * Matches the lower-case names of the schemas, tables, types and functions that the platform may
   * define. Those are never reported as missing.
   */
  readonly owns?: RegExp;
  readonly standIns?: readonly StandIn[];
  /** The functions to register as stubs, on SQLite only. */
  readonly functions?: readonly string[];
  /**
   * On PostgreSQL, `types` are created to accept any text, and `searchPath` joins the search path.
   */
  readonly types?: readonly string[];
  readonly searchPath?: string;
  /**
   * Translates a statement in the platform's own syntax. Returns the text to run, `""` to skip the
   * statement, or `undefined` to leave it alone. `definitionOf` returns a SQLite table's CREATE
   * statement.
   */
  rewrite?(
    statement: FileStatement,
    definitionOf: (table: string) => string | undefined,
  ): string | undefined;
}

/**
 * A rough copy of something that a platform provides. Its tables can be queried, but not pulled.
 */
export interface StandIn {
  readonly sql: string;
  /**
   * If a schema file matches, the schema defines this itself, as a dump does, and `sql` is not run.
   */
  readonly unless?: RegExp;
}

/** Replaces each match with as many spaces, so that the offsets of errors stay right. */
export function blankOut(text: string, pattern: RegExp): string {
  return text.replace(pattern, (found) => " ".repeat(found.length));
}
