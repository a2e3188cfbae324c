import assert from "node:assert/strict";
import fc from "fast-check";
import { column, sql, table } from "fromsql";
import { postgres } from "fromsql/postgres";
import pg from "pg";
import { madeUpError, startProxy } from "../../../../test/harness/proxy.js";
import { until } from "../../../../test/harness/until.js";
import { names, rejection, seed, signal, sleep, testOn, User, users } from "../support.js";

const N = { n: column.int() };
const pid = (db) => db.queryOne(N)`SELECT pg_backend_pid() AS n`;
const read = (db, name) => db.queryOne(N)`SELECT count(*) AS n FROM ${sql.identifier(name)}`;
const times = (count, call) => Array.from({ length: count }, (_, n) => call(n));

/** Each test has the users, and the empty tables a, b and c. `lock` holds one of them from another session. */
function testPipeline(name, body, options) {
  testOn(
    "postgres",
    name,
    async (t) => {
      await seed(t);
      await t.db.execScript("CREATE TABLE a (); CREATE TABLE b (); CREATE TABLE c ()");
      const proxy = await startProxy(t.source, t.defer);
      const open = async (poolSize, more) => {
        const db = postgres(proxy.url, { poolSize, ...more });
        t.defer(() => db.close());
        await Promise.all(times(poolSize, () => db.transaction(() => sleep(5))));
        return db;
      };
      const hold = async (text) => {
        const client = new pg.Client(t.source);
        await client.connect();
        await client.query(`BEGIN; ${text}`);
        let ending;
        const release = () => (ending ??= client.end());
        t.defer(release);
        return release;
      };
      await body({ ...t, proxy, open, hold, lock: (table) => hold(`LOCK TABLE ${table}`) });
    },
    options,
  );
}

testPipeline("only a plain read is sent behind another", async ({ proxy, open, lock }) => {
  const isSentBehind = async (options, call, ahead = (db) => read(db, "a")) => {
    const db = await open(1, options);
    const unlock = await lock("a");
    proxy.sent = [];
    const running = [ahead(db), call(db)];
    await sleep(60);
    const isSent = Buffer.concat(proxy.sent).includes("marker");
    await unlock();
    await Promise.all(running);
    await db.close();
    return isSent;
  };
  const marked = (db) => db.exec`SELECT 'marker'`;
  // A statement that has stalled is not followed again, so each of these has its own.
  let count = 0;
  const fresh = (db) => db.exec`SELECT ${sql.unsafe(String(++count))} FROM a`;
  const withSignal = (db) => db.withSignal(new AbortController().signal);
  const plain = [
    marked,
    (db) =>
      db.exec`WITH t (x) AS (VALUES ('marker')) SELECT pg_catalog.lower(x), count(*) FILTER (WHERE x IN ('a')), 1::numeric(2) FROM t GROUP BY x`,
  ];
  for (const call of plain) assert.equal(await isSentBehind({ onQuery() {} }, call, fresh), true);
  const never = [
    [{ pipeline: false }, marked],
    [{ prepare: false }, marked],
    [{}, (db) => marked(withSignal(db))],
    [{}, (db) => db.execScript("SELECT 'marker'")],
    [{}, (db) => db.exec`UPDATE users SET name = 'marker' WHERE false`],
    [{}, (db) => db.insert(users, { name: "marker" })],
    [{}, (db) => db.exec`SELECT 'marker' FROM users FOR SHARE`],
    [{}, (db) => db.exec`SELECT 'marker', nextval('users_id_seq')`],
    [{}, (db) => db.exec`SELECT DISTINCT ON (1) pg_advisory_xact_lock(1)::text, 'marker'`],
    [{}, (db) => db.exec`SELECT public.lower('marker')`.catch(() => {})],
    [{}, (db) => sleep(40).then(() => marked(db))],
    [{}, (db) => Promise.all([db.transaction(() => {}), marked(db)])],
    [{}, marked, (db) => db.exec`DELETE FROM a`],
    [{}, marked, (db) => db.exec`SELECT pg_sleep(0) FROM a`],
    [{}, marked, (db) => fresh(withSignal(db))],
    [{}, marked, (db) => db.transaction(fresh)],
    [{}, marked, (db) => db.queryChunks(N)`SELECT 1 AS n FROM a`[Symbol.asyncIterator]().next()],
  ];
  for (const [at, [options, call, ahead = fresh]] of never.entries()) {
    assert.equal(await isSentBehind(options, call, ahead), false, `case ${at}`);
  }
});

