// Projects with the packed runtime, and the programs of `apps/` in them.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { needsMariadb, targets } from "../harness/databases.js";
import { needsRuntimes } from "../harness/hosts.js";
import { after, root, temporaryFolder } from "../harness/index.js";
import { install, pack, readJson } from "../harness/installing.js";
import { writeFiles } from "../hosts/project.js";

export const slow = { timeout: 300_000, skip: needsRuntimes.skip || needsMariadb.skip };

const { devDependencies } = readJson(root, "package.json");
const projects = new Map();
let tarball;

/** It has these drivers, in the workspace's versions, and nothing else. */
export function projectWith(...drivers) {
  if (projects.has(drivers.join())) return projects.get(drivers.join());
  const cwd = temporaryFolder(after);
  writeFiles(cwd, { "package.json": '{ "type": "module" }' });
  cpSync(join(root, "test/runtimes/apps"), cwd, { recursive: true });
  tarball ??= pack("runtime")[0];
  install(cwd, [tarball, ...drivers.map((name) => `${name}@${devDependencies[name]}`)]);
  projects.set(drivers.join(), cwd);
  return cwd;
}

/** A copy of one with better-sqlite3 from this folder, which spares compiling it. */
export function withBetterSqlite3(project, from, cwd) {
  cpSync(project, cwd, { recursive: true });
  const names =
    from === root ? ["better-sqlite3", "bindings", "file-uri-to-path"] : ["better-sqlite3"];
  const filter = (path) => !/better-sqlite3.(?:deps|src|build.Release.obj)/.test(path);
  for (const name of names)
    cpSync(join(from, "node_modules", name), join(cwd, "node_modules", name), {
      recursive: true,
      filter,
    });
  return cwd;
}

export async function serverUrls(t) {
  const [postgres, mysql] = [await targets.postgres(t), await targets.mysql(t)];
  return { POSTGRES_URL: postgres.source, MYSQL_URL: mysql.source };
}

export const serversPass = "pg passes 16\nmysql2 passes 16\n";
