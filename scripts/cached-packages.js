// Packages that only tests need, in folders of the user's cache. The workspace's lockfile holds each
// name once, and all that is in it is installed also for whoever takes fromsql from its git URL.
import { execSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

const cache = process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache");

export function cachedPackages(name, dependencies) {
  const folder = join(cache, "fromsql-workspace", [name, ...Object.values(dependencies)].join("-"));
  const isInstalled = existsSync(join(folder, "installed"));
  const install = () => {
    if (isInstalled) return;
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, dependencies }));
    execSync("npm install --no-audit --no-fund --loglevel=error", {
      cwd: folder,
      stdio: "inherit",
    });
    writeFileSync(join(folder, "installed"), "");
  };
  return { folder, isInstalled, install };
}
