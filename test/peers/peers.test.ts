import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { peerSets } from "../../scripts/peers.js";
import { root, test } from "../harness/index.js";
import { assertPasses, countPgWarnings, needs } from "./support.js";

const behaviour = [
  "database/queries",
  "database/chunks",
  "dialects/values",
  "dialects/settings",
  "session/transactions",
  "session/cancellation",
  "session/sessions",
];
const [oldest] = peerSets;

for (const set of peerSets) {
  const title = Object.entries(set.drivers).map(([name, version]) => `${name} ${version}`);
  const names = [
    ...behaviour,
    ...(set.drivers["better-sqlite3"] ? ["dialects/sqlite", "database/writes"] : []),
  ];
  test(
    `fromsql works with ${title.join(", ")}, and takes the fast path of pg`,
    async () => {
      for (const output of await assertPasses(set, names)) assert.equal(countPgWarnings(output), 0);
    },
    needs(set),
  );
}

test("each driver's peer range starts at a version that is tried, and has no end", () => {
  const { peerDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  for (const [name, version] of Object.entries(oldest.drivers)) {
    const [, least] = /^>=([\d.]+)$/.exec(peerDependencies[name]) ?? [];
    assert.equal(`${least}.0.0`.slice(0, version.length), version, name);
  }
});
