import assert from "node:assert/strict";
import { column, ConstraintError, FromsqlError, QueryError, table, UsageError } from "fromsql";
import {
  gather,
  host,
  posts,
  quoted,
  rejection,
  seed,
  standard,
  testEverywhere,
  testOn,
  User,
  users,
} from "../support.js";

testEverywhere("constraints give the same errors", async (t) => {
  const { db } = t;
  await seed(t);
  await db.exec`CREATE TABLE pairs (a int, ${quoted("B b")} int, user_id bigint,
    FOREIGN KEY (user_id) REFERENCES users (id) ON DELETE RESTRICT, UNIQUE (a, ${quoted("B b")}))`;
  await db.exec`INSERT INTO pairs VALUES (1, 2, 3)`;
  const cases = [
    [() => db.insert(users, { name: "Ada" }), "unique", { table: "users", columns: ["name"] }],
    [() => db.insert(users, { id: 1, name: "Di" }), "unique", { columns: ["id"] }],
    [() => db.exec`INSERT INTO pairs VALUES (1, 2, 3)`, "unique", { columns: ["a", "B b"] }],
    [() => db.insert(users, {}), "not-null", { table: "users", columns: ["name"] }],
    [() => db.patch(users, { id: 1, age: -1 }), "check", { constraint: "sane_age" }],
    [() => db.insert(posts, { userId: 9, name: "x" }), "foreign-key", {}],
    [() => db.delete(users, 1), "foreign-key", {}],
    [() => db.delete(users, 3), "foreign-key", {}],
  ];
  for (const [call, code, details] of cases) {
    const error = await rejection(call(), code);
    assert.ok(error instanceof ConstraintError && error.cause instanceof Error);
    assert.equal(error.name, "ConstraintError");
    for (const [name, value] of Object.entries(details)) assert.deepEqual(error[name], value);
  }
});

testEverywhere("a refused statement has its text and state", async (t) => {
  await seed(t);
  const Wrong = { nmae: column.text() };
  const error = await rejection(
    // These two do not tell whether the values had been bound, and so those are blanked out.
    t.db.query(Wrong)`FROM users WHERE name = ${/d1|libsql/.test(host) ? "Ada" : "nmae"}`,
    "query-failed",
    /nmae/,
  );
  assert.ok(error instanceof QueryError);
  assert.match(standard(error.text), /^SELECT "nmae" FROM users WHERE name = (\?|\$1)$/);
  assert.equal(
    error.sqlState,
    { sqlite: "SQLITE_ERROR", postgres: "42703", mysql: "42S22" }[t.dialect],
  );
});

testEverywhere("messages hold no parameter values", async (t) => {
  const { db } = t;
  await seed(t);
  await db.insert(users, { name: "hunter2" });
  const calls = [
    () => db.insert(users, { name: "hunter2" }),
    () => db.patch(table("users", User, "name"), { name: "hunter2x", age: 1 }),
    () => db.insert(users, { name: "x", age: "hunter2" }),
    () => db.query({ name: column.int() })`FROM users WHERE name = ${"hunter2"}`,
    () => db.query({ name: column("name", "json") })`FROM users WHERE name = ${"hunter2"}`,
  ];
  if (t.dialect === "sqlite") {
    calls.push(() => db.exec`SELECT json_extract('{}', ${"hunter2"})`);
  } else if (t.dialect === "mysql") {
    calls.push(
      () => db.exec`UPDATE users SET age = ${"it's hunter2"}`,
      () => db.exec`SET @@max_join_size = ${"hunter2"}`,
    );
  } else {
    await db.execScript(
      "CREATE FUNCTION fail(v text) RETURNS int LANGUAGE plpgsql AS $$ BEGIN RAISE 'no such key: %', v; END $$",
    );
    calls.push(
      () => db.query(User)`FROM users WHERE id = ${'a"hunter2'}`,
      () => db.query(User)`FROM users WHERE id IN (${[1, "hunter2"]})`,
      () => db.exec`SELECT ${"hunter2"}::regclass`,
      () => db.exec`SELECT fail(${"hunter2"})`,
    );
  }
  for (const call of calls) {
    await assert.rejects(call(), (error) => error.code && !/hunter2/.test(error.stack));
  }
});

testEverywhere(
  "the stack has the line that awaits",
  async (t) => {
    const { db } = t;
    await seed(t);
    async function awaitsHere(call) {
      await call;
    }
    async function loopsHere(chunks) {
      for await (const chunk of chunks) assert.fail(chunk);
    }
    const calls = [
      () => awaitsHere(db.query(User)`FROM nowhere`),
      () => awaitsHere(db.queryOne(User)`FROM users WHERE false`),
      () => awaitsHere(db.query({ age: column.int() })`FROM users`),
      () => awaitsHere(db.exec`SELECT ${undefined}`),
      () => awaitsHere(db.exec`SELECT $<a> FROM nowhere`.bind({ a: 1 })),
      () => awaitsHere(db.exec`BEGIN`),
      () => awaitsHere(db.delete(users, 9)),
      () => awaitsHere(db.transaction((tx) => void tx.exec`SELECT 1`)),
      () => db.transaction((tx) => awaitsHere(tx.insert(users, { name: "Ada" }))),
      () => loopsHere(db.queryChunks(User)`FROM nowhere`),
    ];
    for (const call of calls) {
      await assert.rejects(call(), {
        stack: /^\w+Error: [^]*(awaits|loops)Here \(.*errors\.test\.ts:\d+/,
      });
    }
  },
  { notOn: ["bun", "d1"] },
);

testEverywhere(
  "no stack is captured on success",
  async (t) => {
    await seed(t);
    const { captureStackTrace } = Error;
    let captures = 0;
    Error.captureStackTrace = (...args) => (captures++, captureStackTrace(...args));
    t.defer(() => (Error.captureStackTrace = captureStackTrace));
    await t.db.transaction((tx) => tx.query(User)`FROM users`);
    assert.equal(captures, 0);
    const error = await rejection(t.db.exec`SELECT ${undefined}`, "invalid-parameter");
    assert.ok(error instanceof UsageError && captures > 0);
  },
  { notOn: ["d1", "remote"] },
);

testOn("postgres", "a parameter without a type asks for a cast", async (t) => {
  await seed(t);
  const name = "Ada";
  await rejection(
    t.db.query(User)`FROM users WHERE concat(${name}) = name`,
    "query-failed",
    /\$1.*Add a cast/,
  );
});

testOn("postgres", "a failed script names its line", async (t) => {
  await rejection(t.db.execScript("SELECT '😀';\n\nSELEC 2;\n"), "query-failed", /line 3/);
});

testOn("sqlite", "a row that fails in the middle of chunks gives a QueryError", async ({ db }) => {
  const chunks = db.queryChunks({ n: column.int() }, { chunkSize: 1 })`
    SELECT abs(column1) AS n FROM (VALUES (1), (2), (-9223372036854775807 - 1))`;
  const error = await rejection(gather(chunks), "query-failed", /integer overflow/);
  assert.deepEqual([error.name, new FromsqlError("own", "").name], ["QueryError", "FromsqlError"]);
});
