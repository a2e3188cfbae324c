// Packs fromsql, and installs and runs it as a user would.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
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

/** The files of these folders of `packages/`, or of all. They last as long as the test file. */
export function pack(...names) {
  const args = [join(root, "scripts/pack.js"), temporaryFolder(after), ...names];
  return execFileSync(process.execPath, args, { encoding: "utf8" }).trim().split("\n");
}
