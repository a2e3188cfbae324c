// Finds the files that are installed beside a host's bundle: the worker, the sandbox and the
// manual.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { hash } from "./hash.js";

let script: string | undefined;

/**
 * Returns the path of the worker script, the part of the analyzer that its host does not bundle.
 */
export function workerScript(): string {
  // The extension and @fromsql/dev carry the worker beside their bundles.
  const carried = (): string => fileURLToPath(new URL("./engines/worker.js", import.meta.url));
  return (script ??= existsSync(carried())
    ? carried()
    : createRequire(import.meta.url).resolve("@fromsql/analyzer/worker"));
}

const scriptDigests = new Map<string, string>();

/**
 * Hashes a bundle, to tell one build from another. A bundle names its other chunks by their
 * content, so the hash covers them too.
 */
export function digestOfScript(url: string): string {
  const digest = scriptDigests.get(url) ?? hash(readFileSync(fileURLToPath(url)));
  scriptDigests.set(url, digest);
  return digest;
}

export async function loadSandbox<Module>(): Promise<Module> {
  return import(pathToFileURL(join(dirname(workerScript()), "sandbox.js")).href);
}

/**
 * Returns the path of a finding's page. The manual is installed beside the worker, so it always
 * fits the version.
 */
export function pageOf(code: string): string {
  return join(dirname(workerScript()), "docs/findings", `${code}.md`);
}
