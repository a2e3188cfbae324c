import assert from "node:assert/strict";
import { column, model, sql, table } from "fromsql";
import { mockDatabase } from "fromsql/testing";
import {
  ada,
  atomically,
  isMysql,
  names,
  quoted,
  rejection,
  seed,
  test,
  testEverywhere,
  testOn,
  thrown,
  User,
  users,
  withReturning,
} from "../support.js";

const N = { n: column.int() };
const Item = model({ id: column.int(), code: column.text().orNull(), n: column.int().orNull() });
const items = table("items", Item);
const all = (db) => db.query(Item)`FROM items ORDER BY id`;
const on = ["code"];

const counting = {
  sqlite: "CREATE TRIGGER counted AFTER UPDATE ON users BEGIN UPDATE updates SET n = n + 1; END",
  mysql: "CREATE TRIGGER counted BEFORE UPDATE ON users FOR EACH ROW UPDATE updates SET n = n + 1",
  postgres: `CREATE FUNCTION counted() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN UPDATE updates SET n = n + 1; RETURN NEW; END';
    CREATE TRIGGER counted BEFORE UPDATE ON users FOR EACH ROW EXECUTE FUNCTION counted()`,
};

testEverywhere('ifExists: "keep" leaves the row alone, and gives it', async (t) => {
  await seed(t);
  const { db } = t;
  await db.execScript(
    `CREATE TABLE updates (n int); INSERT INTO updates VALUES (0); ${counting[t.dialect]}`,
  );
  const keep = { on: ["name"], ifExists: "keep" };
  assert.deepEqual(await db.upsert(users, { name: "Ada", age: 1 }, keep), ada);
  assert.equal((await db.upsert(users, { name: "Di", age: 1 }, keep)).age, 1);
  const records = Array.from({ length: 250 }, (_, n) => ({
    name: ["Cy", "Ada", "Ed"][n] ?? `user ${n % 200}`,
    age: n,
  }));
  const keys = await db.upsertMany(users, records, keep);
  const stored = new Map((await db.query(User)`FROM users`).map((user) => [user.id, user]));
  assert.deepEqual(
    keys.map(({ id }) => stored.get(id).name),
    records.map(({ name }) => name),
  );
  assert.deepEqual(
    [0, 2, 240].map((at) => stored.get(keys[at].id).age),
    [9, 2, 40],
  );
  const racers = await Promise.all(
    Array.from({ length: 8 }, (_, age) => db.upsert(users, { name: "Fay", age }, keep)),
  );
  assert.equal(new Set(racers.map((row) => JSON.stringify(row))).size, 1);
  await rejection(db.upsert(users, { id: 1, name: "Gil" }, keep), "unique");
  assert.deepEqual(await db.queryOne(N)`FROM updates`, { n: 0 });
  await rejection(db.upsert(users, ada, { ifExists: "skip" }), "invalid-option", /"keep"/);
});

testOn(withReturning, "where names a partial index", async ({ db, types }) => {
  await db.execScript(`CREATE TABLE items (id ${types.key}, code text, n int);
    CREATE UNIQUE INDEX live ON items (code) WHERE n > 0; INSERT INTO items (code, n) VALUES ('a', 0), ('a', 1)`);
  await rejection(
    db.upsert(items, { code: "a", n: 2 }, { on }),
    "query-failed",
    /partial index.*"where"/,
  );
  const where = sql`n > 0 -- alive`;
  assert.deepEqual(await db.upsert(items, { code: "a", n: 2 }, { on, where }), {
    id: 2,
    code: "a",
    n: 2,
  });
  assert.deepEqual(
    await db.upsertMany(items, [{ code: "a", n: 3 }], { on, where, ifExists: "keep" }),
    [{ id: 2 }],
  );
  await rejection(
    db.upsert(items, { code: "a" }, { on, where: sql`n > ${0}` }),
    "invalid-option",
    /parameter/,
  );
  await rejection(
    db.upsert(items, { code: "a" }, { on, where: "n > 0" }),
    "invalid-option",
    /fragment/,
  );
  assert.deepEqual(
    (await all(db)).map(({ n }) => n),
    [0, 2],
  );
});

test("MySQL has no where", () =>
  rejection(
    mockDatabase({ dialect: "mysql" }).upsert(items, { code: "a" }, { on, where: sql`n > 0` }),
    "unsupported",
  ));

