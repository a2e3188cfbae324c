// Runs files of the behaviour suite with other versions of the drivers.
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { peerSets } from "../../scripts/peers.js";
import { needsMariadb } from "../harness/databases.js";
import { forkFile } from "../harness/fork-file.js";
import { root } from "../harness/index.js";

/** The newest set of drivers that runs on the workspace's own Node. */
export const newestSet = peerSets.findLast(({ drivers }) => !drivers["better-sqlite3"]);

export const needs = ({ isInstalled }) => ({
  skip: needsMariadb.skip || (!isInstalled && "run: npm run setup:peers"),
  timeout: 600_000,
});

export function runWith({ folder, node }, name) {
  return forkFile({
    file: join(root, "packages/runtime/test", `${name}.test.ts`),
    pass: "direct",
    env: { ...process.env, FROMSQL_TEST_PEERS: folder },
    limit: 200_000,
    execPath: node,
    preload: ["--import", import.meta.resolve("./redirect.js")],
  });
}

/** Asserts that each named test file passes with the set's drivers, and returns what each printed. */
export async function assertPasses(set, names) {
  const outputs = [];
  for (const name of names) {
    const { declared, passed, fault, output } = await runWith(set, name);
    assert.ok(!fault && passed === declared, `${name} ${fault ?? "failed"}:\n${output}`);
    outputs.push(output);
  }
  for (const [name, version] of Object.entries(set.drivers))
    assert.ok(outputs.join("").includes(`loads ${name}@${version}\n`), `${name} was not tried`);
  return outputs;
}

/** How often a process has warned that pg does not take the fast path. */
export function countPgWarnings(output) {
  return output.match(/\[FROMSQL_SLOW_PATH\].*the installed pg,/g)?.length ?? 0;
}

/**
 * Copies a set of drivers into `folder`, and turns one of them into a release of the future. It
 * gets another version, and each identifier in `renamed` gets another name in all of its code,
 * and in that of the `companions`, which are the packages that are released together with it.
 */
export function futureRelease(set, folder, { name, version, renamed = [], companions = [] }) {
  cpSync(set.folder, folder, { recursive: true });
  const driver = join(folder, "node_modules", name);
  const manifest = join(driver, "package.json");
  writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest)), version }));
  const paths = [name, ...companions]
    .map((each) => join(folder, "node_modules", each))
    .flatMap((each) => readdirSync(each, { recursive: true }).map((file) => join(each, file)))
    .filter((path) => /\.[cm]?js$/.test(path));
  for (const identifier of renamed) {
    const pattern = new RegExp(`(?<![\\w$/-])${identifier}(?![\\w$/-])`, "g");
    const users = paths.filter((path) => readFileSync(path, "utf8").match(pattern));
    assert.ok(users.length > 0, `${name} has nothing called ${identifier}`);
    for (const path of users)
      writeFileSync(path, readFileSync(path, "utf8").replace(pattern, `${identifier}Renamed`));
  }
  return { folder, drivers: { [name]: version } };
}
