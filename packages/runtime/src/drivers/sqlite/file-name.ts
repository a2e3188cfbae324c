import { UsageError } from "../../errors.js";
import { builtin } from "../../support/host.js";
import { quote } from "../../support/objects.js";
import type { FileOptions } from "./engine.js";

interface FileName extends FileOptions {
  readonly path: string;
}

function refuse(fault: string): never {
  throw new UsageError(
    "invalid-option",
    `sqlite() cannot follow this file: URI, which ${fault}. It takes mode=ro, rw, rwc or memory. For anything else, open the database yourself, and pass it in.`,
  );
}

function pathOf(location: string): string {
  try {
    return location.startsWith("//")
      ? builtin("node:url")!.fileURLToPath(`file:${location}`)
      : decodeURIComponent(location);
  } catch {
    return refuse("names a host, or has a broken % escape");
  }
}

/**
 * Parses a file name or a `file:` URI. The driver would take a URI such as `file:dev.db?mode=ro`
 * for the name of a new file.
 */
export function readFileName(source: string): FileName {
  const [, location, query] = /^file:([^?#]*)(?:\?([^#]*))?/.exec(source) ?? [];
  if (location === undefined) return { path: source };
  const parameters = new URLSearchParams(query);
  const mode = parameters.get("mode") ?? "rwc";
  const options = { readonly: mode === "ro", fileMustExist: mode === "ro" || mode === "rw" };
  // A file with this literal name is still opened, because it may hold all of a program's data.
  if (builtin("node:fs")?.existsSync(source)) return { path: source, ...options };
  const other = [...parameters.keys()].find((name) => name !== "mode");
  if (other !== undefined) refuse(`has the parameter ${quote(other)}`);
  if (!/^(?:ro|rwc?|memory)$/.test(mode)) refuse(`has the mode ${quote(mode)}`);
  const path = mode === "memory" ? ":memory:" : pathOf(location);
  return path.trim() === "" ? refuse("names no file") : { path, ...options };
}
