import assert from "node:assert/strict";
import { test } from "../harness/index.js";
import { assertPasses, futureRelease, needs, newestSet } from "./support.js";

/** Asserts that the named files pass with a later mysql2, and that each process warns for exactly these reasons. */
async function assertWorks(t, { renamed, names, reasons }) {
  const release = { name: "mysql2", version: "4.0.0", renamed };
  const outputs = await assertPasses(futureRelease(newestSet, t.folder(), release), names);
  for (const output of outputs) {
    const warnings = output.matchAll(/FROMSQL_SLOW_PATH.* mysql2, because ([^.]*)/g);
    assert.deepEqual(
      Array.from(warnings, ([, reason]) => reason),
      reasons,
    );
  }
}

test(
  "a later mysql2 whose private parts are unchanged takes the fast path, without a warning",
  (t) => assertWorks(t, { renamed: [], names: ["database/errors"], reasons: [] }),
  needs(newestSet),
);

test(
  "a later mysql2 whose private parts are renamed works through its public interface, and warns once",
  (t) =>
    assertWorks(t, {
      renamed: [
        "addCommand",
        "writePacket",
        "sequenceId",
        "compressedSequenceId",
        "serverCapabilityFlags",
        "clientFlags",
        "onResult",
        "asError",
        "connectionConfig",
        "_allConnections",
        "_freeConnections",
      ],
      names: ["dialects/mysql", "database/chunks", "session/cancellation"],
      reasons: ["the driver's private parts have changed"],
    }),
  needs(newestSet),
);

test(
  "a later mysql2 whose packets have changed fails the trial query, works, and warns once",
  (t) =>
    assertWorks(t, {
      renamed: ["offset"],
      names: ["database/errors"],
      reasons: ["a trial query failed on it"],
    }),
  needs(newestSet),
);
