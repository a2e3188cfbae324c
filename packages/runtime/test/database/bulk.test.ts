import assert from "node:assert/strict";
import { column, model, table } from "fromsql";
import {
  ada,
  atomically,
  bob,
  cy,
  names,
  rejection,
  seed,
  sleep,
  testEverywhere,
  testOn,
  User,
  users,
} from "../support.js";

const Count = { n: column.int() };
const people = (length, age) => Array.from({ length }, (_, n) => ({ name: `p${n}`, age }));

testEverywhere(
  "100,000 records are stored, all or none",
  async (t) => {
    const { db } = t;
    await seed(t);
    await rejection(db.insertMany(users, [...people(100_000, 1), { name: "Ada" }]), "unique");
    assert.equal((await names(db)).length, 3);
    const keys = await db.insertMany(users, people(100_000, 1));
    assert.deepEqual(
      keys,
      await db.query(
        User.pick("id"),
      )`FROM users WHERE age = 1 ORDER BY CAST(substr(name, 2) AS decimal)`,
    );
    const reversed = await db.upsertMany(users, people(100_000, 2).reverse(), { on: ["name"] });
    assert.deepEqual(reversed, keys.reverse());
    assert.deepEqual(await db.queryOne(Count)`SELECT count(*) AS n FROM users WHERE age = 2`, {
      n: 100_000,
    });
  },
  { notOn: ["remote"] },
);

testEverywhere("a wide table goes past the limit on parameters", async ({ db }) => {
  const columns = Array.from({ length: 100 }, (_, n) => `c${n}`);
  await db.execScript(`CREATE TABLE t (${columns.map((name) => `${name} int`)})`);
  const wide = table("t", Object.fromEntries(columns.map((name) => [name, column.int()])));
  const record = Object.fromEntries(columns.map((name) => [name, 1]));
  assert.deepEqual(await db.insertMany(wide, Array(1000).fill(record)), Array(1000).fill({}));
  assert.deepEqual(await db.queryOne(Count)`SELECT sum(c99) AS n FROM t`, { n: 1000 });
});

testEverywhere(
  "each absent attribute gets its default, not NULL",
  async ({ db, types, nthKey }) => {
    await db.execScript(`CREATE TABLE t (id ${types.key}, a int DEFAULT 7, b int DEFAULT 8)`);
    const T = model({ id: column.int(), a: column.int().orNull(), b: column.int("b", "nullable") });
    const keys = (...places) => places.map((n) => ({ id: nthKey(n) }));
    const records = [{ b: 2 }, {}, { a: 1, b: null }, { a: null }];
    assert.deepEqual(await db.insertMany(table("t", T), records), keys(1, 2, 3, 4));
    assert.deepEqual(await db.insertMany(table("t", T), [{}, {}]), keys(5, 6));
    assert.deepEqual(await db.insertMany(table("t", T), []), []);
    const rows = await db.query(T)`FROM t ORDER BY id`;
    assert.deepEqual(
      rows.map(({ a, b }) => `${a} ${b}`),
      ["7 2", "7 8", "1 null", "7 8", "7 8", "7 8"],
    );
  },
);

testEverywhere("upsert inserts or updates, writes null, and changes no key", async (t) => {
  const { db } = t;
  await seed(t);
  assert.deepEqual(await db.upsert(users, { id: 1, name: "A", age: null }), {
    id: 1,
    name: "A",
    age: null,
  });
  assert.deepEqual(await db.upsert(users, { id: 9, name: "Di" }), { id: 9, name: "Di", age: null });
  assert.deepEqual(await db.upsert(users, { id: 77, name: "Cy" }, { on: ["name"] }), cy);
  await rejection(db.upsert(users, { id: 10, name: "Bob" }), "unique");
  await rejection(db.upsert(users, { name: "Ed" }), "missing-key", /"id"/);
  await rejection(db.upsert(users, { id: 1 }, { on: ["name"] }), "missing-key", /"name"/);
  await rejection(db.upsert(users, ada, { on: ["nmae"] }), "invalid-option", /"nmae"/);
  await rejection(db.upsert(users, ada, { on: [] }), "invalid-option");
  await rejection(
    db.upsert(users, ada, { on: ["age"] }),
    "query-failed",
    /ON CONFLICT|no unique index on "age"/,
  );
});

