// The editor's program, and the analyzer on it.
import { analyze, SchemaRegistry, type Analysis } from "@fromsql/analyzer";
import ts from "typescript";
import { files, isFolder } from "../node/fs.js";

export const mainPath = "/main.ts";

const options: ts.CompilerOptions = {
  strict: true,
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  target: ts.ScriptTarget.ES2023,
  types: [],
};

const ownFiles = {
  "/fromsql.config.json": '{ "dialect": "postgres", "schema": ["schema.sql"] }',
  "/schema.sql": "",
  "/db.ts": `import { pglite } from "fromsql/pglite";
    export const db = pglite();
    declare global { const console: { log(...values: unknown[]): void } }`,
};

export class Project {
  readonly service: ts.LanguageService;
  readonly #schemas: SchemaRegistry;
  #code = "";
  #version = 0;

  constructor(declarations: Record<string, string>, onAnswer: () => void) {
    for (const [path, text] of Object.entries({ ...declarations, ...ownFiles }))
      files.set(path, text);
    const readFile = (path: string): string | undefined =>
      path === mainPath ? this.#code : files.get(path);
    const system = {
      readFile,
      fileExists: (path: string) => readFile(path) !== undefined,
      directoryExists: isFolder,
      getCurrentDirectory: () => "/",
    };
    // The analyzer reads its config through TypeScript, which has no system in a browser.
    (ts as unknown as { setSys(system: object): void }).setSys({
      ...system,
      useCaseSensitiveFileNames: true,
    });
    this.#schemas = new SchemaRegistry({ onAnswer });
    this.service = ts.createLanguageService({
      ...system,
      getCompilationSettings: () => options,
      getDefaultLibFileName: () => "/lib/lib.es2023.d.ts",
      getScriptFileNames: () => [mainPath, "/db.ts"],
      getScriptVersion: (path) => String(path === mainPath ? this.#version : 0),
      getScriptSnapshot: (path) =>
        system.fileExists(path) ? ts.ScriptSnapshot.fromString(readFile(path)!) : undefined,
    });
  }

  setSchema(text: string): void {
    this.#schemas.setBuffer("/schema.sql", text);
  }

  open(code: string): Analysis {
    if (code !== this.#code) [this.#code, this.#version] = [code, this.#version + 1];
    const program = this.service.getProgram()!;
    return analyze(ts, program, program.getSourceFile(mainPath)!, this.#schemas);
  }
}
