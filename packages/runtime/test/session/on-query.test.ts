import assert from "node:assert/strict";
import { atomically, gather, names, rejection, seed, testEverywhere, User } from "../support.js";

testEverywhere(
  "onQuery sees each statement, and parameters only when asked",
  async (t) => {
    await seed(t);
    for (const logParams of [false, true]) {
      const events = [];
      const db = t.open({ logParams, onQuery: (event) => events.push(event) });
      await db.transaction((tx) => tx.exec`UPDATE users SET age = ${5} WHERE id < 3`);
      await db.query(User)`FROM users`;
      await gather(db.queryChunks(User, { chunkSize: 2 })`FROM users`);
      const error = await rejection(db.query(User)`FROM nowhere`, "query-failed");
      await rejection(db.exec`SELECT ${undefined}`, "invalid-parameter");
      assert.deepEqual(
        events.map(({ text, rowCount }) => `${text.split(" ")[0]} ${rowCount}`),
        ["BEGIN 0", "UPDATE 2", "COMMIT 0", "SELECT 3", "SELECT 3", "SELECT 0"],
      );
      assert.deepEqual(events[1].params, logParams ? [5] : undefined);
      assert.deepEqual(
        events.flatMap((event) => event.error ?? []),
        [error],
      );
      assert.ok(events.every(({ duration }) => duration > 0));
    }
  },
  { notOn: ["d1"] },
);

testEverywhere("a hook that throws or rejects does not break a query", async (t) => {
  await seed(t);
  for (const onQuery of [() => assert.fail("thrown"), async () => assert.fail("rejected")]) {
    assert.equal((await atomically(t.open({ onQuery }), names)).length, 3);
  }
});

testEverywhere(
  "a database's name is in its events, in a transaction too",
  async (t) => {
    for (const name of ["cache", undefined]) {
      const events = [];
      const db = t.open({ name, onQuery: (event) => events.push(event) });
      await db.transaction((tx) => tx.exec`SELECT 1`);
      assert.deepEqual(
        events.map((event) => event.name),
        [name, name, name],
      );
    }
    assert.throws(() => t.open({ name: 1 }), { code: "invalid-option" });
  },
  { notOn: ["d1"] },
);