testPipeline("a free connection comes first", async ({ open }) => {
  const db = await open(3);
  assert.equal(new Set((await Promise.all(times(3, () => pid(db)))).map(({ n }) => n)).size, 3);
});

testPipeline("no read waits with an UPDATE that waits for a lock", async ({ open, hold }) => {
  const db = await open(10);
  const release = await hold("UPDATE users SET age = 1 WHERE id = 1");
  const update = db.patch(users, { id: 1, age: 2 });
  await Promise.all(times(200, () => read(db, "b")));
  await release();
  await update;
});

testPipeline(
  "reads behind one that stalls are sent again, and give one event each",
  async ({ open, lock }) => {
    const events = [];
    const db = await open(2, { onQuery: ({ text }) => events.push(text) });
    const unlock = await lock("a");
    const stalled = read(db, "a");
    await Promise.all(times(20, () => read(db, "b")));
    // The answers that nobody wants now stall in their turn, and must not hold their connection.
    await lock("b");
    await unlock();
    await stalled;
    const meeting = signal();
    await Promise.all([db.transaction(() => meeting.fired), db.transaction(meeting.fire)]);
    assert.equal(events.filter((text) => text.includes('"b"')).length, 20);
  },
);

testPipeline("a transaction can await a read that was called before it", async ({ open, lock }) => {
  const db = await open(2);
  const unlock = await lock("a");
  const stalled = read(db, "a");
  const calls = [db.exec`SELECT pg_sleep(0.05)`, read(db, "b"), db.patch(users, { id: 1, age: 1 })];
  await db.transaction(async (tx) => {
    await tx.exec`LOCK TABLE b, users`;
    await calls[1];
  });
  await Promise.all(calls);
  await unlock();
  await stalled;
});

testPipeline(
  "a later read that stalls gives its connection up to an earlier one",
  async ({ open, lock }) => {
    const db = await open(2);
    const unlock = await lock("a, c");
    const [first, quick, earlier] = [read(db, "a"), pid(db), read(db, "b")];
    await quick;
    const later = read(db, "c");
    await earlier;
    await unlock();
    assert.deepEqual(await Promise.all([first, later]), [{ n: 0 }, { n: 0 }]);
  },
);

testPipeline(
  "a read behind one that stalls times out, or gets a loop's connection, as one that waits",
  async ({ open, lock }) => {
    const db = await open(2, { acquireTimeout: 300 });
    const unlock = await lock("a, c");
    const stalled = [];
    for await (const [{ n }] of db.queryChunks(N, { chunkSize: 1 })`FROM generate_series(1, 3) n`) {
      if (n === 1) stalled.push(read(db, "a"));
      await read(db, "b");
    }
    stalled.push(read(db, "c"));
    await rejection(read(db, "b"), "acquire-timeout");
    await unlock();
    await Promise.all(stalled);
  },
);

testPipeline(
  "when a proxy ends the connection, no write is repeated and the reads behind go on",
  async ({ proxy, open }) => {
    let count = 0;
    proxy.onConnect = () =>
      count++ === 0 ? { answer: ["doomed", madeUpError.postgres("FATAL", "08P01")] } : {};
    const db = await open(1);
    const [doomed, ...others] = [
      db.exec`SELECT 'doomed'`,
      read(db, "users"),
      db.insert(table("posts", { user_id: column.int(), name: column.text() }), {
        user_id: 1,
        name: "once",
      }),
    ];
    await rejection(doomed, "connection-failed");
    assert.deepEqual((await Promise.all(others))[0], { n: 3 });
    assert.deepEqual(await read(db, "posts"), { n: 4 });
  },
);

