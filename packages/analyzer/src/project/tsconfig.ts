import { dirname, join } from "node:path";
import type ts from "typescript";
import { configFileName, foldersUpFrom } from "../config/config.js";
import { diskOf } from "../disk.js";
import type { TypeScript } from "../typescript.js";
import { componentExtensions } from "./components.js";
import { normalize } from "./files.js";

export const projectFileNames = ["tsconfig.json", "jsconfig.json"];

/** The parts of a tsconfig that a program needs. */
export interface Tsconfig {
  readonly folder: string;
  readonly options: ts.CompilerOptions;
  readonly files: ReadonlySet<string>;
  readonly references: readonly ts.ProjectReference[];
  /** The errors that make the tsconfig unreliable. */
  readonly errors: readonly string[];
}

/** A newer TypeScript's options, and an empty list of files, do not keep a project from being read. */
const harmlessErrors = new Set([5023, 5024, 5025, 6046, 18002, 18003]);

function componentsFor(ts: TypeScript): ts.FileExtensionInfo[] {
  return componentExtensions.map((extension) => ({
    extension,
    isMixedContent: true,
    scriptKind: ts.ScriptKind.Deferred,
  }));
}

function toSettings(ts: TypeScript, folder: string, parsed: ts.ParsedCommandLine): Tsconfig {
  const errors = ts
    .getConfigFileParsingDiagnostics(parsed)
    .filter(({ code }) => !harmlessErrors.has(code))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, " "));
  const { options, fileNames, projectReferences: references = [] } = parsed;
  return { folder, options, files: new Set(fileNames), references, errors };
}

export function readTsconfig(ts: TypeScript, path: string): Tsconfig {
  const folder = dirname(path);
  const json = ts.parseJsonText(path, diskOf(ts).readFile(path) ?? "");
  const settings = toSettings(
    ts,
    folder,
    ts.parseJsonSourceFileConfigFileContent(
      json,
      diskOf(ts),
      folder,
      undefined,
      path,
      undefined,
      componentsFor(ts),
    ),
  );
  return diskOf(ts).fileExists(path)
    ? settings
    : { ...settings, files: new Set(), errors: ["The file does not exist."] };
}

/** Makes settings that list every code file under a folder, for files that no tsconfig includes. */
export function looseTsconfig(
  ts: TypeScript,
  folder: string,
  nearest: Tsconfig | undefined,
): Tsconfig {
  const json = {
    compilerOptions: {
      module: "preserve",
      target: "esnext",
      jsx: "preserve",
      strict: true,
      allowJs: true,
    },
    exclude: [
      "**/node_modules",
      "**/dist",
      "**/build",
      "**/coverage",
      nearest?.options.outDir ?? [],
    ].flat(),
  };
  const loose = toSettings(
    ts,
    folder,
    ts.parseJsonConfigFileContent(
      json,
      diskOf(ts),
      folder,
      undefined,
      undefined,
      undefined,
      componentsFor(ts),
    ),
  );
  // A tsconfig that only lists others says nothing about how modules are found.
  if (nearest === undefined || nearest.files.size === 0) return loose;
  const files = new Set([...nearest.files, ...loose.files]);
  return { ...nearest, files, options: { ...nearest.options, allowJs: true } };
}

export function projectFilesAbove(ts: TypeScript, folder: string): string[] {
  return [...foldersUpFrom(folder)]
    .flatMap((each) => projectFileNames.map((name) => normalize(join(each, name))))
    .filter((path) => diskOf(ts).fileExists(path));
}

/**
 * Finds the tsconfig that an editor uses for a file: the nearest that lists it, either itself or
 * through a project reference.
 */
export function listingTsconfig(ts: TypeScript, file: string): string | undefined {
  for (const nearest of projectFilesAbove(ts, dirname(file))) {
    const paths = new Set([nearest]);
    for (const path of paths) {
      const { files, references } = readTsconfig(ts, path);
      if (files.has(file)) return path;
      for (const reference of references) paths.add(ts.resolveProjectReferencePath(reference));
    }
  }
  return undefined;
}

/** Finds the nearest folder that has a tsconfig, a jsconfig, a package.json or a fromsql config. */
export function packageFolderAbove(ts: TypeScript, folder: string): string | undefined {
  const markers = [...projectFileNames, "package.json", configFileName];
  return [...foldersUpFrom(folder)].find((each) =>
    markers.some((name) => diskOf(ts).fileExists(join(each, name))),
  );
}

/** Whether `tsc` writes this file: into the project's `outDir`, or without one beside its source. */
export function isEmitted({ options: { outDir }, folder, files }: Tsconfig, path: string): boolean {
  if (files.has(path)) return false;
  if (outDir && outDir.length > folder.length) return path.startsWith(`${outDir}/`);
  const source = path.replace(/\.([cm]?)jsx?$/, ".$1ts");
  return files.has(source) || files.has(`${source}x`);
}
