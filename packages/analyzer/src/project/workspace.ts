import { dirname, join } from "node:path";
import type ts from "typescript";
import { configFileName, findConfig, foldersUpFrom, type Config } from "../config/config.js";
import { SchemaRegistry, type SchemaState } from "../engines/schema-registry.js";
import { isUsersOwn } from "../source/source.js";
import type { TypeScript } from "../typescript.js";
import { analyze, type Analysis } from "./analysis.js";
import { codeFilePattern, Files, normalize } from "./files.js";
import { Project } from "./project.js";
import {
  isEmitted,
  looseTsconfig,
  packageFolderAbove,
  projectFileNames,
  projectFilesAbove,
  readTsconfig,
  type Tsconfig,
} from "./tsconfig.js";

/** Each live program holds its own types, so a large monorepo must not keep them all. */
const liveProjects = 8;
const watchedNames = [...projectFileNames, configFileName, "package.json"];

function fingerprint({ options, files, references }: Tsconfig): string {
  return JSON.stringify([options, [...files], references]);
}

/**
 * Creates TypeScript programs for the hosts that have none of their own. A file belongs to the
 * project that an editor would choose.
 */
export class Workspace {
  readonly #ts: TypeScript;
  readonly #files: Files;
  readonly schemas: SchemaRegistry;
  /** The last known key of each watched config's schemas, by the path of the config. */
  readonly #schemaKeys = new Map<string, string>();
  readonly #registry: ts.DocumentRegistry;
  readonly #settings = new Map<string, { settings: Tsconfig; read(): Tsconfig }>();
  /** The live projects, the least recently used first. */
  readonly #projects = new Map<Tsconfig, Project>();

