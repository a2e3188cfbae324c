import assert from "node:assert/strict";
import { column, model, NotFoundError, sql, tablename } from "fromsql";
import {
  ada,
  atomically,
  bob,
  cy,
  isMysql,
  names,
  Post,
  quoted,
  rejection,
  seed,
  testEverywhere,
  testOn,
  thrown,
  User,
  withReturning,
} from "../support.js";

testEverywhere("query, queryOne and queryOptional", async (t) => {
  const { db } = t;
  await seed(t);
  assert.deepEqual(await db.query(User)`FROM users ORDER BY id`, [ada, bob, cy]);
  assert.deepEqual(await db.query(User)`FROM users WHERE id = ${9}`, []);
  assert.deepEqual(await db.queryOne(User)`FROM users ORDER BY id DESC`, cy);
  assert.deepEqual(await db.queryOptional(User)`FROM users WHERE name = ${"Bob"}`, bob);
  assert.equal(await db.queryOptional(User)`FROM users WHERE id = ${9}`, undefined);
  const error = await rejection(db.queryOne(User)`FROM users WHERE id = ${9}`, "not-found");
  assert.ok(error instanceof NotFoundError);
  assert.deepEqual(await db.queryOne({ age: column.int() })`FROM users ORDER BY id`, { age: 36 });
});

testEverywhere("FROM is found in any case, after space, comments and the word sql", async (t) => {
  const { db } = t;
  await seed(t);
  const queries = [
    db.query(User)`from users where id = 1;`,
    db.query(User)`
      -- the first
      /* user */ From users WHERE id = 1 -- done`,
    db.query(User)`sql FROM users WHERE id = 1`,
    db.query(User)`
      sql
      SELECT * FROM users WHERE id = 1`,
    db.query(User)`${sql`FROM users`} WHERE id = 1`,
  ];
  for (const rows of await Promise.all(queries)) assert.deepEqual(rows, [ada]);
  assert.deepEqual(db.compile(User)`sql FROM users`, db.compile(User)`FROM users`);
  assert.equal(db.compile()`SELECT ${sql`sql`} FROM t`.text, "SELECT sql FROM t");
});

testOn("mysql", "the SELECT is generated after a WITH list, and past index hints", async (t) => {
  await seed(t);
  const young = t.db.query(User)`WITH young AS (SELECT * FROM users WHERE age < ${10}) FROM young`;
  assert.deepEqual(await young, [cy]);
  const Join = { user: tablename("users", User), post: tablename("p", Post.pick("name")) };
  assert.deepEqual(
    await t.db.query(Join)`
      FROM users USE INDEX FOR JOIN (PRIMARY) STRAIGHT_JOIN posts p IGNORE KEY (PRIMARY)
      ON p.user_id = users.id WHERE p.id = 3 LOCK IN SHARE MODE`,
    [{ user: bob, post: { name: "Hello" } }],
  );
});

testOn(
  withReturning,
  "the SELECT is generated after a WITH list, but not for its DELETE",
  async (t) => {
    const { db } = t;
    await seed(t);
    assert.deepEqual(
      await db.query(User)`
      WITH young AS (SELECT * FROM users WHERE age < ${10}), "from" (x) AS NOT MATERIALIZED (SELECT 1),
        replace AS (SELECT 2)
      FROM young`,
      [cy],
    );
    assert.deepEqual(
      await db.query(User)`
      WITH gone AS (SELECT 3 AS id) DELETE FROM users WHERE id IN (SELECT id FROM gone) RETURNING *`,
      [cy],
    );
  },
);

testOn("postgres", "the SELECT is generated after SEARCH and CYCLE", async ({ db }) => {
  const rows = await db.query({ id: column.int(), seen: column.boolean() })`
    WITH RECURSIVE t (id) AS (SELECT 1 UNION ALL SELECT id % 2 + 1 FROM t)
      SEARCH DEPTH FIRST BY id SET update CYCLE id SET seen USING path
    FROM t`;
  assert.deepEqual(rows.at(-1), { id: 1, seen: true });
});

