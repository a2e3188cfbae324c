// A stamp is a string of a file's times, size and inode. It spares a long-lived host from reading
// an unchanged file again. Stamps are never kept on disk.
import { statSync, type Stats } from "node:fs";

export const noFile = "missing";

/** The coarsest clock of a common file system, FAT's, ticks every two seconds. */
const longestTick = 2000;

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/**
 * Includes the change time, which no program can put back, unlike the size and modification time.
 */
function stampFrom(stats: Stats | undefined): string {
  return stats ? `${stats.ctimeMs} ${stats.mtimeMs} ${stats.size} ${stats.ino}` : noFile;
}

/** Returns a stamp that changes with the file, unless two writes fall in one tick of the clock. */
export function stampOf(path: string): string {
  return stampFrom(statOf(path));
}

/**
 * Returns a stamp that changes whenever the file does. Take it before reading the file. Returns
 * `undefined` for a file that has only just changed, since another write in the same tick of the
 * clock would leave no trace.
 */
export function settledStampOf(path: string): string | undefined {
  const now = Date.now();
  const stats = statOf(path);
  const isSettled = stats === undefined || now - stats.ctimeMs > longestTick;
  return isSettled ? stampFrom(stats) : undefined;
}
