import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

let script: string | undefined;

/** The one part of the analyzer that is not bundled into its host. */
export function workerScript(): string {
  // The extension and @fromsql/dev carry the worker beside their bundles.
  const carried = (): string => fileURLToPath(new URL("./engines/worker.js", import.meta.url));
  return (script ??= existsSync(carried())
    ? carried()
    : createRequire(import.meta.url).resolve("@fromsql/analyzer/worker"));
}

export async function loadSandbox<Module>(): Promise<Module> {
  return import(pathToFileURL(join(dirname(workerScript()), "sandbox.js")).href);
}

/** The path of a finding's page. The manual is installed beside the worker, so it always fits the version. */
export function pageOf(code: string): string {
  return join(dirname(workerScript()), "docs/findings", `${code}.md`);
}
