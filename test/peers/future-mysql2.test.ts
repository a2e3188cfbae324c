import assert from "node:assert/strict";
import { test } from "../harness/index.js";
import { assertPasses, futureRelease, needs, newestSet } from "./support.js";

/** Asserts that the named files pass with a later mysql2, and that each process warns so many times. */
async function assertWorks(t, { renamed, names, warnings }) {
  const release = { name: "mysql2", version: "4.0.0", renamed };
  const outputs = await assertPasses(futureRelease(newestSet, t.folder(), release), names);
  for (const output of outputs)
    assert.equal(output.match(/FROMSQL_SLOW_PATH.*mysql2/g)?.length ?? 0, warnings, output);
}

test(
  "a later mysql2 whose private parts are unchanged takes the fast path, without a warning",
  (t) => assertWorks(t, { renamed: [], names: ["database/errors"], warnings: 0 }),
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
      names: ["dialects/mysql", "dialects/exact-values", "database/chunks", "session/cancellation"],
      warnings: 1,
    }),
  needs(newestSet),
);

test(
  "a later mysql2 whose packets have changed fails the trial query, works, and warns once",
  (t) => assertWorks(t, { renamed: ["offset"], names: ["database/errors"], warnings: 1 }),
  needs(newestSet),
);
