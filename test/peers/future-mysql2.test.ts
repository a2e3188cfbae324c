import assert from "node:assert/strict";
import { test } from "../harness/index.js";
import { futureRelease, needs, newestSet, runWith } from "./support.js";

test(
  "a later mysql2 is refused, with the version to install",
  async (t) => {
    const set = futureRelease(newestSet, t.folder(), { name: "mysql2", version: "3.99.0" });
    assert.match((await runWith(set, "database/chunks")).output, /Run: npm install mysql2@3\.27/);
  },
  needs(newestSet),
);
