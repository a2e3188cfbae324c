import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import BetterSqlite3 from "better-sqlite3";
import { column, createDatabase, sql, table } from "fromsql";
import { mysql } from "fromsql/mysql";
import { postgres } from "fromsql/postgres";
import { sqlite } from "fromsql/sqlite";
import pg from "pg";
import { freePort } from "../../../../test/harness/servers.js";
import { openHandle } from "../../../../test/harness/sqlite-drivers.js";
import {
  ada,
  names,
  rejection,
  root,
  seed,
  sleep,
  test,
  testEverywhere,
  testOn,
  thrown,
  User,
  users,
} from "../support.js";

const V = { v: column.text() };
const node = (args, options) =>
  execFileSync(process.execPath, args, {
    cwd: root,
    encoding: "utf8",
    timeout: 30_000,
    ...options,
  });

testEverywhere(
  "close lets running and waiting calls finish, and refuses later ones",
  async (t) => {
    await seed(t);
    const db = t.open({ poolSize: 1 });
    const calls = [
      db.transaction((tx) => sleep(30).then(() => tx.insert(users, { name: "Di" }))),
      db.insert(users, { name: "Ed" }),
    ];
    await Promise.all([db.close(), db.close()]);
    assert.deepEqual((await names(t.db)).slice(3), ["Di", "Ed"]);
    await Promise.all(calls);
    await rejection(db.query(User)`FROM users`, "database-closed");
    await rejection(
      db.transaction(async () => {}),
      "database-closed",
    );
  },
  { notOn: ["d1"] },
);

test("a wrong source or option is refused at once", ({ folder }) => {
  const cases = [
    [() => sqlite(), /not undefined/],
    [() => sqlite(""), /empty string/],
    [() => sqlite("postgres://me:hunter2@host/db"), /a URL/],
    [() => sqlite(":memory:", { timestamps: "unix" }), /"unixSeconds"/],
    [() => sqlite(":memory:", { aquireTimeout: 1 }), /Did you mean "acquireTimeout"/],
    [() => postgres("mysql://me:hunter2@host/db"), /postgres:\/\/user/],
    [() => postgres(""), /takes a URL/],
    [() => postgres(new pg.Client()), /single client/],
    [() => postgres({}, { poolSize: 0 }), /whole number/],
    [() => postgres({}, { timestamps: "iso" }), /no option "timestamps"/],
    [() => postgres({}, { replicas: [undefined] }), /"replicas".*array of URLs/],
    [() => mysql("postgres://me:hunter2@host/db"), /mysql:\/\/user/],
    [() => mysql("mysql://me:hunter2@host:port/db"), /takes a URL/],
    [() => mysql(), /not undefined/],
    [() => mysql({ query() {} }), /single connection/],
    [() => createDatabase({}), /acquire\(\)/],
  ];
  for (const [open, message] of cases) {
    assert.doesNotMatch(thrown(open, "invalid-option", message).message, /hunter2/);
  }
  thrown(() => sqlite(join(folder(), "no/such.db")), "connection-failed", /such\.db.*directory/);
});

