// Lists the files under a folder that the user wrote, as opposed to dependencies and build output.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import ignore, { type Ignore } from "ignore";
import { checkoutOf, configFileName, foldersUpFrom } from "../config/config.js";
import { hash } from "../hash.js";
import { noteInput } from "../inputs.js";
import { codeFilePattern, normalize } from "./files.js";
import { projectFileNames } from "./tsconfig.js";

const output = /^(?:dist|build|coverage)$/;

type Rules = readonly { folder: string; rules: Ignore }[];

function withRulesOf(folder: string, above: Rules): Rules {
  const path = join(folder, ".gitignore");
  return existsSync(path)
    ? [...above, { folder, rules: ignore().add(readFileSync(path, "utf8")) }]
    : above;
}

function isIgnored(path: string, isFolder: boolean, all: Rules): boolean {
  return all.reduce((before, { folder, rules }) => {
    const { ignored, unignored } = rules.test(
      relative(folder, path).replaceAll("\\", "/") + (isFolder ? "/" : ""),
    );
    return ignored || (before && !unignored);
  }, false);
}

function entriesOf(folder: string): { name: string; isDirectory(): boolean; isFile(): boolean }[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/**
 * Lists all files under `root`, except those that git ignores, `node_modules`, and hidden files and
 * folders. Where no `.gitignore` applies, the usual output folders are left out too.
 */
export function filesUnder(root: string): string[] {
  const top = checkoutOf(root);
  const above = [...foldersUpFrom(root)]
    .filter((each) => each.length >= top.length)
    .slice(1)
    .reverse();
  const inherited = above.reduce<Rules>((rules, folder) => withRulesOf(folder, rules), []);
  const files: string[] = [];
  // A folder that is asked for by name counts, even where it is ignored.
  const pending = [{ folder: root, rules: isIgnored(root, true, inherited) ? [] : inherited }];
  for (const { folder, rules: outer } of pending) {
    const rules = withRulesOf(folder, outer);
    for (const entry of entriesOf(folder)) {
      const path = join(folder, entry.name);
      const isFolder = entry.isDirectory();
      const isPassedOver =
        entry.name === "node_modules" ||
        entry.name.startsWith(".") ||
        (isFolder && rules.length === 0 && output.test(entry.name));
      if (isPassedOver || isIgnored(path, isFolder, rules)) continue;
      if (isFolder) pending.push({ folder: path, rules });
      else if (entry.isFile()) files.push(normalize(path));
    }
  }
  return files.sort();
}

const settingsNames = [...projectFileNames, "package.json", configFileName];

/**
 * Lists the code and settings files among `filesUnder`. Only this list is recorded as an input, so
 * a new log file does not invalidate a cached run.
 */
export function relevantFilesUnder(root: string): string[] {
  const files = filesUnder(root).filter(
    (path) => codeFilePattern.test(path) || settingsNames.includes(basename(path)),
  );
  noteInput(["relevantFiles", root], () => hash(JSON.stringify(files)));
  return files;
}
