// Replaces a file's bytes so that a full disk or a killed process leaves it whole, old or new.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";

function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? "");
}

/** Reads a file, or gives `undefined` if there is none at that path. */
export function readBytes(path: string): Buffer | undefined {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (stats === undefined) return undefined;
  if (!stats.isFile()) throw new Error("it is not a regular file");
  return fs.readFileSync(path);
}

/** Follows symbolic links to the real file, which need not exist yet. */
function realPathOf(path: string): string {
  if (fs.existsSync(path)) return fs.realpathSync(path);
  if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
  return realPathOf(resolve(fs.realpathSync(dirname(path)), fs.readlinkSync(path)));
}

function withOpenFile(path: string, flags: string, mode: number, use: (fd: number) => void): void {
  const fd = fs.openSync(path, flags, mode);
  try {
    use(fd);
    fs.fsyncSync(fd);
  } finally {
    fs.closeSync(fd);
  }
}

/** Gives the copy the original's owner and mode. Returns whether the system allowed that. */
function copyPermissions(copy: string, original: fs.Stats): boolean {
  try {
    const { uid, gid, mode } = fs.statSync(copy);
    const hasOtherOwner = uid !== original.uid || gid !== original.gid;
    if (hasOtherOwner) fs.chownSync(copy, original.uid, original.gid);
    if (hasOtherOwner || mode !== original.mode) fs.chmodSync(copy, original.mode & 0o7777);
    return true;
  } catch {
    return false;
  }
}

function isWritable(path: string): boolean {
  try {
    fs.accessSync(path, fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Returns whether the file could be renamed over. A file that is a mount point cannot. */
function tryRename(from: string, to: string): boolean {
  try {
    fs.renameSync(from, to);
    return true;
  } catch (error) {
    if (hasCode(error, "EBUSY", "EXDEV")) return false;
    throw error;
  }
}

function overwrite(path: string, bytes: Buffer): void {
  // The file is not emptied first, so it keeps its blocks and its old bytes always fit again.
  withOpenFile(path, "r+", 0, (fd) => {
    fs.writeFileSync(fd, bytes);
    fs.ftruncateSync(fd, bytes.length);
  });
}

function overwriteOrRestore(path: string, before: Buffer, after: Buffer): void {
  try {
    overwrite(path, after);
  } catch (error) {
    overwrite(path, before);
    throw error;
  }
}

/**
 * Writes `after` to a temporary file, and renames that over the file at `path`, provided that the
 * file still holds `before`. Without `before`, the file must not exist.
 *
 * A rename would separate a file from its other hard links, or from an owner that this process
 * cannot give, and is impossible in a read-only folder. Such a file is overwritten in place, while
 * the temporary file is a complete copy.
 */
export function replaceBytes(path: string, before: Buffer | undefined, after: Buffer): void {
  const target = realPathOf(path);
  const original = fs.statSync(target, { throwIfNoEntry: false });
  // A rename needs no permission on the file itself, but a read-only file is meant to stay.
  if (original && !isWritable(target)) throw new Error("it is read-only");
  if (!original) fs.mkdirSync(dirname(target), { recursive: true });
  const staysInFolder = !original || isWritable(dirname(target));

  const name = `.${basename(target).slice(0, 40)}.${randomBytes(4).toString("hex")}.tmp`;
  const temporary = join(staysInFolder ? dirname(target) : tmpdir(), name);
  try {
    withOpenFile(temporary, "wx", original ? 0o600 : 0o666, (fd) => fs.writeFileSync(fd, after));
    const mayRename =
      !original || (staysInFolder && original.nlink === 1 && copyPermissions(temporary, original));

    const current = readBytes(target);
    const isUnchanged = current && before ? current.equals(before) : current === before;
    if (!isUnchanged) throw new Error("it has changed since it was read. Run the command again");

    if (mayRename && tryRename(temporary, target)) return;
    overwriteOrRestore(target, before ?? Buffer.alloc(0), after);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
}
