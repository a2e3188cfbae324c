import assert from "node:assert/strict";
import { column, model, table } from "fromsql";
import {
  ada,
  atomically,
  bob,
  cy,
  names,
  Post,
  quoted,
  rejection,
  seed,
  testEverywhere,
  testOn,
  User,
  users,
} from "../support.js";

testEverywhere(
  "insert lets defaults apply, and gives the row as stored",
  async ({ db, types, nthKey }) => {
    await db.execScript(
      `CREATE TABLE t (id ${types.key}, role varchar(9) DEFAULT 'member', n int DEFAULT 7)`,
    );
    const t = table("t", {
      id: column.int(),
      role: column.text().withDefault(),
      count: column.int("n").orNull(),
    });
    assert.deepEqual(await db.insert(t, {}), { id: 1, role: "member", count: 7 });
    const record = Object.freeze({ role: undefined, count: null, stranger: Symbol("ignored") });
    assert.deepEqual(await db.insert(t, record), { id: nthKey(2), role: "member", count: 7 });
    assert.deepEqual(await db.insert(t, { id: 9, role: "", count: 0 }), {
      id: 9,
      role: "",
      count: 0,
    });
    const instance = new (class {
      get role() {
        return "admin";
      }
    })();
    assert.equal((await db.insert(t, instance)).role, "admin");
  },
);

testEverywhere("patch leaves null out, and update writes it", async (t) => {
  const { db } = t;
  await seed(t);
  assert.equal(await db.patch(users, Object.freeze({ id: 1, name: "A", age: null })), undefined);
  assert.deepEqual(await db.query(User)`FROM users ORDER BY id`, [{ ...ada, name: "A" }, bob, cy]);
  assert.equal(await db.update(users, { id: 1, name: undefined, age: null }), undefined);
  assert.deepEqual(await db.queryOne(User)`FROM users WHERE id = 1`, {
    id: 1,
    name: "A",
    age: null,
  });
  await db.patch(users, cy);
});

testEverywhere("delete takes a key or a record", async (t) => {
  const { db } = t;
  await seed(t);
  await db.exec`DELETE FROM posts`;
  assert.equal(await db.delete(users, 1), undefined);
  await db.delete(users, cy);
  assert.deepEqual(await names(db), ["Bob"]);
});

testEverywhere("a write that cannot be done says why, and changes nothing", async (t) => {
  const { db } = t;
  await seed(t);
  const keyless = table("users", User.omit("id"));
  const cases = [
    [() => db.patch(users, { id: 9, age: 1 }), "not-found", /"users" with the given "id"/],
    [() => db.update(users, { id: 9, age: null }), "not-found"],
    [() => db.delete(users, 9), "not-found"],
    [() => db.patch(users, { age: 1 }), "missing-key", /"id" is undefined/],
    [() => db.update(users, { id: null, age: 1 }), "missing-key", /"id" is null/],
    [() => db.delete(users, undefined), "missing-key"],
    [() => db.delete(users, {}), "missing-key"],
    [() => db.delete(keyless, 1), "missing-key", /has none/],
    [() => db.patch(keyless, { name: "x" }), "missing-key", /has none/],
    [() => db.patch(users, { id: 1 }), "nothing-to-update"],
    [() => db.patch(users, { id: 1, age: null, nmae: "x" }), "nothing-to-update", /use update/],
    [() => db.insert(users, [{ name: "x" }]), "invalid-parameter", /an array/],
    [() => db.insert(users, Promise.resolve({})), "invalid-parameter", /await/],
    [() => db.insert(users, null), "invalid-parameter"],
    [() => db.insert(users, { name: { first: "x" } }), "invalid-parameter", /attribute "name"/],
    [() => db.insert(users, { name: ["x"] }), "invalid-parameter", /json modifier/],
    [() => db.insert(users, { name: "x", age: 1.5 }), "invalid-parameter", /"age".*whole number/],
    [() => db.patch(users, { id: 1, age: "old" }), "invalid-parameter", /"age"/],
    [() => db.delete(users, [3]), "invalid-parameter", /array/],
    [() => db.delete(users, Promise.resolve(3)), "invalid-parameter", /await/],
  ];
  for (const [call, code, message] of cases) await rejection(call(), code, message);
  assert.deepEqual(await db.query(User)`FROM users ORDER BY id`, [ada, bob, cy]);
  assert.deepEqual(await db.insert(keyless, { name: "Di" }), { name: "Di", age: null });
});

