// Every command that changes a user's file reads it with `readUserFile`, and writes it with `writeUserFile`.
import { applyEdits, type Edit } from "../../ranges.js";
import type { TypeScript } from "../../typescript.js";
import { ProjectError, shown } from "../project-error.js";
import { decodeFile, encodeFile, utf8, type Encoding } from "./encodings.js";
import { readBytes, replaceBytes } from "./replace-bytes.js";
import { firstSyntaxError } from "./syntax-errors.js";

/** A file as it was when it was read. */
export interface UserFile {
  readonly path: string;
  /** The file's bytes, or `undefined` if it did not exist. */
  readonly bytes: Buffer | undefined;
  /** The file's text without a byte-order mark, or "" if it did not exist. */
  readonly text: string;
  readonly encoding: Encoding;
}

/** A file that does not exist yet. Writing it fails if something else has created it by then. */
export function newUserFile(path: string): UserFile {
  return { path, bytes: undefined, text: "", encoding: utf8 };
}

export function readUserFile(path: string): UserFile {
  try {
    const bytes = readBytes(path);
    return bytes === undefined ? newUserFile(path) : { path, bytes, ...decodeFile(bytes) };
  } catch (error) {
    throw new ProjectError(`${shown(path)} cannot be read: ${(error as Error).message}.`);
  }
}

/** Refuses a file with a syntax error, because an edit that goes by its syntax could delete code. */
export function assertParses(ts: TypeScript, { path, text }: UserFile): void {
  const fault = firstSyntaxError(ts, path, text);
  if (fault === undefined) return;
  throw new ProjectError(
    `${shown(path)}:${fault.line} has a syntax error: ${fault.message} The file was left as it is. Correct it, and run the command again.`,
  );
}

const hasOnlyAscii = (text: string): boolean => /^\p{ASCII}*$/u.test(text);
const bareLineFeed = /(?<!\r)\n/g;

/** Gives new text the line ending that all of the file's lines have, if they agree on one. */
function withLineEndingsOf({ text }: UserFile, added: string): string {
  if (!text.includes("\r") || text.search(bareLineFeed) !== -1) return added;
  return added.replace(bareLineFeed, text.includes("\r\n") ? "\r\n" : "\r");
}

function cannotWrite({ path }: UserFile, reason: string): ProjectError {
  return new ProjectError(`${shown(path)} cannot be written: ${reason}.`);
}

function editedText(ts: TypeScript, file: UserFile, edits: readonly Edit[]): string {
  assertParses(ts, file);
  if (!file.encoding.isUnicode && !edits.every(({ text }) => hasOnlyAscii(text)))
    throw cannotWrite(file, "it is not UTF-8, and the new text is not ASCII. Save it as UTF-8");
  const adapted = edits.map((edit) => ({ ...edit, text: withLineEndingsOf(file, edit.text) }));
  return applyEdits(file.text, adapted);
}

/**
 * Applies edits to a file, or replaces all of its text with a string. The file keeps its encoding,
 * line endings, mode and links, and it is always whole. Returns whether its bytes changed.
 *
 * Throws a `ProjectError`, and leaves the file as it is, if the file has changed since it was read,
 * if edits are given for a file that does not parse, or if the result would not parse.
 */
export function writeUserFile(
  ts: TypeScript,
  file: UserFile,
  change: readonly Edit[] | string,
): boolean {
  const isReplaced = typeof change === "string";
  const text = isReplaced ? withLineEndingsOf(file, change) : editedText(ts, file, change);
  const fault = firstSyntaxError(ts, file.path, text);
  if (fault) {
    const reason = `the change would leave a syntax error in line ${fault.line}, which is a fault in fromsql. Make the change by hand`;
    throw cannotWrite(file, reason);
  }
  // No byte of a replaced file is kept, so it has no need for an encoding that cannot be named.
  const bytes = encodeFile(text, isReplaced && !file.encoding.isUnicode ? utf8 : file.encoding);
  if (file.bytes?.equals(bytes)) return false;
  try {
    replaceBytes(file.path, file.bytes, bytes);
  } catch (error) {
    throw cannotWrite(file, (error as Error).message);
  }
  return true;
}
