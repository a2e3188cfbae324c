// Usage: node scripts/prepare.js PACKAGE...
// Builds a package that is being installed from a git URL, where only its own dependencies are there yet.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { root } from "./stamp.js";

// npm runs a workspace's `prepare` even with --ignore-scripts.
if (process.env.FROMSQL_PREPARING) process.exit();

if (
  !["tsdown", "tinyglobby", "@sqlite.org/sqlite-wasm"].every((name) =>
    existsSync(join(root, "node_modules", name)),
  )
) {
  // What the outer install has set would make this one do the same.
  const isOuter = /^npm_config_(?:workspace|include_workspace|(?:local_)?prefix|global|omit)/i;
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !isOuter.test(name)),
  );
  const flags = "--ignore-scripts --include=dev --no-save --no-audit --no-fund --loglevel=error";
  execSync(`npm install ${flags}`, {
    cwd: root,
    env: { ...env, FROMSQL_PREPARING: "1" },
    stdio: ["ignore", 2, 2],
  });
}
await import("./build.js");
