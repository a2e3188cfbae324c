import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PGlite } from "@electric-sql/pglite";
import BetterSqlite3 from "better-sqlite3";
import { column } from "fromsql";
import { pglite } from "fromsql/pglite";
import { sqlite } from "fromsql/sqlite";
import { adapterConformance, mockDatabase, withRollback } from "fromsql/testing";
import { after } from "../../../../test/harness/index.js";
import {
  ada,
  bob,
  gather,
  lacks,
  names,
  Post,
  rejection,
  seed,
  test,
  testEverywhere,
  thrown,
  User,
  users,
} from "../support.js";

const options = { transactions: !lacks.transactions };
for (const [index, { name }] of adapterConformance("sqlite", assert.fail, options).entries()) {
  testEverywhere(
    `conformance: ${name}`,
    (t) => adapterConformance(t.dialect, () => t.open(), options)[index].run(),
    { notOn: name.startsWith("withConnection") ? ["remote"] : [] },
  );
}

for (const { name, run } of adapterConformance("sqlite", () => sqlite(":memory:"))) {
  test(`conformance: ${name} [sqlite in memory]`, run);
}

let instance;
after(() => instance?.close());
for (const { name, run } of adapterConformance("postgres", () =>
  pglite((instance ??= new PGlite())),
)) {
  test(`conformance: ${name} [pglite]`, run);
}

test("the conformance suite fails an adapter that hides its open transaction", async () => {
  const handle = new BetterSqlite3(":memory:");
  const lying = {
    inTransaction: false,
    open: true,
    prepare: (text) => handle.prepare(text),
    exec: (text) => handle.exec(text),
  };
  const { run } = adapterConformance("sqlite", () => sqlite(lying)).find(({ name }) =>
    name.includes("the state of"),
  );
  await assert.rejects(run(), { code: "ERR_ASSERTION" });
});

test("pglite keeps its data in a folder", async ({ folder }) => {
  const path = folder();
  const first = pglite(path);
  await first.execScript("CREATE TABLE t (n int); INSERT INTO t VALUES (1)");
  await first.close();
  const second = pglite(path);
  assert.deepEqual(await second.query({ n: column.int() })`FROM t`, [{ n: 1 }]);
  await second.close();
  thrown(() => pglite(1), "invalid-option");
  const file = join(folder(), "file");
  writeFileSync(file, "");
  const broken = pglite(join(file, "data"));
  await rejection(broken.exec`SELECT 1`, "connection-failed", /PGlite did not start/);
  await broken.close();
});

testEverywhere(
  "withRollback gives the result, keeps nothing, and hides no failure",
  async (t) => {
    await seed(t);
    const add = (tx) => tx.transaction((inner) => inner.insert(users, { name: "Di" }));
    assert.equal((await withRollback(t.db, add)).name, "Di");
    await assert.rejects(
      withRollback(t.db, () => assert.fail("mine")),
      /mine/,
    );
    await rejection(
      withRollback(t.db, (tx) => void add(tx)),
      "transaction-ended",
      /await/,
    );
    assert.equal((await names(t.db)).length, 3);
  },
  { notOn: ["d1"] },
);

test("a mock answers from its plans, and records the calls", async () => {
  const db = mockDatabase({ dialect: "sqlite" });
  const gone = new Error("gone");
  db.plan.query(Post, []);
  db.plan.queryOne(User.pick("id"), ({ params }) => ({ id: params[0] }));
  db.plan.queryChunks(User, [ada, bob]);
  db.plan.insert(users, ada);
  db.plan.patch(users, gone);
  db.plan.exec({ rowsAffected: 2 });
  await db.transaction(async (tx) => {
    assert.deepEqual(await tx.insert(users, { name: "Ada" }), ada);
    assert.deepEqual(
      await tx.queryOne({ id: column.int() })`FROM users WHERE id = $<id>`.bind({ id: 7 }),
      { id: 7 },
    );
  });
  assert.deepEqual(await gather(db.queryChunks(User, { chunkSize: 1 })`FROM users`), [
    [ada],
    [bob],
  ]);
  await assert.rejects(db.patch(users, ada), gone);
  assert.deepEqual(await db.exec`DELETE FROM users`, { rowsAffected: 2 });
  assert.deepEqual(db.calls.slice(0, 2), [
    { method: "insert", table: "users", input: { name: "Ada" } },
    { method: "queryOne", text: 'SELECT "id" FROM users WHERE id = ?', params: [7] },
  ]);
  thrown(db.verify, "unused-plan", /query\(\{ id, userId, name \}\)/);
  await db.query(Post)`FROM posts`;
  db.verify();
});

test("a mock refuses what is unplanned, and what the real one would", async () => {
  const db = mockDatabase();
  db.plan.query(Post, []);
  await rejection(
    db.query(User)`FROM users`,
    "unplanned-call",
    /query SELECT "id".*db\.plan\.query.*userId/,
  );
  await rejection(db.delete(users, 1), "unplanned-call", /delete "users"/);
  await rejection(db.query(Post)`FROM posts WHERE id = ${undefined}`, "invalid-parameter");
  await rejection(db.upsertMany(users, [{ name: "Ada" }]), "missing-key");
  await assert.rejects(db.withSignal(AbortSignal.abort()).query(Post)`FROM posts`, {
    name: "AbortError",
  });
  thrown(db.verify, "unplanned-call", /FROM users; delete/);
});

test("a mock's replica shares its plans, and a script is planned like any call", async () => {
  const db = mockDatabase();
  db.plan.query(User, [ada]);
  db.plan.execScript();
  assert.deepEqual(await db.replica.query(User)`FROM users`, [ada]);
  await db.execScript("VACUUM");
  db.verify();
  await rejection(db.execScript("VACUUM"), "unplanned-call", /VACUUM/);
});

test("the mock refuses a chunkSize that a database refuses", async () => {
  const db = mockDatabase();
  db.plan.queryChunks(User, [ada]);
  const chunks = db.queryChunks(User, { chunkSize: 0 })`FROM users`;
  await assert.rejects(chunks[Symbol.asyncIterator]().next(), { code: "invalid-option" });
});
