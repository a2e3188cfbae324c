// These messages pass between a host's thread and an engine's, and must survive a structured clone.
import type { DialectName } from "fromsql/internal";
import type { Catalog, Description } from "../catalog.js";
import type { SchemaFile } from "../migrations/schema-file.js";

/** Where a schema comes from. Equal keys mean equal schemas, except for a running database. */
export type SchemaSource = {
  readonly key: string;
  readonly dialect: DialectName;
  readonly functions: readonly string[];
  readonly searchPath?: readonly string[] | undefined;
} & (FileSource | { readonly url: string });

export interface FileSource {
  readonly files: readonly SchemaFile[];
  /**
   * Whether a file has an editor's unsaved text, which changes with each keystroke. Nothing about
   * such a schema is kept on disk.
   */
  readonly isUnsaved?: boolean;
  /** The names of the platforms that the files' paths reveal. */
  readonly platforms: readonly string[];
  /**
   * The words in migrations that are programs. Any of them may name something that those create.
   */
  readonly doubtfulNames: readonly string[];
  /** The statements to skip, because they crashed an earlier engine or took too long. */
  readonly stopped?: readonly Failure[];
}

/** Whether `next` has all the files of `source` and then more, so that one engine can carry on. */
export function continues(next: SchemaSource, source: SchemaSource): boolean {
  if (!("files" in next && "files" in source) || next.files.length <= source.files.length)
    return false;
  const rest = ({
    dialect,
    functions,
    searchPath,
    platforms,
    doubtfulNames,
    stopped,
  }: typeof next): string =>
    JSON.stringify([dialect, functions, searchPath, platforms, doubtfulNames, stopped]);
  return (
    // An unsaved schema must not take over the engine, since the saved one will be needed again.
    !next.isUnsaved &&
    rest(next) === rest(source) &&
    next.files.every(({ includes }) => includes === undefined) &&
    source.files.every(
      ({ path, text }, at) => path === next.files[at]!.path && text === next.files[at]!.text,
    )
  );
}

/** How long one statement may take before its engine is ended, in milliseconds. */
export const statementLimit = 10_000;

export interface Failure {
  readonly message: string;
  /** The statement at fault: a file's index, and offsets into its text. */
  readonly place?: { file: number; start: number; end: number };
  /** The index of the request's query that was being described. Only that query is lost. */
  readonly query?: number;
  /** Whether the failure may be temporary, in which case it is not kept on disk. */
  readonly isPassing?: boolean;
}

/**
 * The result of loading a schema. `isPassing` means that a statement was left out for stopping the
 * engine, which may not happen again.
 */
export type Loaded = { catalog: Catalog; isPassing?: boolean } | { failure: Failure };

/** One list for each query, which holds the texts that the query can have. */
export type QueryTexts = readonly (readonly string[])[];

export interface Request {
  readonly source: SchemaSource;
  readonly queries: QueryTexts;
  readonly wantsCatalog: boolean;
}

export interface Reply {
  /**
   * The result of loading. It is present if the catalog was wanted, on any failure, and if the
   * engine skipped a statement that had stopped an earlier one.
   */
  readonly loaded: Loaded | undefined;
  /** Each text with its description, or `null` if the engine cannot tell. Empty after a failure. */
  readonly descriptions: readonly (readonly [text: string, description: Description | null])[];
  /** The texts of the queries that stopped an engine, which may not happen again. */
  readonly unanswered?: readonly (readonly [text: string, reason: string])[];
}

export function failureIn({ loaded }: Reply): Failure | undefined {
  return loaded && "failure" in loaded ? loaded.failure : undefined;
}

/** What an engine is working on: a statement of the schema, a query, or neither. */
export type Task = Pick<Failure, "place" | "query">;

/** Makes the reply for an engine that crashed, or ran out of memory. */
export function crashed(task: Task, cause: string): Reply {
  let what = "The database engine failed";
  if (task.place) what = "it stops the engine";
  if (task.query !== undefined) what = "The database failed while describing it";
  const failure = { ...task, message: `${what}: ${cause}.`, isPassing: true };
  return { loaded: { failure }, descriptions: [] };
}

/** Makes the reply for an engine that was ended after `limit` milliseconds. */
export function timedOut(task: Task, limit: number): Reply {
  let what = "The database did not answer";
  if (task.place) what = "it did not end";
  if (task.query !== undefined) what = "The database did not describe it";
  const message = `${what} within ${limit / 1000} seconds, and was stopped.`;
  return { loaded: { failure: { ...task, message, isPassing: true } }, descriptions: [] };
}

/** An engine throws this for a fault that the user can fix. */
export class SchemaFailure extends Error {
  readonly failure: Failure;

  constructor(failure: Failure) {
    super(failure.message);
    this.failure = failure;
  }
}

export interface Engine {
  catalog(): Promise<Catalog>;
  describe(text: string): Promise<Description | null>;
  /**
   * Loads the further files of a schema that `continues` the engine's own. If that needs a new
   * engine, this one closes, and the result is `undefined`.
   */
  extend?(source: SchemaSource & FileSource): Promise<Engine | undefined>;
}

/** An engine calls this before each statement of a schema, so that one that hangs can be named. */
export type Progress = (place?: Failure["place"]) => void;