  constructor(ts: TypeScript, schemas = new SchemaRegistry()) {
    this.#ts = ts;
    this.schemas = schemas;
    this.#files = new Files(ts);
    const { useCaseSensitiveFileNames, getCurrentDirectory } = ts.sys;
    const jsDoc = ts.JSDocParsingMode.ParseForTypeInfo;
    this.#registry = ts.createDocumentRegistry(
      useCaseSensitiveFileNames,
      getCurrentDirectory(),
      jsDoc,
    );
  }

  /** Returns the text that the programs have of a file. For a component it includes the markup. */
  textOf(fileName: string): string | undefined {
    return this.#files.read(normalize(fileName));
  }

  /** Sets an editor's unsaved text for a file. With `undefined`, the file on disk counts again. */
  setBuffer(fileName: string, text: string | undefined): void {
    if (codeFilePattern.test(fileName)) this.#files.setBuffer(normalize(fileName), text);
    else this.schemas.setBuffer(normalize(fileName), text);
  }

  /**
   * Finds the schemas that include this file, and asks each to load. The config above the file and
   * the configs that were used so far are searched.
   */
  schemasWith(fileName: string): [Config, SchemaState][] {
    const path = normalize(fileName);
    this.watch(findConfig(this.#ts, dirname(path)).file);
    const found = [...this.#schemaKeys.keys()]
      .map((file) => findConfig(this.#ts, dirname(file)))
      .flatMap((top) => [top, ...top.databases.values()])
      .map((config): [Config, SchemaState] => [config, this.schemas.of(config)])
      .filter(
        ([, { schema }]) =>
          schema &&
          "files" in schema.source &&
          schema.source.files.some((file) => normalize(file.path) === path),
      );
    for (const [, { schema }] of found) schema!.need([]);
    return found;
  }

  /** Looks at the disk again, and says whether anything there has changed. */
  refresh(): boolean {
    const changed = this.#files.refresh();
    // A manifest decides what imports lead to, which a program never looks up again by itself.
    const hasNewManifest = changed.some(
      (path) => !codeFilePattern.test(path) && !path.endsWith(configFileName),
    );
    let hasChanged = changed.length > 0;
    for (const entry of this.#settings.values()) {
      const settings = entry.read();
      if (!hasNewManifest && fingerprint(settings) === fingerprint(entry.settings)) continue;
      this.#close(entry.settings);
      entry.settings = settings;
      hasChanged = true;
    }
    for (const [settings, { lookups }] of this.#projects) {
      if (!lookups.haveChanged(this.#ts, this.schemas)) continue;
      this.#close(settings);
      hasChanged = true;
    }
    for (const [path, before] of this.#schemaKeys) {
      const key = this.#schemaKeyOf(path);
      this.#schemaKeys.set(path, key);
      hasChanged ||= key !== before;
    }
    return hasChanged;
  }

  /**
   * Opens a file in its nearest project, or in that of `settings`. Returns `undefined` if it is not
   * a code file, or cannot be read.
   */
  open(
    fileName: string,
    settings?: Tsconfig,
  ): { file: ts.SourceFile; analysis: Analysis } | undefined {
    const path = normalize(fileName);
    if (!codeFilePattern.test(path)) return undefined;
    for (const folder of foldersUpFrom(dirname(path))) {
      for (const name of watchedNames) this.#files.watch(normalize(join(folder, name)));
    }
    const program = this.#projectOf(settings ?? this.settingsFor(path)).programWith(path);
    const file = program.getSourceFile(path);
    if (file === undefined) return undefined;
    const analysis = analyze(this.#ts, program, file, this.schemas);
    this.watch(analysis.config.file);
    return { file, analysis };
  }

  /** Makes each later refresh look at this config's schemas. */
  watch(config: string | undefined): void {
    if (config && !this.#schemaKeys.has(config))
      this.#schemaKeys.set(config, this.#schemaKeyOf(config));
  }

  #schemaKeyOf(path: string): string {
    const config = findConfig(this.#ts, dirname(path));
    return [config, ...config.databases.values()].map((each) => this.schemas.of(each).key).join();
  }

  /**
   * Returns a project's own files: those that its tsconfig lists, and those under its folder that
   * they import.
   */
  filesOf(settings: Tsconfig): { program: ts.Program; files: ts.SourceFile[] } {
    const program = this.#projectOf(settings).program();
    const files = program.getSourceFiles().filter((file) => {
      const path = file.fileName;
      const isImported = path.startsWith(`${settings.folder}/`) && !this.#isListed(path);
      return (
        isUsersOwn(file) && codeFilePattern.test(path) && (settings.files.has(path) || isImported)
      );
    });
    return { program, files };
  }

  #isListed(path: string): boolean {
    return [...this.#settings.values()].some(({ settings }) => settings.files.has(path));
  }

  /** Reads a tsconfig and all that it refers to, and returns their settings by path. */
  settingsFrom(projectFile: string, found = new Map<string, Tsconfig>()): Map<string, Tsconfig> {
    const path = normalize(projectFile);
    if (found.has(path)) return found;
    const settings = this.#remember(path, () => readTsconfig(this.#ts, path));
    found.set(path, settings);
    for (const reference of settings.references) {
      this.settingsFrom(this.#ts.resolveProjectReferencePath(reference), found);
    }
    return found;
  }

  /**
   * Whether `tsc` writes this file. The findings in such a file would repeat those of its source,
   * or be false for lack of types.
   */
  isEmitted(fileName: string): boolean {
    const path = normalize(fileName);
    return projectFilesAbove(this.#ts, dirname(path))
      .flatMap((projectFile) => [...this.settingsFrom(projectFile).values()])
      .some((settings) => isEmitted(settings, path));
  }

  settingsFor(path: string): Tsconfig {
    const ts = this.#ts;
    const projectFiles = projectFilesAbove(ts, dirname(path));
    for (const projectFile of projectFiles) {
      for (const settings of this.settingsFrom(projectFile).values()) {
        if (settings.files.has(path)) return settings;
      }
    }
    const folder = packageFolderAbove(ts, dirname(path));
    const [nearest] = projectFiles;
    return this.#remember(`loose ${folder ?? path} ${nearest}`, () => {
      const base = nearest === undefined ? undefined : readTsconfig(ts, nearest);
      // A lone file may lie in a home folder, which is too large to search.
      return folder === undefined
        ? { ...looseTsconfig(ts, path, base), folder: dirname(path) }
        : looseTsconfig(ts, normalize(folder), base);
    });
  }

  #remember(key: string, read: () => Tsconfig): Tsconfig {
    if (!this.#settings.has(key)) this.#settings.set(key, { settings: read(), read });
    return this.#settings.get(key)!.settings;
  }

  #projectOf(settings: Tsconfig): Project {
    const project =
      this.#projects.get(settings) ?? new Project(this.#ts, settings, this.#files, this.#registry);
    this.#projects.delete(settings);
    this.#projects.set(settings, project);
    const [oldest] = this.#projects.keys();
    if (this.#projects.size > liveProjects) this.#close(oldest!);
    return project;
  }

  #close(settings: Tsconfig): void {
    this.#projects.get(settings)?.dispose();
    this.#projects.delete(settings);
  }
}
