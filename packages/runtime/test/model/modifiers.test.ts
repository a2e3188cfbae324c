import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { column, model, registerModifier, table } from "fromsql";
import { gather, host, rejection, sleep, test, testEverywhere, thrown } from "../support.js";

const csv = registerModifier("csv", {
  scan: (stored) => stored.split(","),
  value: (tags) => tags.join(","),
});

class Money {
  constructor(cents) {
    this.cents = cents;
  }
  static fromSql(value) {
    return new this(Number(value));
  }
  toSql() {
    return this.cents;
  }
}

/** A table with an id and the nullable columns `a` and `b`, which default to 'default'. */
async function tableOf({ db, types }, tags, type = "varchar(999) DEFAULT 'default'") {
  await db.execScript(`CREATE TABLE t (id ${types.key}, a ${type}, b ${type}, note text)`);
  const Model = model({ id: column.int(), note: column.text().orNull(), ...tags });
  return [table("t", Model), () => db.queryOne(Model.omit("id", "note"))`FROM t ORDER BY id DESC`];
}

testEverywhere("timeNowUTC replaces any value, and skipUpdates keeps the first", async (t) => {
  const { db } = t;
  const [things, last] = await tableOf(
    t,
    { a: column.timestamp("a", "timeNowUTC/skipUpdates"), b: column.timestamp("b", "timeNowUTC") },
    t.types.instant,
  );
  const before = new Date();
  const first = await db.insert(things, { a: new Date(0) });
  assert.ok(first.a >= before && first.a <= new Date());
  assert.deepEqual(first.b, first.a);
  let previous = first.b;
  for (const write of [
    () => db.patch(things, { id: 1, note: "x" }),
    () => db.update(things, { id: 1, note: "y", a: new Date(0), b: new Date(0) }),
    () => db.update(things, { id: 1, note: "z", b: null }),
  ]) {
    await sleep(3);
    await write();
    const { a, b } = await last();
    assert.deepEqual(a, first.a);
    assert.ok(b > previous);
    previous = b;
  }
  await rejection(db.patch(things, { id: 1 }), "nothing-to-update");
});

testEverywhere("skipInserts and skipUpdates", async (t) => {
  const [things, last] = await tableOf(t, {
    a: column.text("a", "skipInserts"),
    b: column.text("b", "skipUpdates"),
  });
  await t.db.insert(things, { a: "1", b: "1" });
  assert.deepEqual(await last(), { a: "default", b: "1" });
  await t.db.update(things, { id: 1, a: "2", b: "2" });
  assert.deepEqual(await last(), { a: "2", b: "1" });
  await rejection(t.db.patch(things, { id: 1, b: "3" }), "nothing-to-update");
});

testEverywhere("nullable and json/nullable write null as NULL", async (t) => {
  const [things, last] = await tableOf(t, {
    a: column.text("a", "nullable"),
    b: column("b", "json/nullable"),
  });
  await t.db.insert(things, { a: null, b: null });
  await t.db.patch(things, { id: 1, a: "x", b: { y: 1 } });
  assert.deepEqual(await last(), { a: "x", b: { y: 1 } });
  await t.db.patch(things, { id: 1, a: null, b: null });
  await t.db.insert(things, { a: null, b: null });
  await t.db.insert(things, { b: 1 });
  assert.deepEqual(await t.bare("SELECT a, b FROM t ORDER BY id"), [
    { a: null, b: null },
    { a: null, b: null },
    { a: "default", b: "1" },
  ]);
});

testEverywhere("a modifier of your own, by object or by name; NULL bypasses it", async (t) => {
  const [things, last] = await tableOf(t, {
    a: column.text("a", csv),
    b: column.text(undefined, "csv").orNull(),
  });
  await t.db.insert(things, { a: ["x", "y"], b: ["z"] });
  assert.deepEqual(await last(), { a: ["x", "y"], b: ["z"] });
  await t.db.update(things, { id: 1, b: null });
  assert.deepEqual(await last(), { a: ["x", "y"], b: null });
  assert.deepEqual(await t.bare("SELECT a, b FROM t"), [{ a: "x,y", b: null }]);
});

testEverywhere("scan gets the kind's value, and both get the operation", async (t) => {
  const { db, dialect } = t;
  const seen = [];
  const note = (step) => (value, op) => {
    seen.push([step, value, op.method]);
    assert.equal(op.driverName, /d1|libsql/.test(host) ? host : dialect);
    return value;
  };
  const spy = registerModifier(`spy-${dialect}`, { scan: note("scan"), value: note("value") });
  const [things] = await tableOf(t, { a: column.bigint("a", spy) }, "int");
  const A = { a: column.bigint("a", spy) };
  await db.insert(things, { a: 1n });
  await db.patch(things, { id: 1, a: 2n });
  await db.update(things, { id: 1, a: 3n });
  for (const method of ["query", "queryOne", "queryOptional"]) await db[method](A)`FROM t`;
  await gather(db.queryChunks(A)`FROM t`);
  assert.deepEqual(seen, [
    ["value", 1n, "insert"],
    ["scan", 1n, "insert"],
    ["value", 2n, "patch"],
    ["value", 3n, "update"],
    ...["query", "queryOne", "queryOptional", "queryChunks"].map((method) => ["scan", 3n, method]),
  ]);
});