testEverywhere("your own SELECT is matched by name", async (t) => {
  const { db } = t;
  await seed(t);
  assert.deepEqual(await db.queryOne(User)`SELECT age, 0 AS extra, name, id FROM users`, ada);
  assert.deepEqual(Object.keys(await db.queryOne(User)`SELECT age, name, id FROM users`), [
    "id",
    "name",
    "age",
  ]);
  const Count = { userCount: column.int() };
  assert.deepEqual(await db.queryOne(Count)`SELECT count(*) AS usercount FROM users`, {
    userCount: 3,
  });
  assert.deepEqual(await db.queryOne(Count)`SELECT 1 AS usercount, 2 AS ${quoted("userCount")}`, {
    userCount: 2,
  });
  assert.deepEqual(await db.queryOne(Count)`SELECT 1 AS x, 2 AS x, 3 AS ${quoted("userCount")}`, {
    userCount: 3,
  });
});

testEverywhere("a missing or repeated column is an error, also with no rows", async (t) => {
  const { db } = t;
  await seed(t);
  await rejection(
    db.query(User)`SELECT id, name FROM users WHERE false`,
    "decode-failed",
    /attribute "age".*It has "id", "name"/,
  );
  await rejection(
    db.query(User)`SELECT * FROM users JOIN posts ON false`,
    "decode-failed",
    /2 columns called "id"/,
  );
  await rejection(
    db.query(User)`UPDATE users SET name = 'Cyd' WHERE id = 3`,
    "decode-failed",
    /add RETURNING.*The write happened/,
  );
  assert.deepEqual(await names(db), ["Ada", "Bob", "Cyd"]);
});

testEverywhere("a cached SELECT * follows a migration", async (t) => {
  const { db } = t;
  await seed(t);
  const first = (on) => on.queryOne(User.omit("age"))`SELECT * FROM users ORDER BY id`;
  assert.deepEqual(await first(db), { id: 1, name: "Ada" });
  await t.open().execScript(`
    ALTER TABLE users RENAME COLUMN name TO old;
    ALTER TABLE users ADD COLUMN name varchar(9) DEFAULT 'new'`);
  assert.deepEqual(await atomically(db, first), { id: 1, name: "new" });
  assert.deepEqual(await first(db), { id: 1, name: "new" });
});

testEverywhere("each part of a join has its own id and name", async (t) => {
  await seed(t);
  const rows = await t.db.query({
    user: tablename("u", User),
    post: tablename("p", Post).optional(),
  })`FROM users u LEFT JOIN posts AS p ON p.user_id = u.id WHERE u.id > ${1} ORDER BY u.id`;
  assert.deepEqual(rows, [
    { user: bob, post: { id: 3, userId: 2, name: "Hello" } },
    { user: cy, post: null },
  ]);
});

testEverywhere("a matched part whose first column is NULL is an object", async (t) => {
  await seed(t);
  const Author = model({ age: column.int().orNull(), name: column.text() });
  const row = await t.db.queryOne({ author: tablename("users", Author).optional() })`
    FROM posts LEFT JOIN users ON users.id = user_id WHERE posts.id = 3`;
  assert.deepEqual(row, { author: { age: null, name: "Bob" } });
});

testEverywhere("an unmatched part without optional() says to add it", async (t) => {
  await seed(t);
  await rejection(
    t.db.query({ user: tablename("u", User), post: tablename("p", Post) })`
      FROM users u LEFT JOIN posts p ON p.user_id = u.id`,
    "decode-failed",
    /"post\.id" is NULL.*\.optional\(\)/,
  );
});

testEverywhere("an alias matches whether or not the query quotes it", async (t) => {
  const { db } = t;
  await seed(t);
  const Join = { user: tablename("theUser", User) };
  const rows = [
    await db.queryOne(Join)`FROM users theUser WHERE theUser.id = 1`,
    await db.queryOne(Join)`FROM users AS ${quoted("theUser")} WHERE ${quoted("theUser")}.id = 1`,
    await db.queryOne(Join)`FROM users ${sql.identifier("theUser")} WHERE id = 1`,
    await db.queryOne(Join)`FROM (SELECT * FROM users x) THEUSER WHERE id = 1`,
    await db.queryOne(
      Join,
    )`FROM (posts p JOIN users theUser ON theUser.id = user_id) WHERE p.id = 1`,
  ];
  for (const row of rows) assert.deepEqual(row, { user: ada });
  const schema = { sqlite: "main", postgres: "public" }[t.dialect] ?? t.source.split("/").at(-1);
  for (const alias of ["users", `${schema}.users`]) {
    const from = sql.identifier(schema, "users");
    assert.deepEqual(await db.queryOne({ u: tablename(alias, User) })`FROM ${from}`, { u: ada });
  }
  await rejection(db.query(Join)`FROM users u`, "query-failed", /theUser/);
});

