import { dirname } from "node:path";
import type ts from "typescript";
import { findConfig, kindOfProblem, type Config } from "../config/config.js";
import { isExcluded } from "../config/exclusion.js";
import { SchemaRegistry, type SchemaState } from "../engines/schema-registry.js";
import type { Finding } from "../findings/kinds.js";
import { Inputs } from "../inputs.js";
import { comparePaths } from "../ranges.js";
import type { TypeScript } from "../typescript.js";
import { haveChanged } from "./changed-inputs.js";
import { isComponent } from "./components.js";
import type { FileFix } from "./fixing.js";
import { ProjectError, shown } from "./project-error.js";
import { RememberedRun } from "./remembered-runs.js";
import { findTargets } from "./targets.js";
import type { Tsconfig } from "./tsconfig.js";
import { Workspace } from "./workspace.js";

/** A finding with its file. Lines and columns count from 1. */
export interface PlacedFinding extends Pick<Finding, "code" | "severity" | "message"> {
  readonly file: string;
  readonly text: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

export interface BatchResult {
  readonly findings: readonly PlacedFinding[];
  /** The fixes that are the only right answer to their finding. */
  readonly fixes: readonly FileFix[];
  readonly files: number;
  /** These two count the queries that a database engine has and has not checked. */
  readonly checked: number;
  readonly unchecked: number;
  /** The `unchecked-query` findings, except those that a comment silences. */
  readonly uncheckedQueries: readonly PlacedFinding[];
  /** Notes on what else was not checked, and why. */
  readonly notes: readonly string[];
  /** Whether none of the configs names a schema. */
  readonly lacksSchema: boolean;
}

function place(file: ts.SourceMapSource, finding: Omit<Finding, "fixes">): PlacedFinding {
  const start = file.getLineAndCharacterOfPosition(finding.start);
  const end = file.getLineAndCharacterOfPosition(finding.end);
  const { code, severity, message } = finding;
  return {
    file: shown(file.fileName),
    text: file.text,
    line: start.line + 1,
    column: start.character + 1,
    endLine: end.line + 1,
    endColumn: end.character + 1,
    code,
    severity,
    message,
  };
}

/**
 * Returns the findings in a config and its schema. The schema is loaded even if no query needs it,
 * so that a broken one never passes.
 */
function configFindings(ts: TypeScript, config: Config, state: SchemaState): PlacedFinding[] {
  state.schema?.need([]);
  return [...config.problems, ...state.problems()].map(({ file, text, isWarning, ...problem }) =>
    place(ts.createSourceMapSource(file, text), {
      ...problem,
      ...kindOfProblem(isWarning),
    }),
  );
}

/** Returns a file with its whole text, since a program has only the script of a component. */
function wholeOf(ts: TypeScript, workspace: Workspace, file: ts.SourceFile): ts.SourceMapSource {
  const { fileName } = file;
  return isComponent(fileName)
    ? ts.createSourceMapSource(fileName, workspace.textOf(fileName) ?? "")
    : file;
}

const cannotFind = (path: string): string =>
  `${shown(path)} imports fromsql, whose types cannot be found. Run npm install.`;

/** Checks files, folders and projects, each file once. A later run reuses what has not changed. */
export class Batch {
  readonly #ts: TypeScript;
  readonly #operands: readonly string[];
  readonly #schemas: SchemaRegistry;
  readonly #workspace: Workspace;
  #onProgress: (activity: string) => void = () => {};
  /** The inputs that the latest run read. */
  #inputs: Inputs | undefined;
  #isOnce = true;

  constructor(ts: TypeScript, operands: readonly string[]) {
    this.#ts = ts;
    this.#operands = operands;
    this.#schemas = new SchemaRegistry({ onWait: (activity) => this.#onProgress(activity) });
    this.#workspace = new Workspace(ts, this.#schemas);
  }

