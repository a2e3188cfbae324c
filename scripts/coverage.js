// Usage: npm run coverage [-- PART_OF_A_PATH...]
// Runs the tests on builds with source maps, and lists the lines that none of them reached.
import { spawnSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { reachedLines } from "./reached-lines.js";
import { root } from "./stamp.js";

const folder = join(root, "node_modules/.cache/coverage");
const node = (args, variables) =>
  spawnSync(process.execPath, args, {
    cwd: root,
    stdio: "inherit",
    env: { ...process.env, ...variables },
  }).status;

node(["scripts/install.js"]);
node(["scripts/build.js", "--force", "--sourcemap"]);
rmSync(folder, { recursive: true, force: true });
process.exitCode = node(
  ["--import", "tsx", "test/harness/run.ts", "--except=packages.test", ...process.argv.slice(2)],
  { NODE_V8_COVERAGE: folder },
);
const files = reachedLines(folder);
node(["scripts/build.js", "--force"]);

const totals = { all: 0, missed: 0 };
for (const [file, lines] of [...files].sort()) {
  const texts = readFileSync(join(root, file), "utf8").split("\n");
  const code = [...lines.keys()].filter((line) => /\w/.test(texts[line - 1]));
  const missed = code.filter((line) => !lines.get(line)).sort((a, b) => a - b);
  if (missed.length > 0) console.log(`${file}: ${missed.join(" ")}`);
  totals.all += code.length;
  totals.missed += missed.length;
}
console.log(`${totals.all - totals.missed} of ${totals.all} lines were reached.`);
