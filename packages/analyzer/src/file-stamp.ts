// A stamp spares a long-lived host from reading a file again. Stamps are never kept on disk.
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

/** A program can put back a file's size and modification time, but not its change time. */
function stampFrom(stats: Stats | undefined): string {
  return stats ? `${stats.ctimeMs} ${stats.mtimeMs} ${stats.size} ${stats.ino}` : noFile;
}

/** A text that changes when the file does, unless both writes fall in one tick of the clock. */
export function stampOf(path: string): string {
  return stampFrom(statOf(path));
}

/**
 * A text that changes whenever the file does. Take it before reading the file. A file that has only
 * just changed has none, since another write in the same tick of the clock would leave no trace.
 */
export function settledStampOf(path: string): string | undefined {
  const now = Date.now();
  const stats = statOf(path);
  const isSettled = stats === undefined || now - stats.ctimeMs > longestTick;
  return isSettled ? stampFrom(stats) : undefined;
}
