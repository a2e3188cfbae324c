import assert from "node:assert/strict";
import { test } from "../harness/index.js";
import { assertPasses, countPgWarnings, futureRelease, needs, newestSet } from "./support.js";

const release = { name: "pg", version: "9.0.0", companions: ["pg-pool", "pg-protocol"] };
const privateParts = ["connection", "stream", "processID", "secretKey", "getStartupConf"];

test(
  "a pg with only a higher version takes the fast path, without a warning",
  async (t) => {
    const set = futureRelease(newestSet, t.folder(), release);
    const [output] = await assertPasses(set, ["drivers/path-choice"]);
    assert.equal(countPgWarnings(output), 0);
  },
  needs(newestSet),
);

test(
  "a pg whose private parts are renamed works through its public interface, with one warning",
  async (t) => {
    const set = futureRelease(newestSet, t.folder(), { ...release, renamed: privateParts });
    const outputs = await assertPasses(set, [
      "database/errors",
      "database/opening",
      "dialects/settings",
      "session/cancellation",
      "drivers/poolers",
    ]);
    for (const output of outputs) assert.equal(countPgWarnings(output), 1);
  },
  needs(newestSet),
);
