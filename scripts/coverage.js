// Usage: npm run coverage [-- PART_OF_A_PATH...]
// Runs the tests on builds with source maps, and lists the lines that none of them reached.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { root } from "./stamp.js";

const node = (...args) => spawnSync(process.execPath, args, { cwd: root, stdio: "inherit" }).status;

node("scripts/install.js");
node("scripts/build.js", "--force", "--sourcemap");
process.exitCode = node(
  join(root, "node_modules/c8/bin/c8.js"),
  ...["--include=packages/*/src/**", "--exclude-after-remap", "--merge-async", "--skip-full"],
  ...["--reporter=text", "--temp-directory=node_modules/.cache/coverage"],
  ...[
    process.execPath,
    "--import",
    "tsx",
    "test/harness/run.ts",
    "--except=packages.test",
    ...process.argv.slice(2),
  ],
);
node("scripts/build.js", "--force");
