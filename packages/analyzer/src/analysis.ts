import { dirname } from "node:path";
import type ts from "typescript";
import { complete, type Completions } from "./assist/completion.js";
import { hover, type Hover } from "./assist/hover.js";
import { namedAt } from "./assist/names.js";
import { runChecks } from "./checks/index.js";
import type { Finding, Range } from "./findings.js";
import { findConfig, type Config } from "./schema/config.js";
import type { Definition } from "./schema/files/definitions.js";
import type { Schemas, SchemaState } from "./schema/schemas.js";
import { usesRuntime } from "./source/brands.js";
import { findSites, noSites, type Sites } from "./source/sites.js";
import { isUsersOwn, type Source, type TypeScript } from "./source/source.js";
import { isChecked, textsToDescribe } from "./source/verdicts.js";

/** All that a host can ask about one file. What needs an engine is as complete as the host's `Schemas` lets it be. */
export class Analysis {
  readonly config: Config;
  readonly schemaState: SchemaState;
  readonly #source: Source;
  readonly #isRelevant: boolean;
  readonly #sites: Sites;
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
    this.#sites = this.#isRelevant ? findSites(this.#source) : noSites;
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

  /** How many queries an engine has and has not checked, as of the last `findings`. */
  counts(): { checked: number; unchecked: number } {
    const { queries } = this.#sites;
    const checked = this.#source.schema
      ? queries.filter((query) => isChecked(this.#source, query)).length
      : 0;
    return { checked, unchecked: queries.length - checked };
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