testEverywhere("a join model needs a generated SELECT", async (t) => {
  await seed(t);
  const Join = { user: tablename("users", User) };
  await rejection(t.db.query(Join)`SELECT * FROM users`, "select-with-join-model", /at FROM/);
  await rejection(
    t.db.query(Join)`DELETE FROM users WHERE id = 3 RETURNING *`,
    "select-with-join-model",
  );
  assert.equal((await names(t.db)).length, 3);
});

testEverywhere("exec counts the rows that it changed", async (t) => {
  const { db } = t;
  await seed(t);
  const counts = [
    await db.exec`UPDATE users SET age = ${1} WHERE id < ${3}`,
    await db.exec`DELETE FROM posts ${isMysql ? sql`` : sql`RETURNING id`}`,
    await db.exec`INSERT INTO users (name) VALUES (${"Di"})`,
    await db.exec`DELETE FROM posts WHERE id = 9`,
    await db.exec`SELECT * FROM users`,
    await db.exec`DROP TABLE posts`,
    await db.exec`DROP TABLE users`,
  ];
  assert.deepEqual(
    counts,
    [2, 3, 1, 0, 0, 0, 0].map((rowsAffected) => ({ rowsAffected })),
  );
});

testEverywhere("a call starts at once, and gives a real Promise", async (t) => {
  await seed(t);
  const db = t.open({ poolSize: 1 });
  const deleting = db.exec`DELETE FROM users WHERE id = 3`;
  assert.ok(deleting instanceof Promise);
  assert.deepEqual(await names(db), ["Ada", "Bob"]);
  assert.equal(deleting.bind({ unused: 1 }), deleting);
  const { query } = db;
  assert.deepEqual(await query(User)`FROM users WHERE id = 1`, [ada]);
});

testEverywhere("several statements belong in execScript", async (t) => {
  const { db } = t;
  await seed(t);
  await rejection(db.exec`DELETE FROM posts; DELETE FROM users`, "query-failed", /execScript/);
  assert.equal((await db.query(Post)`FROM posts`).length, 3);
  assert.equal(
    await db.execScript("\uFEFFDELETE FROM posts;\r\nDELETE FROM users -- all"),
    undefined,
  );
  assert.deepEqual(await names(db), []);
  await db.execScript("-- nothing");
  await rejection(db.execScript("S\0E\0"), "invalid-parameter", /UTF-16/);
  await rejection(db.execScript(Buffer.from("SELECT 1")), "invalid-parameter", /utf8/);
  await rejection(db.execScript`SELECT 1`, "invalid-parameter", /parentheses/);
});

testEverywhere("SQL in parentheses, or a query without a model, rejects", async ({ db }) => {
  await rejection(db.query(User)("FROM users"), "invalid-parameter", /tagged template/);
  await rejection(db.exec("DELETE FROM users"), "invalid-parameter", /tagged template/);
  await rejection(db.exec(["DELETE FROM users"]), "invalid-parameter", /tagged template/);
  await rejection(db.query`FROM users`, "invalid-model", /db\.query\(User\)`FROM users`/);
  await rejection(db.queryOne(User, "FROM users"), "invalid-model", /template/);
  await rejection(db.query("SELECT 1"), "invalid-model", /template/);
  await rejection(db.exec` -- nothing`, "invalid-parameter", /empty/);
});

testEverywhere(
  "compile gives the text and parameters, and runs nothing",
  async ({ db, dialect }) => {
    const [first, second] = dialect === "postgres" ? ["$1", "$2"] : ["?", "?"];
    const inDialect = (text) => (dialect === "mysql" ? text.replaceAll('"', "`") : text);
    assert.deepEqual(
      db.compile(User, { name: "Ada" })`FROM nowhere WHERE id=${7} AND name = $<name>`,
      {
        text: inDialect(
          `SELECT "id", "name", "age" FROM nowhere WHERE id=${first} AND name = ${second}`,
        ),
        params: [7, "Ada"],
      },
    );
    assert.equal(
      db.compile({ u: tablename("u", User.pick("id")), p: tablename("p", Post.pick("userId")) })`
      FROM users u, posts p`.text,
      inDialect('SELECT "u"."id", "p"."user_id" FROM users u, posts p'),
    );
    thrown(() => db.compile()`SELECT $<x>`, "invalid-parameter", /compile/);
    thrown(() => db.compile()`SELECT ${undefined}`, "invalid-parameter");
  },
);
