import assert from "node:assert/strict";
import { column, sql } from "fromsql";
import { mysql } from "fromsql/mysql";
import { postgres } from "fromsql/postgres";
import { startProxy } from "../../../../test/harness/proxy.js";
import {
  endless,
  gather,
  names,
  pass,
  seed,
  signal,
  sleep,
  testEverywhere,
  testOn,
  thrown,
  User,
  users,
} from "../support.js";

const reason = new Error("stop");
const isReason = (error) => error === reason;
const never = () => new Promise(() => {});
const N = { n: column.int() };

function abortable(db) {
  const controller = new AbortController();
  return [db.withSignal(controller.signal), () => controller.abort(reason)];
}

const servers = ["postgres", "mysql"];
const spellings = {
  postgres: {
    open: postgres,
    session: sql`pg_backend_pid()`,
    pause: (seconds) => `SELECT 1 AS n FROM pg_sleep(${seconds})`,
    sleepers: "pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'",
  },
  mysql: {
    open: mysql,
    session: sql`CONNECTION_ID()`,
    pause: (seconds) =>
      `SELECT 1 AS n FROM (SELECT 1 UNION SELECT 2) two WHERE SLEEP(${seconds}) = 0`,
    sleepers: "information_schema.PROCESSLIST WHERE db = DATABASE() AND state = 'User sleep'",
  },
};

const pause = ({ dialect }, seconds) => sql.unsafe(spellings[dialect].pause(seconds));
const running = async ({ bare, dialect }) =>
  (await bare(`SELECT 1 FROM ${spellings[dialect].sleepers}`)).length;

testEverywhere(
  "once the signal has fired, calls reject with its reason and send nothing",
  async (t) => {
    await seed(t);
    const [db, abort] = abortable(t.db);
    await db.insert(users, { name: "Di" });
    abort();
    const nested = db.withSignal(new AbortController().signal);
    const calls = [
      db.insert(users, { name: "Ed" }),
      db.insertMany(users, [{ name: "Ed" }]),
      db.execScript("DELETE FROM posts"),
      db.transaction(assert.fail),
      nested.query(User)`FROM users`,
      gather(db.queryChunks(User)`FROM users`),
    ];
    await Promise.all(calls.map((call) => assert.rejects(call, isReason)));
    assert.equal((await names(t.db)).length, 4);
    thrown(() => t.db.withSignal(new AbortController()), "invalid-option", /controller\.signal/);
  },
);

testEverywhere(
  "callers that wait for a connection are freed, and the queue goes on",
  async (t) => {
    await seed(t);
    const plain = t.open({ poolSize: 1 });
    const [db, abort] = abortable(plain);
    const release = signal();
    const holder = plain.transaction(() => release.fired);
    const waiting = Array.from({ length: 20 }, () =>
      assert.rejects(db.insert(users, { name: "Di" }), isReason),
    );
    const behind = names(plain);
    abort();
    await Promise.all(waiting);
    release.fire();
    await holder;
    assert.equal((await behind).length, 3);
  },
  { notOn: ["d1"] },
);

testEverywhere(
  "a transaction is rolled back at once, even while its callback waits",
  async (t) => {
    await seed(t);
    const plain = t.open({ poolSize: 1 });
    for (const nests of [false, true]) {
      const [db, abort] = abortable(plain);
      const write = async (tx) => {
        await tx.insert(users, { name: "Di" });
        abort();
        await never();
      };
      await assert.rejects(db.transaction(nests ? (tx) => tx.transaction(write) : write), isReason);
    }
    await plain.transaction(async (tx) => {
      const [inner, abort] = abortable(tx);
      await assert.rejects(
        inner.transaction((own) => own.insert(users, { name: "Di" }).then(abort)),
        isReason,
      );
      await tx.insert(users, { name: "Ed" });
    });
    assert.deepEqual(await names(plain), ["Ada", "Bob", "Cy", "Ed"]);
  },
  { notOn: ["d1"] },
);

testEverywhere("chunks end, also by a timer, and free their connection", async (t) => {
  const plain = t.open({ poolSize: 1 });
  await assert.rejects(
    async () => {
      for await (const chunk of plain
        .withSignal(AbortSignal.timeout(50))
        .queryChunks(N)`${endless(t.dialect)}`)
        assert.ok(chunk);
    },
    { name: "TimeoutError" },
  );

  const [db, abort] = abortable(plain);
  await assert.rejects(async () => {
    for await (const chunk of db.queryChunks(N)`${endless(t.dialect)}`) {
      abort();
      assert.deepEqual(await plain.query(N)`SELECT 1 AS n`, chunk.slice(0, 1));
    }
  }, isReason);
});

testOn(
  servers,
  "a running statement stops on the server, and its connection lives on",
  async (t) => {
    const plain = t.open({ poolSize: 1 });
    const pid = () => plain.queryOne(N)`SELECT ${spellings[t.dialect].session} AS n`;
    const before = await pid();
    const calls = [
      (db) => db.exec`${pause(t, 600)}`,
      (db) => db.transaction((tx) => tx.execScript(spellings[t.dialect].pause(600))),
      (db) => gather(db.queryChunks(N)`${pause(t, 600)}`),
    ];
    for (const call of calls) {
      const [db, abort] = abortable(plain);
      const rejected = assert.rejects(call(db), isReason);
      while ((await running(t)) === 0) await sleep(5);
      abort();
      await rejected;
      assert.equal(await running(t), 0);
    }
    assert.deepEqual(await pid(), before);
  },
);

testOn(servers, "a slow cancel request never hits somebody else's statement", async (t) => {
  const proxy = await startProxy(t.source, t.defer);
  const plain = spellings[t.dialect].open(proxy.url, { poolSize: 1 });
  t.defer(() => plain.close());
  await plain.exec`SELECT 1`;
  proxy.onConnect = () => ({ delay: 150 });
  const [db, abort] = abortable(plain);
  const mine = db.exec`${pause(t, 0.08)}`.catch((error) => assert.equal(error, reason));
  const theirs = plain.exec`${pause(t, 0.4)}`;
  await sleep(20);
  abort();
  await Promise.all([mine, theirs]);
});

testOn(servers, "where the request cannot get through, the connection is given up", async (t) => {
  const proxy = await startProxy(t.source, t.defer);
  // This setting leaves the socket to pg.
  const usesDriver = pass === "fallback" && t.dialect === "postgres";
  const source = usesDriver ? { connectionString: proxy.url, maxUses: 1000 } : proxy.url;
  const plain = spellings[t.dialect].open(source, { poolSize: 1 });
  t.defer(() => plain.close());
  await plain.exec`SELECT 1`;
  proxy.onConnect = () => ({ cutAfter: 0 });
  const [db, abort] = abortable(plain);
  const rejected = assert.rejects(db.query(N)`${pause(t, 600)}`, isReason);
  while ((await running(t)) === 0) await sleep(5);
  abort();
  await rejected;
  proxy.onConnect = () => ({});
  assert.deepEqual(await plain.queryOne(N)`SELECT 1 AS n`, { n: 1 });
});
