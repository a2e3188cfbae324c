import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { BoundedCache } from "fromsql/internal";
import type ts from "typescript";
import { findConfig, type Config } from "../config/config.js";
import { appendResults, hash, readResults } from "../engines/disk-cache.js";
import type { Finding } from "../findings/kinds.js";
import { possibleDialects } from "../source/possible-dialects.js";
import { hasSearchedProgram, type Source } from "../source/source.js";
import type { Databases } from "./databases.js";
import { Digests } from "./digests.js";

export interface FileReport {
  readonly findings: readonly Finding[];
  /** The other files that show faults of its queries. */
  readonly shownIn: readonly string[];
  /** How many queries an engine has and has not seen whole. */
  readonly checked: number;
  readonly unchecked: number;
}

/** `configs` are those of other folders that it rests on, each with a digest of what it led to. */
type Entry = FileReport & { readonly configs: readonly [file: string, digest: string][] };

const largestList = 4 * 1024 * 1024;
const lists = new BoundedCache<string, Map<string, Entry>>(16);
const digestsByProgram = new WeakMap<ts.Program, Digests>();
let build: string | undefined;

/** This file is the whole bundle of the host, so a new check is never passed over. */
export function buildDigest(): string {
  return (build ??= hash(readFileSync(fileURLToPath(import.meta.url))));
}

/**
 * A file's entry in the list, on disk, of those that had no fault. Most of a check's time is
 * TypeScript's, in working out the models' types, which is spared while nothing they rest on has changed.
 */
export class RememberedResult {
  readonly #source: Source;
  readonly #listKey: string;
  readonly #list: Map<string, Entry>;
  readonly #digests: Digests;
  readonly #databases: Databases;

  constructor(source: Source, databases: Databases) {
    this.#databases = databases;
    const { ts, program, config } = source;
    const dialects = possibleDialects(source).map(({ name }) => name);
    const settings = [
      buildDigest(),
      ts.version,
      program.getCompilerOptions(),
      dialects,
      this.#digestOf(config),
    ];
    const key = (this.#listKey = hash(JSON.stringify(settings)));
    this.#list = lists.get(key) ?? lists.set(key, new Map(readResults(key) as [string, Entry][]));
    this.#digests = digestsByProgram.get(program) ?? new Digests(source);
    digestsByProgram.set(program, this.#digests);
    this.#source = source;
  }

  read(): FileReport | undefined {
    const entry = this.#list.get(this.#key(false)) ?? this.#list.get(this.#key(true));
    const isCurrent = entry?.configs.every(
      ([file, digest]) => this.#digestOf(findConfig(this.#source.ts, dirname(file))) === digest,
    );
    return isCurrent ? entry : undefined;
  }

  write(report: FileReport): void {
    const { ts, config, program, file } = this.#source;
    const { states } = this.#databases;
    // A running database may change at any time.
    if (
      [...states.values()].some(
        ({ schema }) => schema && ("url" in schema.source || schema.isPassing),
      )
    )
      return;
    const others = new Set(
      [...states.keys()].flatMap((each) => (each.file === config.file ? [] : each.file!)),
    );
    const configs = [...others].map((path): Entry["configs"][number] => [
      path,
      this.#digestOf(findConfig(ts, dirname(path))),
    ]);
    // A config may yet appear above what it imports.
    if (config.file === undefined && configs.length === 0 && report.unchecked > 0) return;
    const findings = report.findings.map((finding) => ({
      ...finding,
      problem: finding.problem && { ...finding.problem, text: "" },
    }));
    const [key, entry] = [
      this.#key(hasSearchedProgram(program, file)),
      { ...report, findings, configs },
    ];
    this.#list.set(key, entry);
    appendResults(this.#listKey, [[key, entry]], largestList);
  }

  #digestOf(config: Config): string {
    const all = [config, ...config.databases.values()];
    return hash(
      JSON.stringify(
        all
          .map((each) => [each, this.#databases.stateOf(each).key])
          .concat([[...config.databases.keys()]]),
      ),
    );
  }

  #key(coversProgram: boolean): string {
    const { file } = this.#source;
    const digests = this.#digests;
    const reach = coversProgram ? digests.whole : "";
    return hash(file.fileName + digests.globals + digests.withImports(file) + reach);
  }
}