testOn(withReturning, "an index over an expression is told the way", async ({ db, types }) => {
  await db.execScript(
    `CREATE TABLE items (id ${types.key}, code text, n int); CREATE UNIQUE INDEX folded ON items (lower(code))`,
  );
  await rejection(db.upsert(items, { code: "a" }, { on }), "query-failed", /ON CONFLICT \(lower/);
});

testOn("postgres", "an upsert works with a key that is always generated", async ({ db }) => {
  await db.execScript(
    "CREATE TABLE items (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, code text UNIQUE, n int)",
  );
  const row = await db.insert(items, { code: "a" });
  assert.deepEqual(await db.upsert(items, { ...row, n: 1 }), { ...row, n: 1 });
  assert.deepEqual(await db.upsert(items, { ...row, n: 2 }, { on }), { ...row, n: 2 });
  assert.deepEqual(await db.upsert(items, { id: 1 }), { ...row, n: 2 });
  assert.deepEqual(await db.upsertMany(items, [{ id: 9 }, { id: 1 }]), [{ id: 9 }, { id: 1 }]);
});

testEverywhere("NULL matches only under NULLS NOT DISTINCT", async ({ db, types, dialect }) => {
  await db.execScript(
    `CREATE TABLE items (id ${types.key}, code ${types.name}, n int, UNIQUE (code))`,
  );
  await rejection(db.upsert(items, { code: null, n: 1 }, { on }), "missing-key");
  if (dialect !== "postgres") return;
  await db.execScript("CREATE UNIQUE INDEX ON items (n, code) INCLUDE (id) NULLS NOT DISTINCT");
  await rejection(db.upsert(items, { code: null, n: 1 }, { on }), "missing-key");
  const both = { on: ["code", "n"] };
  const row = await db.upsert(items, { code: null, n: 1 }, both);
  assert.deepEqual(await db.upsert(items, { code: null, n: 1 }, both), row);
  assert.deepEqual(
    await db.upsert(items, { code: null, n: 1 }, { ...both, ifExists: "keep" }),
    row,
  );
  assert.deepEqual(await all(db), [row]);
});

testEverywhere(
  "a table may have a dot in its name, or be called excluded",
  async ({ db, types }) => {
    for (const [name, spelt] of [
      ["a.b", '"a.b"'],
      ['a.".b', '"a."".b"'],
      ["excluded", "excluded"],
    ]) {
      await db.exec`CREATE TABLE ${quoted(name)} (id int PRIMARY KEY, code ${sql.unsafe(types.name)} UNIQUE, n int)`;
      const odd = table(spelt, Item);
      await db.insert(odd, { id: 1, code: "a" });
      assert.deepEqual(await db.upsert(odd, { id: 1, n: 2 }), { id: 1, code: "a", n: 2 });
      await db.upsertMany(odd, [{ id: 1, code: "a" }], { on });
      await db.patch(odd, { id: 1, n: 3 });
      await db.delete(odd, 1);
    }
    thrown(() => table("a..b", Item), "invalid-model", /double quotes/);
  },
);

const softDelete = {
  sqlite: `CREATE TRIGGER soft BEFORE DELETE ON users BEGIN UPDATE users SET age = 0 WHERE id = OLD.id; SELECT RAISE(IGNORE); END;
    CREATE TRIGGER same BEFORE UPDATE ON users WHEN OLD.age IS NEW.age BEGIN SELECT RAISE(IGNORE); END`,
  postgres: `CREATE FUNCTION soft() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN UPDATE users SET age = 0 WHERE id = OLD.id; RETURN NULL; END';
    CREATE TRIGGER soft BEFORE DELETE ON users FOR EACH ROW EXECUTE FUNCTION soft();
    CREATE TRIGGER same BEFORE UPDATE ON users FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()`,
};

testOn(
  withReturning,
  "a write that a trigger deals with is no error where the row exists",
  async (t) => {
    await seed(t);
    await t.db.execScript(softDelete[t.dialect]);
    const write = async (db) => {
      await db.update(users, ada);
      assert.deepEqual(await db.upsert(users, ada), ada);
      assert.deepEqual(await db.upsertMany(users, [ada, { id: 2, name: "Bob", age: 5 }]), [
        { id: 1 },
        { id: 2 },
      ]);
      await db.delete(users, 3);
      await rejection(db.delete(users, 9), "not-found");
    };
    await write(t.db);
    await atomically(t.db, write);
    assert.deepEqual(
      (await t.db.query(User)`FROM users ORDER BY id`).map(({ age }) => age),
      [36, 5, 0],
    );
  },
);

testOn(
  "sqlite",
  "a view with INSTEAD OF triggers takes writes, and a conflict clause that drops one is told",
  async (t) => {
    await seed(t);
    await t.db.execScript(`CREATE VIEW people AS SELECT * FROM users;
    CREATE TRIGGER a INSTEAD OF UPDATE ON people BEGIN UPDATE users SET name = NEW.name WHERE id = OLD.id; END;
    CREATE TRIGGER b INSTEAD OF DELETE ON people BEGIN DELETE FROM users WHERE id = OLD.id; END;
    CREATE TABLE items (id integer PRIMARY KEY, code text UNIQUE ON CONFLICT IGNORE, n); INSERT INTO items (code) VALUES ('a'), ('b')`);
    const people = table("people", User);
    await t.db.patch(people, { id: 1, name: "Al" });
    await t.db.delete(people, 3);
    await rejection(t.db.delete(people, 3), "not-found");
    assert.deepEqual(await names(t.db), ["Al", "Bob"]);
    await rejection(t.db.patch(items, { id: 2, code: "a" }), "not-found", /conflict clause/);
  },
);

testOn(
  "postgres",
  "a write that a row policy stops, or whose row comes too late, never passes for done",
  async (t) => {
    await seed(t);
    const role = new URL(t.source).pathname.slice(1);
    await t.db
      .execScript(`${softDelete.postgres}; UPDATE users SET age = 7; CREATE ROLE ${role}; GRANT ALL ON users TO ${role};
      ALTER TABLE users ENABLE ROW LEVEL SECURITY; CREATE POLICY reads ON users FOR SELECT USING (true);
      CREATE POLICY own ON users FOR UPDATE USING (id = 1)`);
    await t.db.transaction(async (tx) => {
      await tx.execScript(`SET LOCAL ROLE ${role}`);
      await tx.patch(users, { id: 1, age: 7 });
      await rejection(tx.patch(users, { id: 2, age: 8 }), "not-found", /row policy/);
      await rejection(tx.delete(users, 2), "not-found", /row policy/);
    });
    // The row is inserted between the UPDATE and the look at why it changed nothing.
    await t.db
      .execScript(`CREATE FUNCTION late() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO users VALUES (9, ''Late''); RETURN NULL; END';
      CREATE TRIGGER late AFTER UPDATE ON users FOR EACH STATEMENT EXECUTE FUNCTION late()`);
    await rejection(t.db.patch(users, { id: 9, age: 1 }), "not-found", /there is one now/);
  },
  { passes: ["direct"] },
);

testOn("postgres", "an exclusion constraint is named", async ({ db }) => {
  await db.execScript(
    "CREATE TABLE slots (during int4range, CONSTRAINT apart EXCLUDE USING gist (during WITH &&))",
  );
  const error = await rejection(
    db.exec`INSERT INTO slots VALUES ('[1,5)'), ('[2,3)')`,
    "query-failed",
  );
  assert.deepEqual([error.constraint, error.table, error.sqlState], ["apart", "slots", "23P01"]);
});

testOn("mysql", "a generated key is the row's own, however the server counts", async ({ db }) => {
  await db.execScript(`CREATE TABLE items (code varchar(9), id int AUTO_INCREMENT, n int, PRIMARY KEY (code, id)) ENGINE = MyISAM;
    CREATE TABLE spaced (id int AUTO_INCREMENT PRIMARY KEY, code varchar(9), n int)`);
  const grouped = table("items", Item, "code", "id");
  for (const [n, code] of ["a", "b", "a", "b"].entries()) {
    if (isMysql) {
      await rejection(db.insert(grouped, { code, n }), "missing-key");
      continue;
    }
    const row = await db.insert(grouped, { code, n });
    assert.deepEqual([row.code, row.n], [code, n]);
  }
  // A 0 is generated too, or under NO_AUTO_VALUE_ON_ZERO stored.
  const keys = await db.insertMany(table("spaced", Item), [
    { code: "x" },
    { id: 0, code: "y" },
    { code: "z" },
  ]);
  const rows = await db.query(Item)`FROM spaced`;
  assert.deepEqual(
    keys.map(({ id }) => rows.find((row) => row.id === id).code),
    ["x", "y", "z"],
  );
});

testOn("mysql", "keys are not mixed up with another writer's that lie between them", async (t) => {
  await t.db.execScript(
    "CREATE TABLE items (id int AUTO_INCREMENT PRIMARY KEY, code varchar(9), n int)",
  );
  // The INSERT waits at its second row, while the other writer takes a key after its first.
  await t.db.execScript(
    "CREATE TRIGGER slow BEFORE INSERT ON items FOR EACH ROW SET NEW.n = IF(NEW.code = 'b', SLEEP(0.3), 0)",
  );
  const keys = await t.db.withConnection(async (own) => {
    await own.execScript(
      "SET auto_increment_increment = 7; SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED",
    );
    const inserting = own.insertMany(items, [{ code: "a" }, { code: "b" }]);
    await t.bare("DO SLEEP(0.1)");
    await t.bare("INSERT INTO items (id, code) VALUES (2, 'theirs')");
    return inserting;
  });
  assert.deepEqual(keys, [{ id: 1 }, { id: 8 }]);
});