const keyMakers = [
  registerModifier("uuid", { always: true, value: (id) => id ?? randomUUID() }),
  registerModifier("always-new", { always: true, value: () => randomUUID() }),
  registerModifier("prefixed", {
    always: true,
    scan: (stored) => `key_${stored}`,
    value: (id) => id?.slice(4) ?? randomUUID(),
  }),
];

testEverywhere("a key made by a modifier is found again, and never made up", async ({ db }) => {
  await db.execScript("CREATE TABLE t (id varchar(36) PRIMARY KEY, n int)");
  for (const modifier of keyMakers) {
    const Thing = model({ id: column.text("id", modifier), n: column.int() });
    const things = table("t", Thing);
    const { id } = await db.insert(things, { n: 1 });
    assert.match(id, /[\da-f-]{36}$/);
    await db.patch(things, { id, n: 2 });
    assert.deepEqual(await db.query(Thing)`FROM t`, [{ id, n: 2 }]);
    await rejection(db.patch(things, { n: 3 }), "missing-key");
    await rejection(db.delete(things, {}), "missing-key");
    await db.delete(things, id);
    assert.deepEqual(await db.query(Thing)`FROM t`, []);
  }
});

testEverywhere("a name is looked up at first use", async ({ db, dialect }) => {
  const Late = model({ v: column.text("v", `late-${dialect}`) });
  const run = () => db.queryOne(Late)`SELECT 'a' AS v`;
  await rejection(run(), "unknown-modifier", /"v"/);
  registerModifier(`late-${dialect}`, { scan: (stored) => stored.toUpperCase() });
  assert.deepEqual(await run(), { v: "A" });
  const Typo = { v: column("v", "jsno") };
  await rejection(db.query(Typo)`FROM t`, "unknown-modifier", /nearest known name is "json"/);
  await rejection(db.insert(table("t", Typo), {}), "unknown-modifier");
  await rejection(db.query({ v: column("v", "json/skipUpdates") })`FROM t`, "unknown-modifier");
});

test("registering is checked", () => {
  thrown(() => registerModifier("csv", {}), "duplicate-modifier", /already registered/);
  thrown(() => registerModifier("json"), "duplicate-modifier", /built in/);
  thrown(() => registerModifier("", {}), "invalid-option");
  thrown(() => registerModifier("x", { skipUpdate: true }), "invalid-option", /"skipUpdates"/);
  thrown(() => registerModifier("x", { scan: "f" }), "invalid-option", /a function/);
});

testEverywhere("a type converts itself, in attributes, parameters, lists and keys", async (t) => {
  const { db } = t;
  const Prices = { a: column.of(Money), b: column.of(Money, "b").orNull() };
  const [things, last] = await tableOf(t, Prices, "int");
  await db.insert(things, { a: new Money(250) });
  assert.deepEqual(await last(), { a: new Money(250), b: null });
  const price = new Money(250);
  assert.equal((await db.query(Prices)`FROM t WHERE a = ${price} AND a IN (${[price]})`).length, 1);
  await db.delete(table("t", Prices, "a"), price);
  assert.deepEqual(await db.query(Prices)`FROM t`, []);
});

const euros = registerModifier("euros", {
  scan: (stored) => new Money(stored * 100),
  value: (money) => money.cents / 100,
});

testEverywhere("a modifier's scan and value win over the type's own", async (t) => {
  const tags = { a: column.of(Money, "a", euros), b: column.of(Money, "b", "skipUpdates") };
  const [things, last] = await tableOf(t, tags, "int");
  await t.db.insert(things, { a: new Money(300), b: new Money(300) });
  assert.deepEqual(await t.bare("SELECT a, b FROM t"), [{ a: 3, b: 300 }]);
  assert.deepEqual(await last(), { a: new Money(300), b: new Money(300) });
});

const failure = new Error("cannot convert secret");
const fail = () => {
  throw failure;
};
const broken = registerModifier("broken", { scan: fail, value: fail });

testEverywhere("an error in the user's conversion is the cause of one of ours", async (t) => {
  const [things] = await tableOf(t, { a: column.text("a", broken) });
  const errors = [
    await rejection(t.db.insert(things, { a: "x" }), "invalid-parameter", /attribute "a"/),
    await rejection(t.db.exec`SELECT ${{ toSql: fail }}`, "invalid-parameter", /Parameter 1/),
    await rejection(t.db.insert(things, {}), "decode-failed", /attribute "a".*write happened/),
    await rejection(
      t.db.query({ b: column.of({ fromSql: fail }) })`FROM t`,
      "decode-failed",
      /"b"/,
    ),
  ];
  for (const error of errors) {
    assert.equal(error.cause, failure);
    assert.doesNotMatch(error.message, /secret/);
  }
});