testEverywhere("a key that is not unique changes no row", async (t) => {
  const { db } = t;
  await seed(t);
  const byAuthor = table("posts", Post, "userId");
  const before = await db.query(Post)`FROM posts ORDER BY id`;
  await rejection(
    db.patch(byAuthor, { userId: 1, name: "x" }),
    "key-not-unique",
    /2 rows.*"userId"/,
  );
  await atomically(db, (tx) => rejection(tx.delete(byAuthor, 1), "key-not-unique"));
  assert.deepEqual(await db.query(Post)`FROM posts ORDER BY id`, before);
});

testEverywhere(
  "a composite key in a schema",
  async ({ db, dialect, defer, bare }) => {
    // On MySQL a schema is a database, which every test on the server sees.
    const club = `club${process.pid}`;
    await db.execScript(
      dialect === "sqlite" ? `ATTACH ':memory:' AS ${club}` : `CREATE SCHEMA ${club}`,
    );
    if (dialect === "mysql") defer(() => bare(`DROP SCHEMA ${club}`));
    const path = quoted(club, "Members");
    await db.exec`CREATE TABLE ${path} (team varchar(9), user_id int, n int, PRIMARY KEY (team, user_id))`;
    const Member = model({ team: column.text(), userId: column.int("user_id"), n: column.int() });
    const members = table(`${club}.Members`, Member, "userId", "team");
    for (const [team, userId] of [
      ["a", 1],
      ["a", 2],
      ["b", 1],
    ]) {
      await db.insert(members, { team, userId, n: 0 });
    }
    await db.patch(members, { team: "a", userId: 1, n: 5 });
    await db.delete(members, { team: "b", userId: 1 });
    await rejection(db.delete(members, 1), "missing-key", /"userId", "team"/);
    await rejection(db.patch(members, { userId: 1, n: 1 }), "missing-key", /"team"/);
    assert.deepEqual(await db.query(Member)`FROM ${path} ORDER BY user_id`, [
      { team: "a", userId: 1, n: 5 },
      { team: "a", userId: 2, n: 0 },
    ]);
  },
  { notOn: ["d1", "remote"] },
);

testEverywhere("keys of bytes and of dates", async ({ db, types }) => {
  for (const [type, tag, id] of [
    [types.bytes, column.bytes(), new Uint8Array([1, 2])],
    [types.instant, column.timestamp(), new Date(5)],
  ]) {
    await db.execScript(`DROP TABLE IF EXISTS t; CREATE TABLE t (id ${type} PRIMARY KEY)`);
    await db.insert(table("t", { id: tag }), { id });
    await db.delete(table("t", { id: tag }), id);
    assert.deepEqual(await db.query({ id: tag })`FROM t`, []);
  }
});

testEverywhere("two attributes cannot write one column", async (t) => {
  await seed(t);
  const twice = table("users", User.extend({ nick: column.text("name") }));
  await rejection(t.db.insert(twice, { name: "a", nick: "b" }), "invalid-model", /"name"/);
});

testOn(
  ["sqlite", "postgres"],
  "an insert that a trigger skips is not reported as done",
  async (t) => {
    await seed(t);
    await t.db.execScript(
      t.dialect === "sqlite"
        ? "CREATE TRIGGER skip BEFORE INSERT ON users BEGIN SELECT RAISE(IGNORE); END"
        : `CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
         CREATE TRIGGER skip BEFORE INSERT ON users FOR EACH ROW EXECUTE FUNCTION skip()`,
    );
    await rejection(t.db.insert(users, { name: "Di" }), "query-failed", /trigger/);
  },
);