testPipeline("a connection that is always busy is retired all the same", async (t) => {
  const db = postgres({ connectionString: t.source, max: 1, maxLifetimeSeconds: 1 });
  t.defer(() => db.close());
  const seen = new Set();
  const caller = async () => {
    for (const deadline = Date.now() + 20_000; seen.size < 2 && Date.now() < deadline;)
      seen.add((await pid(db)).n);
  };
  await Promise.all(times(16, caller));
  assert.ok(seen.size >= 2);
});

testPipeline(
  "with one connection, results and their order are those of pipeline: false",
  async (t) => {
    const calls = {
      read: (db) => db.query(User)`FROM users WHERE id = ${3}`,
      star: (db) => db.query({ age: column.int().orNull() })`SELECT * FROM users ORDER BY id`,
      write: (db) => db.queryOne(N)`UPDATE users SET age = age + 1 WHERE id = 3 RETURNING age AS n`,
      transaction: (db) => db.transaction((tx) => calls.write(tx)),
      migrate: (db) =>
        db.execScript(
          "ALTER TABLE users DROP IF EXISTS x; ALTER TABLE users ALTER name TYPE varchar(50); ALTER TABLE users ALTER name TYPE text; ALTER TABLE users ADD x int",
        ),
      refused: (db) => db.query(User)`FROM nowhere`,
      badValue: (db) => db.query(User)`FROM users WHERE id = ${"x"}`,
      unfit: (db) => db.query({ age: column.int() })`FROM users`,
      slow: (db) => db.queryOne(N)`SELECT count(*) AS n FROM generate_series(1, 300000)`,
      killed: (db) => db.exec`SELECT pg_terminate_backend(pg_backend_pid())`,
    };
    const dbs = [await t.open(1), await t.open(1, { pipeline: false })];
    const run = async (db, list) => {
      await t.db.execScript(
        "UPDATE users SET age = 9 WHERE id = 3; ALTER TABLE users DROP IF EXISTS x",
      );
      const log = [];
      await Promise.all(
        list.map((name, at) =>
          calls[name](db)
            .catch(({ code }) => code)
            .then((result) => log.push([at, result])),
        ),
      );
      return log;
    };
    const name = fc.oneof(
      { weight: 2, arbitrary: fc.constantFrom("read", "star") },
      fc.constantFrom(...Object.keys(calls)),
    );
    const holds = async (list) =>
      assert.deepEqual(await run(dbs[0], list), await run(dbs[1], list));
    await fc.assert(fc.asyncProperty(fc.array(name, { minLength: 5, maxLength: 25 }), holds), {
      seed: 12,
      numRuns: 60,
    });
  },
);

testPipeline(
  "a write never shows in a read that was called before it had a connection",
  async ({ open, lock }) => {
    const db = await open(2);
    const unlock = await lock("a");
    const calls = [read(db, "a"), pid(db), read(db, "users"), db.insert(users, { name: "Di" })];
    assert.deepEqual(await calls[2], { n: 3 });
    await unlock();
    await Promise.all(calls);
  },
);

testPipeline(
  "a bulk write overlaps its batches under an observer and a signal too",
  async ({ proxy, open, hold, ...t }) => {
    const db = (await open(1, { onQuery() {} })).withSignal(new AbortController().signal);
    // The second batch is the first of arrays, and none is sent behind a statement's first run.
    const release = await hold("INSERT INTO users (name) VALUES ('user 2500')");
    proxy.sent = [];
    const inserting = db.insertMany(
      users,
      times(4000, (n) => ({ name: `user ${n}` })),
    );
    await until(() => Buffer.concat(proxy.sent).includes("user 3999"), "the fourth batch", 5000);
    await release();
    await inserting;
    assert.equal((await names(t.db)).length, 4003);
  },
);