  /** Whether anything has changed on disk since the latest run read it. */
  hasChanged(): boolean {
    this.#isOnce = false;
    const isStale = this.#workspace.refresh();
    if (isStale || this.#inputs === undefined) return true;
    return haveChanged(this.#ts, this.#schemas, this.#inputs.answers);
  }

  run(onProgress: (activity: string) => void): BatchResult {
    this.#onProgress = onProgress;
    // Only a one-off run is cached. Watch mode needs the programs, and its later runs reuse them,
    // so they do not read all of their inputs.
    const remembered = this.#isOnce
      ? new RememberedRun<BatchResult>(this.#ts, this.#schemas, this.#operands)
      : undefined;
    this.#isOnce = false;
    const known = remembered?.read();
    if (known !== undefined) return known;
    const inputs = new Inputs();
    this.#inputs = inputs;
    const result = inputs.record(() => this.#check());
    if (result.findings.length + result.fixes.length === 0) remembered?.write(result, inputs);
    return result;
  }

  #check(): BatchResult {
    const ts = this.#ts;
    const workspace = this.#workspace;
    const { files, folders, notes } = findTargets(ts, workspace, this.#operands);
    const configFiles = new Set([...folders].map((folder) => findConfig(ts, folder).file));
    // The files are checked project by project, since only a few programs are kept at a time.
    const byProject = new Map<Tsconfig, string[]>();
    for (const [path, asked] of files) {
      if (isExcluded(findConfig(ts, dirname(path)), path)) continue;
      const settings = asked ?? workspace.settingsFor(path);
      if (!byProject.get(settings)?.push(path)) byProject.set(settings, [path]);
    }
    const paths = new Set([...byProject.values()].flat());
    const findings: PlacedFinding[] = [];
    const fixes: FileFix[] = [];
    const counts = { files: 0, checked: 0, unchecked: 0 };
    const lacking: string[] = [];
    let hasRuntime = false;
    for (const path of paths) {
      this.#onProgress(`Checking file ${++counts.files} of ${paths.size}`);
      const opened = workspace.open(path, files.get(path));
      if (opened === undefined) notes.push(`${shown(path)} could not be read.`);
      if (opened === undefined) continue;
      const { file, analysis } = opened;
      hasRuntime ||= analysis.hasRuntime;
      if (analysis.lacksRuntime) lacking.push(path);
      const report = analysis.report();
      const whole = wholeOf(ts, workspace, file);
      for (const finding of report.findings)
        if (!finding.problem) findings.push(place(whole, finding));
      for (const fix of report.findings.flatMap((each) => each.fixes)) {
        const { fileName, text } = wholeOf(ts, workspace, fix.file ?? file);
        if (fix.isOnlyAnswer && !isExcluded(findConfig(ts, dirname(fileName)), fileName))
          fixes.push({ path: fileName, text, edits: fix.edits });
      }
      for (const finding of report.shownElsewhere) {
        const isChecked = paths.has(finding.related?.file.fileName ?? "");
        if (!isChecked) findings.push(place(whole, finding));
      }
      for (const config of report.configFiles) configFiles.add(config);
      counts.checked += report.checked;
      counts.unchecked += report.unchecked;
    }
    if (lacking.length > 0 && !hasRuntime) throw new ProjectError(cannotFind(lacking[0]!));
    findings.sort((a, b) => comparePaths(a.file, b.file));

    for (const file of configFiles) workspace.watch(file);
    const tops = [...configFiles].flatMap((file) => (file ? findConfig(ts, dirname(file)) : []));
    const states = tops
      .flatMap((top) => [top, ...top.databases.values()])
      .map((config) => [config, this.#schemas.of(config)] as const);
    const ofSchemas = states.flatMap(([config, state]) => configFindings(ts, config, state));
    const once = new Map(
      ofSchemas.map((each) => [`${each.file} ${each.line} ${each.column} ${each.message}`, each]),
    );
    return {
      findings: [...once.values(), ...findings.filter(({ severity }) => severity !== "hint")],
      uncheckedQueries: findings.filter(({ severity }) => severity === "hint"),
      fixes,
      ...counts,
      notes: [
        ...new Set([
          ...notes,
          ...lacking.slice(0, 1).map(cannotFind),
          ...states.flatMap(([, state]) => state.notes()),
        ]),
      ],
      lacksSchema: !states.some(
        ([config]) => config.schema ?? config.databaseUrlEnv ?? config.problems[0],
      ),
    };
  }
}
