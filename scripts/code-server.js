// Installs code-server, which is VS Code in a browser, for the extension's test. At 800 MB it
// stays in the user's cache folder, and out of the workspace's lockfile.
import { execSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { installedProgram, installProgram } from "./programs.js";

const version = "4.139.1";
const cache = process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache");
const folder = join(cache, "fromsql-workspace", `code-server-${version}`);
const home = join(folder, "node_modules/code-server");

export const codeServer = {
  isInstalled: existsSync(join(folder, "installed")) && installedProgram("node24") !== undefined,
  node: installedProgram("node24"),
  entry: join(home, "out/node/entry.js"),
};

if (process.argv[1] === fileURLToPath(import.meta.url) && !codeServer.isInstalled) {
  const install = (cwd, what) =>
    execSync(`npm install --ignore-scripts --no-audit --no-fund --loglevel=error ${what}`, {
      cwd,
      stdio: "inherit",
    });
  installProgram("node24");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "private": true }');
  install(folder, `code-server@${version}`);
  install(join(home, "lib/vscode"), "--omit=dev");
  install(join(home, "lib/vscode/extensions"), "--omit=dev");
  writeFileSync(join(folder, "installed"), "");
}
