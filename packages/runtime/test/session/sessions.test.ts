import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { PGlite } from "@electric-sql/pglite";
import { column, sql, table } from "fromsql";
import { pglite } from "fromsql/pglite";
import { postgres } from "fromsql/postgres";
import { mockDatabase } from "fromsql/testing";
import pg from "pg";
import { startProxy } from "../../../../test/harness/proxy.js";
import { until } from "../../../../test/harness/until.js";
import {
  gather,
  names,
  pass,
  rejection,
  seed,
  signal,
  sleep,
  test,
  testEverywhere,
  testOn,
  User,
  users,
} from "../support.js";

const N = { n: column.int() };
const V = { v: column.text() };
const servers = ["postgres", "mysql"];
/** A transaction pooler has no session to give. */
const unpooled = { passes: pass === "pooler" ? [] : undefined };

const tryLock = {
  postgres: sql`SELECT pg_try_advisory_lock(7)::int AS n`,
  mysql: sql`SELECT GET_LOCK(DATABASE(), 0) AS n`,
};

testOn(
  servers,
  "settings, locks and temporary tables last as long as withConnection",
  async (t) => {
    await seed(t);
    const db = t.open({ poolSize: 2 });
    for (let round = 0; round < 10; round++) {
      const result = await db.withConnection(async (own) => {
        assert.deepEqual(await own.queryOne(N)`${tryLock[t.dialect]}`, { n: 1 });
        assert.deepEqual(await db.queryOne(N)`${tryLock[t.dialect]}`, { n: 0 });
        await own.exec`CREATE TEMPORARY TABLE mine (n int)`;
        await Promise.all([1, 2].map((n) => own.exec`INSERT INTO mine VALUES (${n})`));
        await assert.rejects(own.transaction((tx) => tx.exec`DELETE FROM mine`.then(assert.fail)));
        await own.withConnection((same) => same.insertMany(table("mine", N), [{ n: 3 }]));
        for await (const [{ n }] of own.queryChunks(N, { chunkSize: 1 })`FROM mine`)
          await own.exec`SELECT ${n} + 0`;
        return own.query(N)`FROM mine`;
      });
      assert.equal(result.length, 3);
    }
    await Promise.all([1, 2].map(() => rejection(db.query(N)`FROM mine`, "query-failed")));
  },
  unpooled,
);

testEverywhere(
  "withConnection ends its handle, also where its callback throws or is cancelled",
  async (t) => {
    await seed(t);
    const db = t.open({ poolSize: 1 });
    const oops = new Error("oops");
    let kept;
    const leave = async (own) => {
      kept = own;
      await rejection(own.close(), "transaction-control");
      await rejection(own.execScript("BEGIN; DELETE FROM posts"), "transaction-control");
      void own.insert(users, { name: "Di" });
      await own.queryChunks(User, { chunkSize: 1 })`FROM users`[Symbol.asyncIterator]().next();
      throw oops;
    };
    await assert.rejects(db.withConnection(leave), oops);
    await rejection(kept.query(User)`FROM users`, "database-closed", /withConnection/);
    const timed = db.withSignal(AbortSignal.timeout(50));
    await assert.rejects(
      timed.withConnection(() => new Promise(() => {})),
      { name: "TimeoutError" },
    );
    await rejection(db.withConnection(), "invalid-parameter", /own/);
    assert.deepEqual(await names(db), ["Ada", "Bob", "Cy", "Di"]);
    assert.deepEqual(await db.queryOne(N)`SELECT count(*) AS n FROM posts`, { n: 3 });
  },
  { notOn: ["d1", "remote"] },
);

testEverywhere("on tx, withConnection is the transaction", async (t) => {
  await seed(t);
  const work = (tx) =>
    tx.withConnection((own) => own.insert(users, { name: "Di" })).then(assert.fail);
  await assert.rejects(t.db.transaction(work));
  assert.equal((await names(t.db)).length, 3);
});

testOn(
  servers,
  "a lost session is not replaced unseen",
  async (t) => {
    const [own, end] =
      t.dialect === "mysql"
        ? ["connection_id", "KILL "]
        : ["pg_backend_pid", "SELECT pg_terminate_backend"];
    await t.db.withConnection(async (db) => {
      await t.bare(`${end}(${(await db.queryOne(N)`SELECT ${sql.unsafe(own)}() AS n`).n})`);
      await sleep(100);
      for (const call of [db.exec`SELECT 1`, db.transaction(assert.fail)])
        await rejection(call, "connection-failed");
    });
    await t.db.exec`SELECT 1`;
  },
  unpooled,
);

testEverywhere(
  "closing inside withConnection fails in time, and does not hang",
  async (t) => {
    const db = t.open({ acquireTimeout: 100 });
    await db.withConnection(() => rejection(db.close(), "acquire-timeout"));
  },
  { notOn: ["d1", "remote"] },
);

testOn(
  "postgres",
  "the owner's own set-up of a pool's connections survives withConnection",
  async (t) => {
    const pool = new pg.Pool({
      connectionString: t.source,
      max: 1,
      onConnect: (client) => client.query("SET application_name = 'mine'"),
    });
    t.defer(() => pool.end());
    await postgres(pool).withConnection((own) => own.exec`SET application_name = 'ours'`);
    assert.deepEqual((await pool.query("SHOW application_name")).rows, [
      { application_name: "mine" },
    ]);
  },
  { passes: ["direct"] },
);

