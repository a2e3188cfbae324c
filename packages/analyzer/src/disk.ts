// Wraps TypeScript's view of the disk, and records each answer as an input. Whatever can change a
// finding is read through this file, and not through `ts.sys`.
import { BoundedCache } from "fromsql/internal";
import type ts from "typescript";
import { noFile, settledStampOf } from "./file-stamp.js";
import { hash } from "./hash.js";
import { noteInput, type Question } from "./inputs.js";
import type { TypeScript } from "./typescript.js";

export interface FileContent {
  /** The file's text. Missing if the file cannot be read. */
  readonly text: string | undefined;
  readonly digest: string;
}

const digests = new BoundedCache<string, { stamp: string; digest: string }>(200_000);

/** Reads a file, and records its digest as an input. */
export function readContent(ts: TypeScript, path: string): FileContent {
  const stamp = settledStampOf(path);
  const text = stamp === noFile ? undefined : ts.sys.readFile(path);
  const digest = text === undefined ? noFile : hash(text);
  if (stamp !== undefined && text !== undefined) digests.set(path, { stamp, digest });
  noteInput(["readFile", path], () => digest);
  return { text, digest };
}

/**
 * Returns the digest that `readContent` would return. A file that this process has read is read
 * again only if its stamp has changed.
 */
export function currentDigest(ts: TypeScript, path: string): string {
  const known = digests.get(path);
  if (known === undefined || known.stamp !== settledStampOf(path))
    return readContent(ts, path).digest;
  noteInput(["readFile", path], () => known.digest);
  return known.digest;
}

export type Disk = Pick<
  Required<ts.System>,
  | "useCaseSensitiveFileNames"
  | "readFile"
  | "fileExists"
  | "directoryExists"
  | "getDirectories"
  | "readDirectory"
  | "realpath"
>;

function noted<Answer extends boolean | string | string[]>(
  question: Question,
  answer: Answer,
): Answer {
  noteInput(question, () =>
    Array.isArray(answer) ? hash(JSON.stringify(answer)) : String(answer),
  );
  return answer;
}

export function diskOf(ts: TypeScript): Disk {
  const { sys } = ts;
  return {
    useCaseSensitiveFileNames: sys.useCaseSensitiveFileNames,
    readFile: (path) => readContent(ts, path).text,
    fileExists: (path) => noted(["fileExists", path], sys.fileExists(path)),
    directoryExists: (path) => noted(["directoryExists", path], sys.directoryExists(path)),
    getDirectories: (path) => noted(["getDirectories", path], sys.getDirectories(path)),
    readDirectory: (...args) => noted(["readDirectory", ...args], sys.readDirectory(...args)),
    realpath: (path) => noted(["realpath", path], sys.realpath?.(path) ?? path),
  };
}
