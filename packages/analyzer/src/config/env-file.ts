import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { checkoutOf, foldersUpFrom } from "./config.js";

function readEnvFile(path: string): NodeJS.Dict<string> {
  try {
    // Node's parser loses the variable after a line of spaces.
    const text = readFileSync(path, "utf8")
      .replace(/^\uFEFF/, "")
      .replace(/\r\n?/g, "\n");
    return parseEnv(text.replace(/^[ \t]+/gm, "")) as NodeJS.Dict<string>;
  } catch {
    return {};
  }
}

/**
 * Reads a variable from the environment, or else from the nearest `.env.local` or `.env` in the
 * checkout that sets it. Nothing else in those files is used.
 */
export function readVariable(name: string, folder: string): string | undefined {
  if (process.env[name]) return process.env[name];
  const top = checkoutOf(folder);
  for (const each of foldersUpFrom(folder)) {
    const value =
      readEnvFile(join(each, ".env.local"))[name] || readEnvFile(join(each, ".env"))[name];
    if (value || each === top) return value;
  }
  return undefined;
}
