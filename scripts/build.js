import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { root, whenChanged } from "./stamp.js";

const packages = readdirSync(join(root, "packages")).map((name) => `packages/${name}`);
const built = packages.filter((folder) => existsSync(join(root, folder, "tsdown.config.js")));

function sourcesOf(folder) {
  return readdirSync(join(root, folder, "src"), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(root, join(entry.parentPath, entry.name)))
    .sort();
}

function build(folder) {
  console.error(`Building ${folder}`);
  const tsdown = join(root, "node_modules/tsdown/dist/run.mjs");
  const run = spawnSync(process.execPath, [tsdown], { cwd: join(root, folder), encoding: "utf8" });
  if (run.status === 0) return;
  console.error(run.stdout + run.stderr);
  process.exit(1);
}

for (const folder of built) {
  // Each host bundles the analyzer, which bundles part of the runtime.
  const bundled = folder === "packages/runtime" ? [] : ["packages/runtime", "packages/analyzer"];
  if (folder === "packages/vscode") bundled.push("packages/language-server");
  const inputs = [
    "package-lock.json",
    "tsconfig.json",
    "scripts/host-build.js",
    `${folder}/package.json`,
    `${folder}/tsdown.config.js`,
    ...[folder, ...bundled].flatMap(sourcesOf),
  ];
  const force = process.argv.includes("--force") || !existsSync(join(root, folder, "dist"));
  whenChanged(folder, inputs, () => build(folder), force);
}
