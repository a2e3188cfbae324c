// What passes between a host's thread and an engine's. All of it must survive a structured clone.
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
  /** One of them is an editor's text, which changes with each keystroke. Nothing of it is kept on disk. */
  readonly isUnsaved?: boolean;
  /** The platforms that the files' paths show. */
  readonly platforms: readonly string[];
  /** The words in migrations that are programs, any of which may name what those make. */
  readonly doubtfulNames: readonly string[];
  /** Statements that ended an earlier engine, or did not end themselves. */
  readonly stopped?: readonly Failure[];
}

/** `next` has all of the files of `source`, and then more. */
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
    // The schema before an unsaved one will be asked about again.
    !next.isUnsaved &&
    rest(next) === rest(source) &&
    next.files.every(({ includes }) => includes === undefined) &&
    source.files.every(
      ({ path, text }, at) => path === next.files[at]!.path && text === next.files[at]!.text,
    )
  );
}

/** In milliseconds. An engine that takes longer for one statement is ended. */
export const statementLimit = 10_000;

export interface Failure {
  readonly message: string;
  /** The statement at fault: a file's index, and offsets into its text. */
  readonly place?: { file: number; start: number; end: number };
  /** The index of the request's query that was being described. Only that query is lost. */
  readonly query?: number;
  /** It may not happen again, so it is not kept on disk. */
  readonly isPassing?: boolean;
}

/** With `isPassing` a statement was left out for taking too long, which may not happen again. */
export type Loaded = { catalog: Catalog; isPassing?: boolean } | { failure: Failure };

/** For each query, the texts that it can have. */
export type QueryTexts = readonly (readonly string[])[];

export interface Request {
  readonly source: SchemaSource;
  readonly queries: QueryTexts;
  readonly wantsCatalog: boolean;
}

export interface Reply {
  /** Set where it was wanted, on any failure, and where the engine lacks a statement that was stopped. */
  readonly loaded: Loaded | undefined;
  /** Empty after a failure. A description is `null` where the engine cannot tell. */
  readonly descriptions: readonly (readonly [text: string, description: Description | null])[];
  /** The texts of the queries that stopped an engine, which may not happen again. */
  readonly unanswered?: readonly (readonly [text: string, reason: string])[];
}

export function failureIn({ loaded }: Reply): Failure | undefined {
  return loaded && "failure" in loaded ? loaded.failure : undefined;
}

/** What an engine is working on: a statement of the schema, a query, or neither. */
export type Task = Pick<Failure, "place" | "query">;

/** The reply of an engine that crashed, or ran out of memory. */
export function crashed(task: Task, cause: string): Reply {
  let what = "The database engine failed";
  if (task.place) what = "it stops the engine";
  if (task.query !== undefined) what = "The database failed while describing it";
  const failure = { ...task, message: `${what}: ${cause}.`, isPassing: true };
  return { loaded: { failure }, descriptions: [] };
}

/** The reply for an engine that was ended after `limit` milliseconds. */
export function timedOut(task: Task, limit: number): Reply {
  let what = "The database did not answer";
  if (task.place) what = "it did not end";
  if (task.query !== undefined) what = "The database did not describe it";
  const message = `${what} within ${limit / 1000} seconds, and was stopped.`;
  return { loaded: { failure: { ...task, message, isPassing: true } }, descriptions: [] };
}

/** Thrown by an engine for a fault that the user can mend. */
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
  /** Goes on to a schema that `continues` its own. Where that needs a new engine, it ends, and gives nothing. */
  extend?(source: SchemaSource & FileSource): Promise<Engine | undefined>;
}

/** Told before each statement of a schema, so that one that never ends can be named. */
export type Progress = (place?: Failure["place"]) => void;
