// Decides which files a run of `check` looks at.
import { basename, dirname, resolve } from "node:path";
import { configFileName } from "../config/config.js";
import { diskOf } from "../disk.js";
import { queryPattern } from "../source/usages.js";
import type { TypeScript } from "../typescript.js";
import { codeFilePattern, normalize } from "./files.js";
import { ProjectError, shown } from "./project-error.js";
import { isEmitted, projectFileNames, projectFilesAbove, type Tsconfig } from "./tsconfig.js";
import { relevantFilesUnder } from "./walk.js";
import type { Workspace } from "./workspace.js";

export interface Targets {
  /**
   * The files to check. Each maps to the project that it was asked for in, or to `undefined` for
   * its nearest project.
   */
  readonly files: Map<string, Tsconfig | undefined>;
  /** The folders whose configs are checked, whether or not a file uses those configs. */
  readonly folders: Set<string>;
  readonly notes: string[];
}

const isCode = (path: string): boolean => codeFilePattern.test(path) && !/\.d\.[cm]?ts$/.test(path);

function usable(workspace: Workspace, projectFiles: readonly string[]): Tsconfig[] {
  const projects = new Map<string, Tsconfig>();
  for (const path of projectFiles) workspace.settingsFrom(path, projects);
  for (const [path, { errors }] of projects) {
    if (errors.length > 0) throw new ProjectError(`${shown(path)} cannot be used: ${errors[0]}`);
  }
  // The deepest project comes first, since a file that two projects list belongs to the nearer one.
  return [...projects.values()].sort((a, b) => b.folder.length - a.folder.length);
}

function addFolder(
  ts: TypeScript,
  workspace: Workspace,
  folder: string,
  { files, folders, notes }: Targets,
): void {
  const disk = diskOf(ts);
  const all = relevantFilesUnder(folder);
  const projectFiles = all.filter((path) => projectFileNames.includes(basename(path)));
  const own = projectFiles.findLast((path) => dirname(path) === folder);
  const projects = usable(workspace, own ? [own] : []);
  // An error in a tsconfig further down is only a note: the file may belong to a template, or
  // extend one that a framework has yet to write.
  for (const [path, settings] of projectFiles.flatMap((each) => [
    ...workspace.settingsFrom(each),
  ])) {
    if (projects.includes(settings)) continue;
    projects.push(settings);
    if (settings.errors.length > 0)
      notes.push(`${shown(path)} is used only in part: ${settings.errors[0]}`);
  }
  const mayUseIt = (path: string): boolean => {
    const text = disk.readFile(path) ?? "";
    return /["']fromsql["'/]|\bsql`/.test(text) || queryPattern.test(text);
  };
  for (const path of projects.flatMap((each) => [...each.files]).filter(isCode))
    files.set(path, undefined);
  for (const path of all) {
    if (basename(path) === configFileName) folders.add(dirname(path));
    if (
      isCode(path) &&
      !files.has(path) &&
      !projects.some((each) => isEmitted(each, path)) &&
      mayUseIt(path)
    )
      files.set(path, undefined);
  }
  for (const each of [folder, ...projects.map((project) => project.folder)]) folders.add(each);
}

/**
 * Finds what to check. `operands` are files, folders and tsconfigs. Without any, the target is the
 * working directory, or the project that contains it.
 */
export function findTargets(
  ts: TypeScript,
  workspace: Workspace,
  operands: readonly string[],
): Targets {
  const disk = diskOf(ts);
  const targets: Targets = { files: new Map(), folders: new Set(), notes: [] };
  const { files, folders } = targets;
  const isProject = (): boolean =>
    relevantFilesUnder(process.cwd()).some((path) =>
      ["package.json", ...projectFileNames].includes(basename(path)),
    );
  const above =
    operands.length === 0 && !disk.fileExists(resolve("package.json")) && !isProject()
      ? projectFilesAbove(ts, process.cwd())[0]
      : undefined;
  const paths = (operands.length > 0 ? operands : [dirname(above ?? resolve("file"))]).map(
    normalize,
  );
  let needsFiles = false;
  for (const path of paths) {
    if (disk.directoryExists(path)) {
      addFolder(ts, workspace, path, targets);
      needsFiles = true;
    } else if (!disk.fileExists(path)) {
      throw new ProjectError(`${shown(path)} does not exist.`);
    } else if (
      path.endsWith(".json") &&
      /^[jt]sconfig|"(?:compilerOptions|include|references)"/.test(
        basename(path) + disk.readFile(path),
      )
    ) {
      for (const settings of usable(workspace, [path])) {
        folders.add(settings.folder);
        for (const { fileName } of workspace.filesOf(settings).files)
          if (!files.get(fileName)) files.set(fileName, settings);
      }
      needsFiles = true;
    } else {
      // This is a single file. It may be no code but, say, a migration that a commit hook passes
      // on.
      folders.add(dirname(path));
      if (isCode(path) && !files.has(path)) files.set(path, undefined);
    }
  }
  const hasConfig = [...folders].some((folder) => disk.fileExists(resolve(folder, configFileName)));
  if (needsFiles && files.size === 0 && !hasConfig) {
    throw new ProjectError(
      `There is no file to check in ${paths.map(shown).join(", ")}. Run this in your project, or pass its folder.`,
    );
  }
  return targets;
}
