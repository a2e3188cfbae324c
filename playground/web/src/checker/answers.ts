// What the page can ask. Where the analyzer has nothing to say, TypeScript answers.
import {
  kindOfProblem,
  type Colour,
  type Completions,
  type Fix,
  type Range,
  type Severity,
} from "@fromsql/analyzer";
import ts from "typescript";
import { mainPath, type Project } from "./project.js";

export interface Mark extends Range {
  readonly severity: Severity;
  readonly code: string;
  readonly message: string;
  readonly fixes: readonly Pick<Fix, "title" | "edits">[];
}

export interface Checked {
  readonly inCode: Mark[];
  readonly inSchema: Mark[];
  readonly colours: Colour[];
  readonly isLoaded: boolean;
}

export const answers = {
  check(project: Project, code: string, schema: string): Checked {
    project.setSchema(schema);
    const analysis = project.open(code);
    const { service } = project;
    const own = [
      ...service.getSyntacticDiagnostics(mainPath),
      ...service.getSemanticDiagnostics(mainPath),
    ].map(({ start = 0, length = 0, messageText, code: number }): Mark => ({
      start,
      end: start + length,
      severity: "error",
      code: `TS${number}`,
      message: ts.flattenDiagnosticMessageText(messageText, "\n"),
      fixes: [],
    }));
    const ours = analysis
      .findings()
      .filter(({ problem }) => !problem)
      .map(({ start, end, severity, code: name, message, fixes }): Mark => ({
        start,
        end,
        severity,
        code: name,
        message,
        fixes: fixes.filter(({ file }) => !file),
      }));
    const [state] = analysis.states.values();
    state!.schema?.need([]);
    const problems = state!.problems().filter(({ text }) => text === schema);
    return {
      inCode: [...ours, ...own],
      inSchema: problems.map(({ start, end, message, isWarning }) => ({
        start,
        end,
        message,
        ...kindOfProblem(isWarning),
        fixes: [],
      })),
      colours: analysis.colours(),
      isLoaded: state!.schema?.isLoaded ?? true,
    };
  },

  complete(
    project: Project,
    code: string,
    position: number,
    trigger?: string,
  ): Completions | undefined {
    const ours = project.open(code).completions(position, trigger);
    if (ours || (trigger !== undefined && trigger !== ".")) return ours;
    const typed = /[\w$]*$/.exec(code.slice(Math.max(position - 99, 0), position))![0];
    const entries = project.service.getCompletionsAtPosition(mainPath, position, {})?.entries ?? [];
    const items = entries
      .filter(({ name }) => /^[\w$]+$/.test(name))
      .map(({ name, kind }) => ({
        kind: /function|method/.test(kind) ? ("function" as const) : ("alias" as const),
        label: name,
        text: name,
      }));
    return {
      range: { start: position - typed.length, end: position },
      items,
      leavesEnter: items.some(({ text }) => text === typed),
    };
  },

  hover(
    project: Project,
    code: string,
    position: number,
  ): { range: Range; texts: string[] } | undefined {
    const ours = project.open(code).hover(position);
    const texts = [...(ours?.markdown.matchAll(/^(`{3,})sql\n([^]*?)\n\1$/gm) ?? [])].map(
      ([, , text]) => text!,
    );
    if (ours) return { range: ours.range, texts };
    const info = project.service.getQuickInfoAtPosition(mainPath, position);
    if (info === undefined) return undefined;
    const { start, length } = info.textSpan;
    return {
      range: { start, end: start + length },
      texts: [info.displayParts, info.documentation]
        .map((parts) => ts.displayPartsToString(parts))
        .filter(Boolean),
    };
  },

  /** Into the body of an async function that has `require`. */
  transpile(_project: Project, code: string): string {
    const compilerOptions = {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2023,
      moduleDetection: ts.ModuleDetectionKind.Force,
    };
    return ts.transpileModule(code, { compilerOptions }).outputText;
  },
};
