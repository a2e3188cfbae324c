// Usage: node scripts/build.js [PACKAGE...] [--force] [--sourcemap]
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { parseArgs } from "node:util";
import { root, whenChanged } from "./stamp.js";

const { values: flags, positionals: named } = parseArgs({
  allowPositionals: true,
  options: { force: { type: "boolean" }, sourcemap: { type: "boolean" } },
});
const names = named.length > 0 ? named : readdirSync(join(root, "packages"));
const built = names.map((name) => `packages/${name}`);

const hosts = ["cli", "eslint-plugin", "language-server", "ts-plugin"];

function filesIn(folder) {
  return readdirSync(join(root, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(root, join(entry.parentPath, entry.name)))
    .sort();
}

function build(folder) {
  console.error(`Building ${folder}`);
  const tsdown = join(root, "node_modules/tsdown/dist/run.mjs");
  const args = [tsdown, ...(flags.sourcemap ? ["--sourcemap"] : [])];
  const run = spawnSync(process.execPath, args, { cwd: join(root, folder), encoding: "utf8" });
  if (run.status === 0) return;
  console.error(run.stdout + run.stderr);
  process.exit(1);
}

for (const folder of built) {
  // Each host bundles the analyzer, which bundles part of the runtime.
  const bundled = folder === "packages/runtime" ? [] : ["packages/runtime", "packages/analyzer"];
  if (folder === "packages/vscode") bundled.push("packages/language-server");
  if (folder === "packages/dev") bundled.push(...hosts.map((name) => `packages/${name}`));
  const inputs = [
    "package-lock.json",
    "tsconfig.json",
    "scripts/host-build.js",
    `${folder}/package.json`,
    `${folder}/tsdown.config.js`,
    ...[folder, ...bundled]
      .filter((each) => existsSync(join(root, each, "src")))
      .flatMap((each) => filesIn(`${each}/src`)),
    // These carry the manual.
    ...(/analyzer|dev|vscode/.test(folder) ? filesIn("docs") : []),
  ];
  const force = flags.force || !existsSync(join(root, folder, "dist"));
  whenChanged(folder, inputs, () => build(folder), force);
}
