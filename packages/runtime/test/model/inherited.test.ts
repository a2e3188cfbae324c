// What a library has put on Object.prototype is no part of any record, key, bound name or option.
import assert from "node:assert/strict";
import { runInNewContext } from "node:vm";
import { column, sql, table } from "fromsql";
import { ada, gather, rejection, seed, testEverywhere, testOn, User, users } from "../support.js";

/** Runs `body` while every object inherits these properties. */
async function polluting(properties: object, body: () => Promise<void>) {
  for (const [name, value] of Object.entries(properties))
    Object.defineProperty(Object.prototype, name, { value, configurable: true, writable: true });
  try {
    await body();
  } finally {
    for (const name of Object.keys(properties)) delete Object.prototype[name];
  }
}

testEverywhere("a property of Object.prototype is written by no call", async (t) => {
  const { db } = t;
  await seed(t);
  await polluting({ age: 99 }, async () => {
    await db.insert(users, { id: 11, name: "insert" });
    await db.insertMany(users, [{ id: 12, name: "insertMany" }]);
    await db.upsert(users, { id: 13, name: "upsert" });
    await db.upsertMany(users, [{ id: 14, name: "upsertMany" }]);
    await db.exec`INSERT INTO users ${sql.values(users, { id: 15, name: "values" })}`;
    await db.patch(users, { id: 1, name: "patch" });
    await db.update(users, { id: 2, name: "update" });
    await db.exec`UPDATE users SET ${sql.set(users, { name: "set" })} WHERE id = 3`;
  });
  const ages = await db.query(column.int("age").orNull())`FROM users ORDER BY id`;
  assert.deepEqual(ages, [36, null, 9, null, null, null, null, null]);
});

testEverywhere("a property of Object.prototype is no key and no bound value", async (t) => {
  const { db } = t;
  await seed(t);
  await polluting({ userKey: 3 }, async () => {
    const keyed = table("users", { userKey: column.int("id"), name: column.text() }, "userKey");
    await rejection(db.get(keyed, {}), "missing-key");
    await rejection(db.delete(keyed, {}), "missing-key");
    await rejection(db.patch(keyed, { name: "Eve" }), "missing-key");
    await rejection(
      db.exec`DELETE FROM users WHERE id = $<userKey>`.bind({}),
      "invalid-parameter",
      /not bound/,
    );
  });
});

testOn(
  "sqlite",
  "a property of Object.prototype is no option, modifier rule or toSql method",
  async (t) => {
    await seed(t);
    const options = { ifExists: "keep", size: 1, chunkSize: 1, readOnly: true, skipUpdates: true };
    await polluting({ ...options, toSql: () => "taken over" }, async () => {
      const { db } = t;
      const fresh = table("users", { id: column.int(), name: column.text() });
      assert.equal((await db.upsert(fresh, { id: 1, name: "Eve" })).name, "Eve");
      assert.equal((await db.queryPage(User, { orderBy: "id" })`FROM users`).rows.length, 3);
      assert.equal((await gather(db.queryChunks(User, {})`FROM users`)).length, 1);
      await db.transaction((tx) => tx.insertMany(users, [{ name: "Dee" }]));
      await db.insertMany(users, [{ name: "Flo" }]);
      assert.equal((await db.query(User)`FROM users WHERE id IN (${[1, 2]})`).length, 2);
    });
  },
  { notOn: ["d1", "libsql"] },
);

testOn("sqlite", "a record may inherit from a class or from defaults, in any realm", async (t) => {
  const { db } = t;
  await seed(t);
  class Person {
    name = "getter";
    get age() {
      return 7;
    }
  }
  const defaults = Object.assign(Object.create(null), { age: 8 });
  await polluting({ age: 99 }, async () => {
    assert.equal((await db.insert(users, new Person())).age, 7);
    const inheriting = Object.assign(Object.create(defaults), { name: "defaults" });
    assert.equal((await db.insert(users, inheriting)).age, 8);
    assert.deepEqual(await db.get(users, 1), ada);
  });
  const foreign = runInNewContext("Object.prototype.age = 99; ({ name: 'foreign' })");
  assert.equal((await db.insert(users, foreign)).age, null);
});

testEverywhere("a property of Object.prototype is no option of a database", async ({ open }) => {
  const logged = [];
  await polluting({ onQuery: (event) => logged.push(event) }, async () => {
    await open({}).exec`SELECT 1`;
  });
  assert.deepEqual(logged, []);
});

testOn("sqlite", "an option that comes from a class or from defaults is checked too", async (t) => {
  const { db } = t;
  class Settings {
    get isolation() {
      return "snapshot";
    }
  }
  await rejection(
    db.transaction(async () => {}, new Settings()),
    "invalid-option",
    /"isolation" of transaction\(\) must be one of/,
  );
  await rejection(
    db.upsert(users, ada, Object.create({ ifExists: "ignore" })),
    "invalid-option",
    /"ifExists" of upsert\(\) must be one of/,
  );
});
