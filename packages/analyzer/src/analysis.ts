import { dirname } from "node:path";
import type ts from "typescript";
import { complete, type Completions } from "./assist/completion.js";
import { hover, type Hover } from "./assist/hover.js";
import { namedAt } from "./assist/names.js";
import { runChecks } from "./checks/index.js";
import type { Finding, Range } from "./findings.js";
import { CleanMark, type Counts } from "./project/clean-files.js";
import { findConfig, type Config } from "./schema/config.js";
import type { Definition } from "./schema/files/definitions.js";
import type { Schemas, SchemaState } from "./schema/schemas.js";
import { usesRuntime } from "./source/brands.js";
import { findSites, noSites, type Sites } from "./source/sites.js";
import { isUsersOwn, type Source, type TypeScript } from "./source/source.js";
import { isChecked, textsToDescribe } from "./source/verdicts.js";

const foundAhead = new WeakMap<ts.Program, Map<ts.SourceFile, Sites>>();

/** All that a host can ask about one file. What needs an engine is as complete as the host's `Schemas` lets it be. */
export class Analysis {
  readonly config: Config;
  readonly schemaState: SchemaState;
  readonly #source: Source;
  readonly #isRelevant: boolean;
  #foundSites: Sites | undefined;
  #findings: { generation: number | undefined; list: readonly Finding[] } | undefined;

  constructor(source: Omit<Source, "checker" | "schema">, schemaState: SchemaState) {
    const { program, file } = source;
    this.config = source.config;
    this.schemaState = schemaState;
    this.#source = {
      ...source,
      schema: schemaState.schema,
      get checker() {
        return program.getTypeChecker();
      },
    };
    this.#isRelevant = isUsersOwn(file) && usesRuntime(program);
  }

  get #sites(): Sites {
    const { program, file } = this.#source;
    this.#foundSites ??= foundAhead.get(program)?.get(file);
    return (this.#foundSites ??= this.#isRelevant ? findSites(this.#source) : noSites);
  }

  /** The file imports fromsql, whose types cannot be found, so nothing in it can be checked. */
  get lacksRuntime(): boolean {
    const { ts, file } = this.#source;
    if (this.#isRelevant || !isUsersOwn(file) || !file.text.includes("fromsql")) return false;
    const { importedFiles } = ts.preProcessFile(file.text, true, true);
    return importedFiles.some(({ fileName }) => /^fromsql(?:\/|$)/.test(fileName));
  }

  findings(): readonly Finding[] {
    const source = this.#source;
    this.#consult(this.#sites.queries);
    const generation = source.schema?.generation;
    if (this.#findings === undefined || this.#findings.generation !== generation) {
      const problems = [...this.config.problems, ...this.schemaState.problems()];
      this.#findings = { generation, list: runChecks(source, this.#sites, problems) };
    }
    return this.#findings.list;
  }

  /** For a host that waits for engines. A file that had no finding is not checked again until it could have one. */
  report(): { findings: readonly Finding[]; counts: Counts } {
    const source = this.#source;
    const { schema, file } = source;
    const isOnDisk = schema === undefined || "files" in schema.source;
    const mark = this.#isRelevant && isOnDisk ? new CleanMark(source, this.schemaState) : undefined;
    const known = mark?.read();
    if (known !== undefined) return { findings: [], counts: known };
    if (this.#isRelevant && file.text.includes("fromsql")) this.#workAhead();
    const findings = this.findings();
    const { queries } = this.#sites;
    const checked = queries.filter((query) => schema && isChecked(source, query)).length;
    const counts = { checked, unchecked: queries.length - checked };
    if (findings.length === 0 && this.schemaState.problems().length === 0) mark?.write(counts);
    return { findings, counts };
  }

  completions(position: number): Completions | undefined {
    this.#consult([]);
    return complete(this.#source, this.#sites, position);
  }

  hover(position: number): Hover | undefined {
    this.#consult([]);
    return hover(this.#source, this.#sites, position);
  }

  /** Where the table or column at a position is defined, and the range of its name here. */
  definition(position: number): { range: Range; target: Definition } | undefined {
    this.#consult([]);
    const named = namedAt(this.#source, this.#sites, position);
    const target = named && this.#source.schema?.definitions?.find(named.table, named.column?.name);
    return target && { range: named.range, target };
  }

  /** While an engine starts, the queries of the files to come are found, which is most of the work. */
  #workAhead(): void {
    const { schema, program } = this.#source;
    schema?.wake();
    if (!schema?.isWaking || foundAhead.has(program)) return;
    const found = new Map<ts.SourceFile, Sites>();
    foundAhead.set(program, found);
    for (const file of program.getSourceFiles().filter(isUsersOwn)) {
      if (!schema.isWaking) break;
      found.set(file, findSites({ ...this.#source, file }));
    }
  }

  /** A file that does not use fromsql starts no engine. */
  #consult(queries: Sites["queries"]): void {
    if (this.#sites.queries.length + this.#sites.calls.length === 0) return;
    this.#source.schema?.need(textsToDescribe(this.#source, queries));
  }
}

/** An editor asks several things about one file in a row, and a batch run never comes back to a file. */
const latest = new WeakMap<ts.Program, { file: ts.SourceFile; analysis: Analysis }>();

export function analyze(
  ts: TypeScript,
  program: ts.Program,
  file: ts.SourceFile,
  schemas: Schemas,
): Analysis {
  const config = findConfig(ts, dirname(file.fileName));
  const state = schemas.of(config);
  const known = latest.get(program)?.file === file ? latest.get(program)!.analysis : undefined;
  const { key, schema } = known?.schemaState ?? {};
  if (known?.config === config && key === state.key && schema === state.schema) return known;
  const analysis = new Analysis({ ts, program, file, config }, state);
  latest.set(program, { file, analysis });
  return analysis;
}