testEverywhere("upsertMany gives each record's key, and applies repeats in order", async (t) => {
  await seed(t);
  const records = [
    { name: "Cy", age: 1 },
    { name: "Di", age: 2 },
    { name: "Bob" },
    { name: "Di", age: 3 },
    { name: "Di", age: 4 },
  ];
  const keys = await t.db.upsertMany(users, records, { on: ["name"] });
  const rows = await t.db.query(User)`FROM users ORDER BY id`;
  assert.deepEqual(rows, [ada, bob, { ...cy, age: 1 }, { id: keys[1].id, name: "Di", age: 4 }]);
  assert.deepEqual(keys, [{ id: 3 }, keys[1], { id: 2 }, keys[1], keys[1]]);
});

testOn(
  ["postgres", "mysql"],
  "keys that only the database finds equal apply in order too",
  async ({ db }) => {
    await db.execScript("CREATE TABLE t (id numeric PRIMARY KEY, n int)");
    const T = { id: column.decimal(), n: column.int() };
    await db.upsertMany(table("t", T), [
      { id: "1", n: 1 },
      { id: "1.0", n: 2 },
    ]);
    assert.deepEqual(await db.query(T)`FROM t`, [{ id: "1", n: 2 }]);
  },
);

testEverywhere("an upsert honours modifiers on each of its paths", async ({ db, types }) => {
  await db.execScript(
    `CREATE TABLE t (id int PRIMARY KEY, made ${types.instant}, changed ${types.instant}, once int, later int DEFAULT 0, doc text)`,
  );
  const T = model({
    id: column.int(),
    made: column.timestamp("made", "timeNowUTC/skipUpdates"),
    changed: column.timestamp("changed", "timeNowUTC"),
    once: column.int("once", "skipUpdates"),
    later: column.int("later", "skipInserts"),
    doc: column("doc", "json"),
  });
  const first = await db.upsert(table("t", T), { id: 1, once: 1, later: 1, doc: [1] });
  assert.deepEqual([first.once, first.later, first.doc], [1, 0, [1]]);
  await sleep(3);
  await db.upsertMany(
    table("t", T),
    [1, 2].map((id) => ({ id, once: 2, later: 2, doc: [2] })),
  );
  const [updated, inserted] = await db.query(T)`FROM t ORDER BY id`;
  assert.deepEqual(updated, { ...first, changed: inserted.made, later: 2, doc: [2] });
  assert.ok(inserted.made > first.made && inserted.once === 2 && inserted.later === 0);
});

testEverywhere(
  "a bad record is named before anything is sent, and a failure in tx is undone alone",
  async (t) => {
    await seed(t);
    const events = [];
    const db = t.open({ onQuery: (event) => events.push(event) });
    await rejection(
      db.insertMany(users, [{ name: "a" }, { name: {} }]),
      "invalid-parameter",
      /index 1.*"name"/,
    );
    await rejection(db.upsertMany(users, [{ name: "a" }]), "missing-key", /index 0/);
    await rejection(db.insertMany(users, { name: "a" }), "invalid-parameter", /array of records/);
    assert.deepEqual(events, []);
    await atomically(db, async (tx) => {
      const failing = rejection(tx.insertMany(users, [...people(1500), { name: "Ada" }]), "unique");
      await Promise.all([failing, tx.insert(users, { name: "Di" })]);
    });
    assert.deepEqual(await names(db), ["Ada", "Bob", "Cy", "Di"]);
  },
);

testOn(
  "postgres",
  "arrays count towards a statement's size, as text, JSON and bytes do",
  async ({ open }) => {
    let inserts = 0;
    const db = open({ onQuery: ({ text }) => void (inserts += Number(text.startsWith("INSERT"))) });
    await db.execScript(
      "CREATE TABLE t (id int PRIMARY KEY, words text[], blobs bytea[], doc jsonb, data bytea)",
    );
    const wide = table("t", {
      id: column.int(),
      words: column.text().array().orNull(),
      blobs: column.bytes().array().orNull(),
      doc: column("doc", "json").orNull(),
      data: column.bytes().orNull(),
    });
    const half = "x".repeat(200_000);
    const large = [
      { words: [half, half] },
      { words: Array(140_000).fill("") },
      { blobs: [new Uint8Array(400_000)] },
      { doc: [half, half] },
      { data: new Uint8Array(400_000) },
    ];
    for (const value of large) {
      // Two records of this size fit in a statement.
      const records = [1, 2, 3, 4].map((id) => ({ id, ...value }));
      await db.exec`DELETE FROM t`;
      inserts = 0;
      await db.insertMany(wide, records);
      await db.upsertMany(wide, records);
      assert.equal(inserts, 4, Object.keys(value).join());
    }
  },
);
