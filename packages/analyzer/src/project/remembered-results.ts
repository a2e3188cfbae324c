// Caches the report of each file that had no fault, so that the next run can skip the file.
import { BoundedCache } from "fromsql/internal";
import type ts from "typescript";
import { appendResults, readResults } from "../engines/disk-cache.js";
import type { SchemaRegistry } from "../engines/schema-registry.js";
import { engineBuild } from "../engines/threads/client.js";
import type { Finding } from "../findings/kinds.js";
import { hash } from "../hash.js";
import type { Input } from "../inputs.js";
import { digestOfScript } from "../installation.js";
import { possibleDialects } from "../source/possible-dialects.js";
import { hasSearchedProgram, type Source } from "../source/source.js";
import { haveChanged } from "./changed-inputs.js";
import type { Databases } from "./databases.js";
import { Digests } from "./digests.js";

export interface FileReport {
  readonly findings: readonly Finding[];
  /**
   * The faults of this file's queries that are shown in another file, which `related` names. Each
   * is placed on its query.
   */
  readonly shownElsewhere: readonly Finding[];
  /** The paths of the configs that the file was checked against. */
  readonly configFiles: readonly string[];
  /** These two count the queries that an engine has and has not seen whole. */
  readonly checked: number;
  readonly unchecked: number;
}

interface Entry {
  readonly report: FileReport;
  /** The inputs that the checks read besides the program. */
  readonly inputs: readonly Input[];
  /**
   * The digest of the whole program. Missing unless the checks searched beyond the file's imports.
   */
  readonly program: string | undefined;
}

type List = Map<string, Entry>;

const largestList = 4 * 1024 * 1024;
const listsByHost = new WeakMap<SchemaRegistry, BoundedCache<string, List>>();
const digestsByProgram = new WeakMap<ts.Program, Digests>();

function listOf(host: SchemaRegistry, key: string): List {
  const lists = listsByHost.get(host) ?? new BoundedCache<string, List>(16);
  listsByHost.set(host, lists);
  return lists.get(key) ?? lists.set(key, new Map(readResults(key) as [string, Entry][]));
}

/**
 * One file's entry in the disk cache of files that had no fault. Most of a check's time goes to
 * TypeScript working out the models' types, which is skipped while nothing that they depend on has
 * changed. The keys come from the program and the config that are in use, and never from a second
 * look at the disk.
 */
export class RememberedResult {
  readonly #source: Source;
  readonly #databases: Databases;
  readonly #digests: Digests;
  readonly #listKey: string;
  readonly #list: List;
  readonly #key: string;

  constructor(source: Source, databases: Databases) {
    const { ts, program, config, file } = source;
    this.#source = source;
    this.#databases = databases;
    this.#digests = digestsByProgram.get(program) ?? new Digests(source);
    digestsByProgram.set(program, this.#digests);
    const settings = [
      digestOfScript(import.meta.url),
      ts.version,
      program.getCompilerOptions(),
      possibleDialects(source).map(({ name }) => name),
      config,
      [...config.databases],
      databases.stateOf(config).key,
      engineBuild(),
    ];
    this.#listKey = hash(JSON.stringify(settings));
    this.#list = listOf(databases.schemas, this.#listKey);
    this.#key = hash(file.fileName + this.#digests.globals + this.#digests.withImports(file));
  }

  read(): FileReport | undefined {
    const entry = this.#list.get(this.#key);
    if (entry === undefined) return undefined;
    if (entry.program !== undefined && entry.program !== this.#digests.whole) return undefined;
    const { schemas, inputs } = this.#databases;
    return haveChanged(this.#source.ts, schemas, entry.inputs, inputs) ? undefined : entry.report;
  }

  write(report: FileReport): void {
    const { program, file } = this.#source;
    const { inputs } = this.#databases;
    if (!inputs.isRepeatable) return;
    const findings = report.findings.map((finding) => ({
      ...finding,
      problem: finding.problem && { ...finding.problem, text: "" },
    }));
    const entry: Entry = {
      report: { ...report, findings },
      inputs: [...inputs.answers],
      program: hasSearchedProgram(program, file) ? this.#digests.whole : undefined,
    };
    this.#list.set(this.#key, entry);
    appendResults(this.#listKey, [[this.#key, entry]], largestList);
  }
}
