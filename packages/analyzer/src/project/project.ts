import type ts from "typescript";
import type { TypeScript } from "../typescript.js";
import { hasJsx, isComponent, scriptOf } from "./components.js";
import type { Files } from "./files.js";
import type { Tsconfig } from "./tsconfig.js";

/** One program, kept up to date. */
export class Project {
  readonly #service: ts.LanguageService;
  /** Files that were asked for though the settings do not list them. */
  readonly #strays = new Set<string>();

  constructor(ts: TypeScript, settings: Tsconfig, files: Files, registry: ts.DocumentRegistry) {
    const options = { ...settings.options, allowNonTsExtensions: true };
    const host: ts.LanguageServiceHost & { useSourceOfProjectReferenceRedirect(): boolean } = {
      getProjectVersion: () => `${files.generation} ${this.#strays.size}`,
      getCompilationSettings: () => options,
      getProjectReferences: () => settings.references,
      // As in an editor, a referenced project is read from its source, and need not be built.
      useSourceOfProjectReferenceRedirect: () => true,
      getScriptFileNames: () => [...settings.files, ...this.#strays],
      getScriptVersion: (path) => files.versionOf(path),
      // It asks for every file after each edit, and reads only those whose version has changed.
      getScriptSnapshot(path) {
        if (!files.wasFound(path)) return undefined;
        let text: string | undefined;
        const read = (): string =>
          (text ??= isComponent(path)
            ? scriptOf(path, files.read(path) ?? "")
            : (files.read(path) ?? ""));
        return {
          getText: (start, end) => read().slice(start, end),
          getLength: () => read().length,
          getChangeRange: () => undefined,
        };
      },
      getScriptKind: (path) =>
        isComponent(path)
          ? ts.ScriptKind[hasJsx(files.read(path) ?? "") ? "TSX" : "TS"]
          : ts.ScriptKind.Unknown,
      getCurrentDirectory: () => settings.folder,
      getDefaultLibFileName: ts.getDefaultLibFilePath,
      useCaseSensitiveFileNames: () => ts.sys.useCaseSensitiveFileNames,
      fileExists: (path) => files.exists(path),
      readFile: (path) => files.read(path),
      readDirectory: ts.sys.readDirectory,
      directoryExists: (path) => files.hasFolder(path),
      getDirectories: (path) => files.foldersIn(path),
      realpath: (path) => ts.sys.realpath?.(path) ?? path,
      jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeInfo,
    };
    this.#service = ts.createLanguageService(host, registry);
  }

  program(): ts.Program {
    return this.#service.getProgram()!;
  }

  programWith(path: string): ts.Program {
    const program = this.program();
    if (program.getSourceFile(path) !== undefined) return program;
    this.#strays.add(path);
    return this.program();
  }

  dispose(): void {
    this.#service.dispose();
  }
}