async function listens(
  db,
  notify = (channel, payload) => db.exec`SELECT pg_notify(${channel}, ${payload})`,
) {
  const [heard, errors] = [[], []];
  const odd = 'Jobs "x"; --';
  const hear = (name) => (payload) => void heard.push(`${name} ${payload}`);
  const [first, second, third] = await Promise.all([
    db.listen("jobs", hear("first"), { onListen: () => heard.push("listening") }),
    db.listen("jobs", hear("second")),
    db.listen(odd, (payload) => assert.fail(payload), {
      onError: ({ message }) => errors.push(message),
    }),
  ]);
  await notify("jobs", "é");
  await notify(odd, "thrown");
  await until(() => errors.length > 0);
  await first.close();
  await first.close();
  await notify("jobs", "");
  await until(() => heard.length >= 4);
  await Promise.all([second.close(), third.close()]);
  await notify("jobs", "unheard");
  await sleep(50);
  assert.deepEqual([heard, errors], [["listening", "first é", "second é", "second "], ["thrown"]]);
}

testOn(
  "postgres",
  "listeners share one connection outside the pool",
  async (t) => {
    const db = t.open({ poolSize: 1 });
    await listens(db);
    const listening = () =>
      t.bare(
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%'",
      );
    await db.transaction((tx) =>
      Promise.all([db.listen("a", assert.fail), tx.listen("b", assert.fail)]),
    );
    assert.equal((await listening()).length, 1);
    await db.close();
    await until(async () => (await listening()).length === 0);
    await rejection(db.listen("a", assert.fail), "database-closed");
  },
  unpooled,
);

test("PGlite listens too", async (t) => {
  const db = pglite();
  t.defer(() => db.close());
  await listens(db);
});

testOn(
  "postgres",
  "a listener comes back after a cut or a silence, and is told each time",
  async (t) => {
    const proxy = await startProxy(t.source, t.defer);
    const db = postgres(proxy.url, { acquireTimeout: 100 });
    t.defer(() => db.close());
    const log = [];
    const controller = new AbortController();
    await db.withSignal(controller.signal).listen("jobs", (payload) => log.push(payload), {
      onListen: () => log.push("listening"),
      onError: ({ code }) => log.push(code),
    });
    let refusals = 2;
    proxy.onConnect = () =>
      refusals-- > 0 ? { cutAfter: 0 } : refusals === -1 ? { stallOn: "SELECT 1" } : {};
    proxy.cutAll();
    await until(() => log.filter((each) => each === "listening").length === 3);
    await t.bare("NOTIFY jobs, 'back'");
    await until(() => log.includes("back"));
    const failed = "connection-failed";
    assert.deepEqual(log, [
      "listening",
      failed,
      failed,
      failed,
      "listening",
      failed,
      "listening",
      "back",
    ]);
    controller.abort();
    await until(() => proxy.open === 0);
    assert.deepEqual(getEventListeners(controller.signal, "abort"), []);
    proxy.onConnect = () => ({ cutAfter: 0 });
    await rejection(db.listen("jobs", assert.fail), "connection-failed");
  },
  { passes: ["direct"] },
);

testEverywhere("listen checks its arguments, and needs PostgreSQL", async ({ db, dialect }) => {
  await rejection(
    db.listen("", () => {}),
    "invalid-parameter",
  );
  await rejection(
    db.listen("é".repeat(32), () => {}),
    "invalid-parameter",
    /63 bytes/,
  );
  await rejection(db.listen("jobs"), "invalid-parameter");
  await rejection(
    db.listen("jobs", () => {}, { onlisten() {} }),
    "invalid-option",
    /onListen/,
  );
  if (dialect !== "postgres")
    await rejection(
      db.listen("jobs", () => {}),
      "unsupported",
    );
});

test("the mock has sessions", async () => {
  const db = mockDatabase();
  const heard = [];
  db.plan.listen(["a", "b"]);
  db.plan.exec({ rowsAffected: 1 });
  const listener = await db.listen("jobs", (payload) => heard.push(payload), {
    onListen: () => heard.push("listening"),
  });
  await listener.close();
  assert.deepEqual(await db.withConnection((own) => own.exec`SELECT ${sql.decimal("1.5")}`), {
    rowsAffected: 1,
  });
  assert.deepEqual(heard, ["listening", "a", "b"]);
  assert.deepEqual(
    db.calls.map(({ text }) => text),
    ['LISTEN "jobs"', "SELECT CAST($1 AS numeric)"],
  );
  db.verify();
  await rejection(
    db.listen("jobs", () => {}),
    "unplanned-call",
  );
  await rejection(
    mockDatabase({ dialect: "sqlite" }).listen("jobs", () => {}),
    "unsupported",
  );
});

test("a shared PGlite and its owner take turns", async (t) => {
  const owner = new PGlite();
  t.defer(() => owner.close());
  const db = pglite(owner, { acquireTimeout: 500 });
  await owner.exec("CREATE TABLE t (v text)");
  const all = async () => (await db.query(V)`FROM t`).map(({ v }) => v).join("");
  let read;
  await owner.transaction(async (tx) => {
    await tx.exec("INSERT INTO t VALUES ('a')");
    read = all();
    await sleep(50);
    await tx.exec("INSERT INTO t VALUES ('b')");
  });
  assert.equal(await read, "ab");
  await owner.exec("BEGIN; INSERT INTO t VALUES ('c')");
  await rejection(all(), "acquire-timeout", /owner/);
  read = all();
  await owner.exec("COMMIT");
  assert.equal(await read, "abc");
  // What the owner writes meanwhile is no part of our transaction.
  const theirs = signal();
  const undone = async (tx) => {
    await tx.exec`DELETE FROM t`;
    theirs.fire([owner.query("INSERT INTO t VALUES ('d')")]);
    await sleep(50);
    assert.fail();
  };
  await assert.rejects(db.transaction(undone));
  await (
    await theirs.fired
  )[0];
  assert.equal(await all(), "abcd");
  await db.transaction(() => owner.query("SELECT 1"));
  assert.equal((await gather(db.queryChunks(V)`FROM t`)).flat().length, 4);
});
