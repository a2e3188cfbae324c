import { statSync } from "node:fs";

export const noFile = "missing";

/** Changes whenever the file does. */
export function stampOf(path: string): string {
  try {
    const { mtimeMs, size, ino } = statSync(path);
    return `${mtimeMs} ${size} ${ino}`;
  } catch {
    return noFile;
  }
}