test("a wrong path shows in the error of the first query", async ({ folder, defer }) => {
  const db = sqlite(join(folder(), "shopp.db"));
  defer(() => db.close());
  await rejection(db.query(User)`FROM users`, "query-failed", /shopp\.db" has no tables.*path/);
  await db.exec`CREATE TABLE t (n int)`;
  await rejection(db.query(User)`FROM users`, "query-failed", /no such table: users$/);
  thrown(() => table(User, "users"), "invalid-model", /name first/);
});

test("a file that is no SQLite database says so", async ({ folder, defer }) => {
  const path = join(folder(), "notes.txt");
  writeFileSync(path, "These are notes, and they are long enough to fill a header.".repeat(9));
  const db = sqlite(path);
  defer(() => db.close());
  await rejection(db.query(User)`FROM users`, "connection-failed", /not a database/);
});

testOn(
  "sqlite",
  "a handle that is passed in keeps its settings, and stays open",
  async (t) => {
    await seed(t);
    const handle = openHandle(t.source);
    t.defer(() => handle.close());
    handle.exec("CREATE TEMP VIEW loud AS SELECT id, upper(name) AS v FROM users");
    const [db, other] = [sqlite(handle), sqlite(handle)];
    assert.deepEqual(await db.queryOne(V)`FROM loud WHERE id = 1`, {
      v: "ADA",
    });

    const doomed = db.transaction(() => sleep(20).then(() => assert.fail("roll back")));
    await Promise.all([other.insert(users, { name: "Di" }), assert.rejects(doomed)]);
    handle.exec("BEGIN");
    await db.insert(users, { name: "Ed" });
    assert.ok(handle.inTransaction ?? handle.isTransaction);
    handle.exec("ROLLBACK");

    await db.close();
    assert.equal(handle.prepare("SELECT max(id) AS n FROM users").get().n, 4);
  },
  { notOn: ["libsql", "d1"] },
);

for (const config of [{}, { pipeline: true }, { binary: true }, { query_timeout: 60_000 }]) {
  testOn("postgres", `a pool with ${JSON.stringify(config)} keeps its settings`, async (t) => {
    await seed(t);
    const types = { getTypeParser: () => () => "parsed" };
    const pool = new pg.Pool({ connectionString: t.source, max: 1, types, ...config });
    t.defer(() => pool.end());
    const db = postgres(pool);
    assert.deepEqual(await db.queryOne(User)`FROM users WHERE id = ${1}`, ada);
    await rejection(db.insert(users, { name: "Ada" }), "unique");
    await db.execScript("CREATE TABLE times (zoned timestamptz, bare timestamp)");
    const times = table("times", { zoned: column.timestamp(), bare: column.timestamp() });
    const record = { zoned: new Date("1900-01-01T00:00:00Z"), bare: new Date(1) };
    assert.deepEqual(await db.transaction((tx) => tx.insert(times, record)), record);
    assert.deepEqual(await db.queryOne(V)`SELECT current_setting('TimeZone') AS v`, {
      v: "Asia/Kathmandu",
    });
    await db.close();
    assert.deepEqual((await pool.query("SELECT 1 AS v")).rows, [{ v: "parsed" }]);
  });
}

testOn("postgres", "a pool that its owner has emptied times out", async (t) => {
  const pool = new pg.Pool({ connectionString: t.source, max: 1 });
  t.defer(() => pool.end());
  const db = postgres(pool, { acquireTimeout: 50 });
  const client = await pool.connect();
  await rejection(db.exec`SELECT 1`, "acquire-timeout");
  client.release();
  assert.deepEqual(await db.queryOne(V)`SELECT 1 AS v`, { v: "1" });
});

testOn("postgres", "a URL, a config or the variables; UTC unless they name a zone", async (t) => {
  const { hostname: host, port, username: user, password, pathname } = new URL(t.source);
  const config = { host, port, user, password, database: pathname.slice(1) };
  const sources = [
    [t.source, "UTC"],
    [config, "UTC"],
    [`${t.source}?options=-c%20TimeZone%3DEurope/Paris`, "Europe/Paris"],
    [{ ...config, options: "-c search_path=public --timezone=Asia/Tokyo" }, "Asia/Tokyo"],
  ];
  for (const [source, zone] of sources) {
    const db = postgres(source);
    t.defer(() => db.close());
    assert.deepEqual(await db.queryOne(V)`SELECT current_setting('TimeZone') AS v`, { v: zone });
  }
  const variables = Object.entries(config).map(([name, value]) => [
    `PG${name.toUpperCase()}`,
    value,
  ]);
  // It never closes the database, and still exits.
  const program = `require("fromsql/postgres").postgres()
    .queryOne({ v: require("fromsql").column.text() })\`SELECT current_database() AS v\`
    .then(({ v }) => console.log(v))`;
  assert.equal(
    node(["-e", program], { env: Object.fromEntries(variables) }).trim(),
    config.database,
  );
});

testOn("postgres", "a server that refuses, is absent or stays silent", async (t) => {
  const sockets = [];
  const silent = createServer((socket) => sockets.push(socket)).listen(0, "127.0.0.1");
  await once(silent, "listening");
  t.defer(() => (sockets.forEach((socket) => socket.destroy()), silent.close()));
  const cases = [
    [t.source.replace(/:\w+@/, ":hunter2@"), /password authentication failed/],
    [`postgres://me:hunter2@127.0.0.1:${await freePort()}/db`, /ECONNREFUSED/],
    [`postgres://me:hunter2@127.0.0.1:${silent.address().port}/db`, /timeout|did not answer/],
    ["postgres://me:hunter2@127.0.0.1:port/db", /Invalid URL/],
  ];
  for (const [url, message] of cases) {
    const db = postgres(url, { acquireTimeout: 100 });
    const error = await rejection(db.exec`SELECT 1`, "connection-failed", message);
    assert.doesNotMatch(error.stack, /hunter2/);
    await db.close();
  }
});

testOn(
  "postgres",
  "prepared statements are reused, bounded and optional",
  async (t) => {
    const Counts = { kept: column.int(), runs: column.int().orNull() };
    const counts = (db) => db.queryOne(Counts)`
    SELECT count(*) AS kept, max(generic_plans + custom_plans) AS runs FROM pg_prepared_statements`;
    const db = t.open({ poolSize: 1 });
    for (let n = 0; n < 3; n++) await db.exec`SELECT ${n}::int`;
    assert.deepEqual(await counts(db), { kept: 2, runs: 3 });
    for (let n = 0; n < 500; n++) await db.exec`SELECT ${sql.unsafe(String(n))}`;
    assert.equal((await counts(db)).kept, 200);
    await db.exec`DEALLOCATE ALL`;
    assert.equal((await counts(db)).kept, 1);
    assert.equal((await counts(t.open({ prepare: false }))).kept, 0);
  },
  { passes: ["direct", "fallback"] },
);

test("an adapter of your own gets one statement object for each call site and model", async () => {
  const handle = new BetterSqlite3(":memory:");
  const statements = new Set();
  const connection = {
    state: "idle",
    async query(statement, params, reading) {
      statements.add(statement);
      const prepared = handle.prepare(statement.text).raw().safeIntegers();
      return prepared.all(params).map(reading.decoder(prepared.columns()));
    },
    release() {},
  };
  const db = createDatabase({
    driverName: "own",
    dialect: "sqlite",
    maxConnections: 1,
    acquire: () => connection,
    close: () => void handle.close(),
  });
  for (const n of [1, 2, 3]) {
    const source = sql`(SELECT ${n} AS v)`;
    assert.deepEqual(await db.queryOne({ v: column.int() })`FROM (SELECT ${n} AS v)`, { v: n });
    assert.deepEqual(
      await db.queryOne({ v: column.int() })`FROM ${source} WHERE v IN (${[n, 9]})`,
      {
        v: n,
      },
    );
  }
  assert.equal(statements.size, 2);
  await db.close();
  assert.equal(handle.open, false);
});

test("require loads it, also where code may not be generated", () => {
  const program = `const { column, tablename } = require("fromsql");
    const Part = { ["__proto__"]: column.int("a").orNull() };
    require("fromsql/sqlite").sqlite(":memory:")
      .query({ x: tablename("t", Part), y: tablename("t", Part).optional() })\`FROM (SELECT 1 AS a UNION ALL SELECT NULL) t\`
      .then((rows) => console.log(JSON.stringify(rows)))`;
  for (const flags of [[], ["--disallow-code-generation-from-strings"]]) {
    assert.equal(
      node([...flags, "-e", program]).trim(),
      '[{"x":{"__proto__":1},"y":{"__proto__":1}},{"x":{"__proto__":null},"y":null}]',
    );
  }
});

test("a missing driver gives the command that installs it", ({ folder }) => {
  const cwd = folder();
  for (const part of ["package.json", "dist"]) {
    cpSync(join(root, "packages/runtime", part), join(cwd, "node_modules/fromsql", part), {
      recursive: true,
    });
  }
  const program = `for (const [name, source] of [["sqlite", ":memory:"], ["postgres"], ["mysql", {}]]) {
    try { require("fromsql/" + name)[name](source) } catch (e) { console.log(e.code, e.message.split("Run: ")[1]) }
  }`;
  assert.equal(
    node(["-e", program], { cwd, env: {} }),
    "missing-driver npm install better-sqlite3\nmissing-driver npm install pg\nmissing-driver npm install mysql2\n",
  );
});
