import {
  analyze,
  findingKinds,
  SchemaRegistry,
  type Analysis,
  type TypeScript,
} from "@fromsql/analyzer";
import type ts from "typescript";
import { assistance } from "./assistance.js";
import { toCodeFixes, toDiagnostic } from "./translate.js";

interface PluginConfig {
  /** Set by the VS Code extension, whose language server then shows the findings. */
  servedElsewhere?: boolean;
}

/** How often tsserver looks for a watched file that does not exist, in milliseconds. */
const pollingInterval = 2000;

function decorate(
  ts: TypeScript,
  { languageService: service, project, serverHost }: ts.server.PluginCreateInfo,
  isOff: () => boolean,
): ts.LanguageService {
  let isDisposed = false;
  const refresh = (): void => void (isDisposed || project.refreshDiagnostics());
  const schemas = new SchemaRegistry({ onAnswer: refresh });
  const watchers = new Map<string, ts.FileWatcher>();

  /**
   * Watches the config and schema files. tsserver knows nothing of them, so it would not ask again
   * when one changes.
   */
  function watch({ states, configPaths }: Analysis): void {
    const watchFile = (path: string): void => {
      if (!watchers.has(path))
        watchers.set(path, serverHost.watchFile(path, refresh, pollingInterval));
    };
    for (const path of configPaths) watchFile(path);
    for (const { schema, folders } of states.values()) {
      const files =
        schema && "files" in schema.source ? schema.source.files.map(({ path }) => path) : [];
      for (const path of files) watchFile(path);
      const onEntry = (path: string): void => void (/\.sql$|\/[^./]+$/i.test(path) && refresh());
      for (const path of folders) {
        if (!watchers.has(path)) watchers.set(path, serverHost.watchDirectory(path, onEntry, true));
      }
    }
  }

  /** Adds to one of TypeScript's answers. If the analyzer fails, the user still gets that answer. */
  function extend<Answer>(
    fileName: string,
    own: Answer,
    improve: (analysis: Analysis, file: ts.SourceFile) => Answer | undefined,
  ): Answer {
    try {
      const program = isOff() ? undefined : service.getProgram();
      const file = program?.getSourceFile(fileName);
      if (file === undefined) return own;
      const analysis = analyze(ts, program!, file, schemas);
      const answer = improve(analysis, file) ?? own;
      watch(analysis);
      return answer;
    } catch (error) {
      if (error instanceof ts.OperationCanceledException) throw error;
      const reason = error instanceof Error ? error.stack : String(error);
      project.projectService.logger.msg(
        `fromsql failed on ${fileName}: ${reason}`,
        ts.server.Msg.Err,
      );
      return own;
    }
  }

  function withFindings<Own>(
    fileName: string,
    own: Own[],
    areHints: boolean,
  ): (Own | ts.DiagnosticWithLocation)[] {
    return extend<(Own | ts.DiagnosticWithLocation)[]>(fileName, own, (analysis, file) => [
      ...own,
      ...analysis
        .findings()
        .filter(({ severity }) => (severity === "hint") === areHints)
        .map((finding) => toDiagnostic(ts, file, finding)),
    ]);
  }

  const overrides: Partial<ts.LanguageService> = {
    dispose() {
      isDisposed = true;
      for (const watcher of watchers.values()) watcher.close();
      service.dispose();
    },
    getSemanticDiagnostics: (fileName) =>
      withFindings(fileName, service.getSemanticDiagnostics(fileName), false),
    getSuggestionDiagnostics: (fileName) =>
      withFindings(fileName, service.getSuggestionDiagnostics(fileName), true),
    getSupportedCodeFixes: (fileName) => [
      ...service.getSupportedCodeFixes(fileName),
      ...Object.values(findingKinds).map(({ number }) => String(number)),
    ],
    getCodeFixesAtPosition(fileName, start, end, codes, ...settings) {
      const own = service.getCodeFixesAtPosition(fileName, start, end, codes, ...settings);
      return extend(fileName, own, (analysis) => [
        ...own,
        ...analysis
          .findings()
          .filter((finding) => finding.start <= end && start <= finding.end)
          .filter(({ code }) => codes.includes(findingKinds[code].number))
          .flatMap((finding) => toCodeFixes(fileName, finding)),
      ]);
    },
    ...assistance(ts, service, schemas, extend),
  };
  return { ...service, ...overrides };
}

export default function init({ typescript }: { typescript: TypeScript }): ts.server.PluginModule {
  let config: PluginConfig = {};
  let project: ts.server.Project | undefined;
  return {
    create(info) {
      ({ config, project } = info);
      return decorate(typescript, info, () => config.servedElsewhere === true);
    },
    onConfigurationChanged(changed: PluginConfig) {
      config = changed;
      project?.refreshDiagnostics();
    },
  };
}
