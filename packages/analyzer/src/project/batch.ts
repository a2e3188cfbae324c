import { dirname } from "node:path";
import type ts from "typescript";
import { findConfig, kindOfProblem, type Config } from "../config/config.js";
import { isExcluded } from "../config/exclusion.js";
import { stampOf } from "../file-stamp.js";
import { SchemaRegistry, type SchemaState } from "../engines/schema-registry.js";
import type { Finding } from "../findings/kinds.js";
import type { TypeScript } from "../typescript.js";
import { isComponent } from "./components.js";
import type { FileFix } from "./fixing.js";
import { ProjectError, shown } from "./project-error.js";
import { RememberedRun } from "./remembered-runs.js";
import { findTargets } from "./targets.js";
import type { Tsconfig } from "./tsconfig.js";
import { fingerprint, Workspace } from "./workspace.js";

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
  /** Those that have one right answer. */
  readonly fixes: readonly FileFix[];
  readonly files: number;
  /** The queries that were, and were not, put to a database engine. */
  readonly checked: number;
  readonly unchecked: number;
  /** Each `unchecked-query`, less those that a comment silences. */
  readonly uncheckedQueries: readonly PlacedFinding[];
  /** What else was not checked, and why. */
  readonly notes: readonly string[];
  /** No config names a schema. */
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

/** A schema is loaded even where no query needs it, so that a broken one never passes. */
function configFindings(ts: TypeScript, config: Config, state: SchemaState): PlacedFinding[] {
  state.schema?.need([]);
  return [...config.problems, ...state.problems()].map(({ file, text, isWarning, ...problem }) =>
    place(ts.createSourceMapSource(file, text), {
      ...problem,
      ...kindOfProblem(isWarning),
    }),
  );
}

/** A program has only the script of a component. */
function wholeOf(ts: TypeScript, file: ts.SourceFile): ts.SourceMapSource {
  const { fileName } = file;
  return isComponent(fileName)
    ? ts.createSourceMapSource(fileName, ts.sys.readFile(fileName) ?? "")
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
  #stamps = "";
  #isOnce = true;

  constructor(ts: TypeScript, operands: readonly string[]) {
    this.#ts = ts;
    this.#operands = operands;
    this.#schemas = new SchemaRegistry({ onWait: (activity) => this.#onProgress(activity) });
    this.#workspace = new Workspace(ts, this.#schemas);
  }

  /** Whether anything has changed on disk since this was last asked. */
  hasChanged(): boolean {
    this.#isOnce = false;
    const isStale = this.#workspace.refresh();
    const before = this.#stamps;
    try {
      const { files, folders } = findTargets(this.#ts, this.#workspace, this.#operands);
      const configs = [...folders].flatMap((folder) => findConfig(this.#ts, folder).file ?? []);
      this.#stamps = [...files.keys(), ...configs].map((path) => path + stampOf(path)).join();
    } catch (error) {
      if (!(error instanceof ProjectError)) throw error;
      this.#stamps = error.message;
    }
    return isStale || this.#stamps !== before;
  }

  run(onProgress: (activity: string) => void): BatchResult {
    const [ts, workspace] = [this.#ts, this.#workspace];
    this.#onProgress = onProgress;
    if (this.#isOnce) workspace.probe();
    const { files, folders, notes } = findTargets(ts, workspace, this.#operands);
    const configFiles = new Set([...folders].map((folder) => findConfig(ts, folder).file));
    // By project, since only a few programs are kept at a time.
    const byProject = new Map<Tsconfig, string[]>();
    for (const [path, asked] of files) {
      if (isExcluded(findConfig(ts, dirname(path)), path)) continue;
      const settings = asked ?? workspace.settingsFor(path);
      if (!byProject.get(settings)?.push(path)) byProject.set(settings, [path]);
    }
    const targets = [[...byProject].map(([settings, own]) => [fingerprint(settings), own]), notes];
    // Whoever watches needs the programs, whose files then show a change.
    const remembered = this.#isOnce
      ? new RememberedRun<BatchResult>(ts, workspace, folders, targets)
      : undefined;
    const known = remembered?.read();
    if (known !== undefined) return known;
    const paths = new Set([...byProject.values()].flat());
    const findings: PlacedFinding[] = [];
    const fixes: FileFix[] = [];
    const counts = { files: 0, checked: 0, unchecked: 0 };
    const lacking: string[] = [];
    let hasRuntime = false;
    for (const path of paths) {
      onProgress(`Checking file ${++counts.files} of ${paths.size}`);
      const opened = workspace.open(path, files.get(path));
      if (opened === undefined) notes.push(`${shown(path)} could not be read.`);
      if (opened === undefined) continue;
      const { file, analysis } = opened;
      hasRuntime ||= analysis.hasRuntime;
      if (analysis.lacksRuntime) lacking.push(path);
      const report = analysis.report();
      const whole = wholeOf(ts, file);
      for (const finding of report.findings)
        if (!finding.problem) findings.push(place(whole, finding));
      for (const fix of report.findings.flatMap((each) => each.fixes)) {
        const { fileName, text } = wholeOf(ts, fix.file ?? file);
        if (fix.isOnlyAnswer && !isExcluded(findConfig(ts, dirname(fileName)), fileName))
          fixes.push({ path: fileName, text, edits: fix.edits });
      }
      for (const other of report.shownIn) paths.add(other);
      for (const config of analysis.states.keys()) configFiles.add(config.file);
      counts.checked += report.checked;
      counts.unchecked += report.unchecked;
    }
    if (lacking.length > 0 && !hasRuntime) throw new ProjectError(cannotFind(lacking[0]!));
    findings.sort((a, b) => (a.file === b.file ? 0 : a.file < b.file ? -1 : 1));

    for (const file of configFiles) workspace.watch(file);
    const tops = [...configFiles].flatMap((file) => (file ? findConfig(ts, dirname(file)) : []));
    const states = tops
      .flatMap((top) => [top, ...top.databases.values()])
      .map((config) => [config, this.#schemas.of(config)] as const);
    const ofSchemas = states.flatMap(([config, state]) => configFindings(ts, config, state));
    const once = new Map(
      ofSchemas.map((each) => [`${each.file} ${each.line} ${each.column} ${each.message}`, each]),
    );
    const result = {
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
    if (result.findings.length + fixes.length === 0) remembered?.write(result);
    return result;
  }
}
