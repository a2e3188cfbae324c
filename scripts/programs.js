// Installs the programs that tests need in a version that a system seldom has. They are
// conda-forge's builds, and micromamba puts each in a folder of its own.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

// Root runs PostgreSQL as another user, who cannot read root's home.
const cache =
  process.getuid?.() === 0
    ? "/var/cache"
    : (process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"));

const packages = {
  postgres: "postgresql=18",
  mysqld: "mysql-server=8.4",
  node22: "nodejs=22",
  node24: "nodejs=24",
};

const folderOf = (name) => join(cache, "fromsql-workspace", packages[name].replace("=", "-"));

/** The program's path, where it is installed. */
export function installedProgram(name) {
  const isInstalled = existsSync(join(folderOf(name), "installed"));
  return isInstalled ? join(folderOf(name), "bin", name.replace(/\d+$/, "")) : undefined;
}

export function installProgram(name) {
  if (installedProgram(name)) return;
  if (spawnSync("micromamba", ["--version"]).error)
    throw new Error(`Install micromamba, which fetches ${packages[name]} from conda-forge.`);
  const flags = ["--yes", "--override-channels", "--channel", "conda-forge"];
  execFileSync("micromamba", ["create", ...flags, "--prefix", folderOf(name), packages[name]], {
    stdio: ["ignore", "ignore", "inherit"],
  });
  writeFileSync(join(folderOf(name), "installed"), "");
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  Object.keys(packages).forEach(installProgram);
