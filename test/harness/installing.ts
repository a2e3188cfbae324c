// Packs fromsql, and installs and runs it as a user would.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runtimes } from "../../scripts/runtimes.js";
import { writeFiles } from "../hosts/project.js";
import { after, root, temporaryFolder } from "./index.js";

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

/** As in a user's shell: without what `npm test` has set, such as this workspace's own prefix. */
export function run(cwd, command, args, variables = {}) {
  const own = Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_(?:local_)?prefix)|^NODE_V8/.test(name),
  );
  const env = { ...Object.fromEntries(own), ...variables };
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: "utf8" });
  return { status, stdout, output: stdout + stderr };
}

export function succeed(...args) {
  const { status, stdout, output } = run(...args);
  assert.equal(status, 0, output);
  return stdout;
}

export const install = (cwd, packages, variables) =>
  succeed(
    cwd,
    "npm",
    ["install", "--prefer-offline", "--no-audit", "--no-fund", ...packages],
    variables,
  );

/** pnpm builds a package from git only once it is allowed to, and prints the line that does. */
export function pnpmAdd(t, cwd, packages, variables) {
  const args = ["add", "--prefer-offline", "--store-dir", t.folder(), ...packages];
  for (const allowed = []; ;) {
    writeFiles(cwd, { "pnpm-workspace.yaml": `onlyBuiltDependencies: [${allowed}]` });
    const { status, output } = run(cwd, runtimes.program("pnpm"), args, variables);
    const asked = /onlyBuiltDependencies:\n +- (".*")/.exec(output)?.[1];
    if (status === 0 || !asked || allowed.includes(asked)) return assert.equal(status, 0, output);
    allowed.push(asked);
  }
}

/** The files of these folders of `packages/`, or of all. They last as long as the test file. */
export function pack(...names) {
  const args = [join(root, "scripts/pack.js"), temporaryFolder(after), ...names];
  return execFileSync(process.execPath, args, { encoding: "utf8" }).trim().split("\n");
}
