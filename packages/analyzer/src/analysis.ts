import { dirname } from "node:path";
import type ts from "typescript";
import { complete, type Completions } from "./assist/completion.js";
import { hover, type Hover } from "./assist/hover.js";
import { runChecks } from "./checks/index.js";
import type { Finding } from "./findings.js";
import { findConfig, type Config } from "./schema/config.js";
import { usesRuntime } from "./source/brands.js";
import { findSites, type Sites } from "./source/sites.js";
import { isUsersOwn, type Source, type TypeScript } from "./source/source.js";

/** All that a host can ask about one file. */
export interface Analysis {
  readonly config: Config;
  readonly queryCount: number;
  /** The file imports fromsql, whose types cannot be found, so nothing in it can be checked. */
  readonly lacksRuntime: boolean;
  findings(): readonly Finding[];
  completions(position: number): Completions | undefined;
  hover(position: number): Hover | undefined;
}

function importsRuntime(ts: TypeScript, { text }: ts.SourceFile): boolean {
  if (!text.includes("fromsql")) return false;
  const { importedFiles } = ts.preProcessFile(text, true, true);
  return importedFiles.some(({ fileName }) => /^fromsql(?:\/|$)/.test(fileName));
}

function analyzeWith(
  ts: TypeScript,
  program: ts.Program,
  file: ts.SourceFile,
  config: Config,
): Analysis {
  if (!isUsersOwn(file) || !usesRuntime(program)) {
    const nothing = (): undefined => undefined;
    const lacksRuntime = isUsersOwn(file) && importsRuntime(ts, file);
    return {
      config,
      queryCount: 0,
      lacksRuntime,
      findings: () => [],
      completions: nothing,
      hover: nothing,
    };
  }
  const source: Source = { ts, program, checker: program.getTypeChecker(), file, config };
  const sites: Sites = findSites(source);
  let findings: Finding[] | undefined;
  return {
    config,
    queryCount: sites.queries.length,
    lacksRuntime: false,
    findings: () => (findings ??= runChecks(source, sites)),
    completions: (position) => complete(source, sites, position),
    hover: (position) => hover(source, sites, position),
  };
}

/** An editor asks several things about one file in a row, and a batch run never comes back to a file. */
const latest = new WeakMap<ts.Program, { file: ts.SourceFile; analysis: Analysis }>();

export function analyze(ts: TypeScript, program: ts.Program, file: ts.SourceFile): Analysis {
  const config = findConfig(ts, dirname(file.fileName));
  const known = latest.get(program);
  if (known?.file === file && known.analysis.config === config) return known.analysis;
  const analysis = analyzeWith(ts, program, file, config);
  latest.set(program, { file, analysis });
  return analysis;
}
