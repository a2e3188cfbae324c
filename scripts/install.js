import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { root, whenChanged } from "./stamp.js";

whenChanged("install", ["package-lock.json"], () => {
  const isFresh = !existsSync(join(root, "node_modules/.package-lock.json"));
  console.error("Installing dependencies. Compiling better-sqlite3 can take a few minutes.");
  const command = `npm ${isFresh ? "ci" : "install"} --include=dev --no-audit --no-fund --loglevel=error`;
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
});
