import { relative } from "node:path";

/** The error for a command that cannot run at all. Its message is shown to the user. */
export class ProjectError extends Error {}

/** Formats a path for a message, relative to the working directory. */
export function shown(path: string): string {
  return relative(process.cwd(), path) || ".";
}
