// A whole run of `check` that had no finding. While nothing that it rested on has changed, no program need be made.
import { dirname } from "node:path";
import { findConfig } from "../config/config.js";
import { appendResults, hash, readResults } from "../engines/disk-cache.js";
import type { TypeScript } from "../typescript.js";
import { codeFilePattern, stateOf } from "./files.js";
import { buildDigest } from "./remembered-results.js";
import type { Workspace } from "./workspace.js";

interface Entry<Result> {
  readonly probes: readonly [path: string, state: string][];
  readonly schemas: string;
  readonly result: Result;
}

export class RememberedRun<Result> {
  readonly #ts: TypeScript;
  readonly #workspace: Workspace;
  readonly #folders: readonly string[];
  readonly #key: string;
  readonly #probes: ReadonlyMap<string, string>;

  /** `targets` says which files are checked, and with which settings. */
  constructor(ts: TypeScript, workspace: Workspace, folders: Iterable<string>, targets: unknown) {
    this.#ts = ts;
    this.#workspace = workspace;
    this.#folders = [...folders];
    this.#key = hash(
      JSON.stringify([buildDigest(), ts.version, process.cwd(), this.#folders, targets]),
    );
    this.#probes = workspace.probe();
  }

  read(): Result | undefined {
    const [entry] = readResults(this.#key) as Entry<Result>[];
    const isCurrent =
      entry?.probes.every(([path, state]) => stateOf(path) === state) &&
      entry.schemas === this.#schemasOf(entry.probes);
    return isCurrent ? entry!.result : undefined;
  }

  write(result: Result): void {
    const probes = [...this.#probes];
    const schemas = this.#schemasOf(probes);
    if (schemas !== undefined) appendResults(this.#key, [{ probes, schemas, result }], -1);
  }

  /** Of the configs above all code that was read. Unset where one could change without a file doing so, or has not loaded. */
  #schemasOf(probes: Entry<Result>["probes"]): string | undefined {
    const code = probes.flatMap(([path]) =>
      codeFilePattern.test(path) && !path.includes("/node_modules/") ? dirname(path) : [],
    );
    const tops = [...new Set([...this.#folders, ...code])].map((folder) =>
      findConfig(this.#ts, folder),
    );
    const configs = [...new Set(tops)].flatMap((top) => [top, ...top.databases.values()]);
    const states = configs.map((config) => this.#workspace.schemas.of(config));
    const isUnsure =
      configs.some(({ databaseUrlEnv }) => databaseUrlEnv) ||
      states.some(({ schema }) => schema && (schema.isPassing || !schema.isLoaded));
    const names = tops.map(({ file, databases }) => [file, ...databases.keys()]);
    return isUnsure
      ? undefined
      : hash(JSON.stringify([names, configs, states.map(({ key }) => key)]));
  }
}
