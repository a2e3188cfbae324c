// close() lets a call that has begun finish, also one that must take a connection again.
import assert from "node:assert/strict";
import { column, table } from "fromsql";
import { startProxy } from "../../../../test/harness/proxy.js";
import { gather, names, rejection, seed, signal, testOn, User, users } from "../support.js";

const conflict = `DO $$ BEGIN RAISE EXCEPTION USING ERRCODE = 'serialization_failure'; END $$`;

/** A transaction's callback that meets a conflict twice, and then writes. */
function conflictingTwice(onConflict: () => void) {
  let attempts = 0;
  return async (tx) => {
    if (++attempts <= 2) await tx.execScript(conflict).finally(onConflict);
    return (await tx.insert(users, { name: "Di" })).name;
  };
}

testOn(
  "postgres",
  "close() waits for a transaction's retries, and refuses new calls meanwhile",
  async (t) => {
    await seed(t);
    const db = t.open();
    const { fire, fired } = signal();
    const signalled = db.withSignal(new AbortController().signal);
    const running = signalled.transaction(
      conflictingTwice(() => fire()),
      { retries: 2 },
    );
    await fired;
    const closing = db.close();
    await rejection(
      db.transaction(() => 1, { retries: 2 }),
      "database-closed",
    );
    await rejection(db.upsertMany(users, [{ id: 9, name: "Ed" }]), "database-closed");
    await Promise.all([
      running,
      closing.then(async () => assert.equal((await names(t.db)).at(-1), "Di")),
    ]);
  },
);

testOn("postgres", "the end of withConnection waits for a transaction's retries", async (t) => {
  await seed(t);
  const { fire, fired } = signal();
  let running;
  await t.db.withConnection(async (own) => {
    running = own.transaction(
      conflictingTwice(() => fire()),
      { retries: 2 },
    );
    await fired;
  });
  assert.equal(await running, "Di");
});

testOn(
  "postgres",
  "close() waits for an upsertMany that has to start again row by row",
  async ({ db }) => {
    await db.execScript("CREATE TABLE prices (id int PRIMARY KEY, amount numeric UNIQUE)");
    const prices = table("prices", { id: column.int(), amount: column.decimal() });
    const records = [
      { id: 1, amount: "1.0" },
      { id: 1, amount: "1.00" },
    ];
    const [keys] = await Promise.all([
      db.upsertMany(prices, records, { on: "amount" }),
      db.close(),
    ]);
    assert.deepEqual(keys, [{ id: 1 }, { id: 1 }]);
  },
);

testOn(
  ["postgres", "mysql"],
  "close() waits for a page that takes several statements",
  async (t) => {
    await seed(t);
    const [page] = await Promise.all([
      t.db.queryPage(User, { orderBy: "name", size: 1 })`FROM users`,
      t.db.close(),
    ]);
    assert.equal(page.rows[0].name, "Ada");
  },
);

const replicaReads = {
  query: (db) => db.replica.query(User)`FROM users WHERE 'marked' <> ''`,
  queryChunks: async (db) =>
    (await gather(db.replica.queryChunks(User)`FROM users WHERE 'marked' <> ''`)).flat(),
};

testOn(
  ["postgres", "mysql"],
  "close() lets a read whose replica fails go to the primary",
  async (t) => {
    await seed(t);
    const proxy = await startProxy(t.source, t.defer);
    for (const fate of [{ cutAfter: 0 }, { cutOn: "marked" }]) {
      proxy.onConnect = () => fate;
      for (const read of Object.values(replicaReads)) {
        const db = t.open({ replicas: [proxy.url] });
        const cuts = proxy.cuts;
        const [rows] = await Promise.all([read(db), db.close()]);
        assert.equal(rows.length, 3);
        assert.ok(proxy.cuts > cuts);
        await rejection(read(db), "database-closed");
      }
    }
  },
  { passes: ["direct"] },
);
