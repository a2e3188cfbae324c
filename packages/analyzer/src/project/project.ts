import type ts from "typescript";
import { diskOf } from "../disk.js";
import type { TypeScript } from "../typescript.js";
import { hasJsx, isComponent, scriptOf } from "./components.js";
import type { Files } from "./files.js";
import { Lookups } from "./lookups.js";
import type { Tsconfig } from "./tsconfig.js";

/** One TypeScript program, which a language service keeps up to date. */
export class Project {
  readonly lookups = new Lookups();
  readonly #service: ts.LanguageService;
  /** The files that were asked for although the tsconfig does not list them. */
  readonly #strays = new Set<string>();

  constructor(ts: TypeScript, settings: Tsconfig, files: Files, registry: ts.DocumentRegistry) {
    const options = { ...settings.options, allowNonTsExtensions: true };
    const { lookups } = this;
    const disk = diskOf(ts);
    const host: ts.LanguageServiceHost & { useSourceOfProjectReferenceRedirect(): boolean } = {
      getProjectVersion: () => `${files.generation} ${this.#strays.size}`,
      getCompilationSettings: () => options,
      getProjectReferences: () => settings.references,
      // As in an editor, a referenced project is read from its source, and need not be built.
      useSourceOfProjectReferenceRedirect: () => true,
      getScriptFileNames: () => [...settings.files, ...this.#strays],
      getScriptVersion: (path) => files.versionOf(path),
      // TypeScript asks for every file after each edit, and reads only those whose version has changed.
      getScriptSnapshot(path) {
        const whole = files.read(path);
        if (whole === undefined) return undefined;
        let text: string | undefined;
        const read = (): string => (text ??= isComponent(path) ? scriptOf(path, whole) : whole);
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
      useCaseSensitiveFileNames: () => disk.useCaseSensitiveFileNames,
      readFile: (path) => files.read(path),
      fileExists: (path) => files.hasBuffer(path) || lookups.ofFile(path, disk.fileExists),
      readDirectory: (...args) => lookups.ofFolder(() => disk.readDirectory(...args)),
      directoryExists: (path) => lookups.ofFolder(() => disk.directoryExists(path)),
      getDirectories: (path) => lookups.ofFolder(() => disk.getDirectories(path)),
      realpath: (path) => lookups.ofFile(path, disk.realpath),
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
