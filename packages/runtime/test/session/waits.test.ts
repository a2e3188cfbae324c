// Every wait ends, by its signal or its timeout, and none ends for an answer that has come.
import assert from "node:assert/strict";
import dns from "node:dns";
import { column, createDatabase, sql } from "fromsql";
import { mysql } from "fromsql/mysql";
import { postgres } from "fromsql/postgres";
import mysql2 from "mysql2/promise";
import pg from "pg";
import { needsMariadb } from "../../../../test/harness/databases.js";
import { startMariadb } from "../../../../test/harness/mariadb-server.js";
import { startProxy } from "../../../../test/harness/proxy.js";
import { until } from "../../../../test/harness/until.js";
import { gather, names, rejection, seed, sleep, test, testOn, users } from "../support.js";

const N = { n: column.int() };
const servers = ["postgres", "mysql"];
const timedOut = { name: "TimeoutError" };
const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

const drivers = {
  postgres: {
    open: postgres,
    pool: (url) => new pg.Pool({ connectionString: url, max: 1 }).on("error", () => {}),
    greeting: "pg_backend_pid",
    pause: "SELECT pg_sleep(60)",
    session: sql`pg_backend_pid()`,
  },
  mysql: {
    open: mysql,
    pool: (uri) => mysql2.createPool({ uri, connectionLimit: 1 }),
    greeting: "CONNECTION_ID",
    pause: "SELECT 1 FROM seq_1_to_1 WHERE SLEEP(60) = 0",
    session: sql`CONNECTION_ID()`,
  },
};

/** `through` opens a database of one connection behind a proxy of its own, where the first connection meets this fate. */
function testWaits(name, body, dialects = servers) {
  testOn(
    dialects,
    name,
    async (t) => {
      await seed(t);
      const driver = drivers[t.dialect];
      const through = async (fate, { isOwnPool, ...options } = {}) => {
        const proxy = await startProxy(t.source, t.defer);
        const fates = [fate];
        proxy.onConnect = () => fates.shift() ?? {};
        const pool = isOwnPool && driver.pool(proxy.url);
        if (pool) t.defer(() => pool.end());
        const db = driver.open(pool || proxy.url, { poolSize: 1, ...options });
        t.defer(() => db.close());
        return Object.assign(db, { proxy });
      };
      await body({ ...t, driver, through });
    },
    { passes: ["direct"] },
  );
}

const oops = new RangeError("oops");
const stalls = ({ greeting }) => [
  [{ stallOn: greeting }, (db) => db.exec`SELECT 1`],
  [{ stallOn: "BEGIN" }, (db) => db.transaction(names)],
  [{ stallOn: "BEGIN" }, (db) => db.transaction((tx) => tx.execScript("SELECT 1"))],
  [{ stallOn: "BEGIN" }, (db) => db.insertMany(users, [{ name: "Di" }])],
];

/** Runs each on a pool of ours and on one that is passed in, all at once. Each pool must work afterwards. */
function eachStall({ through }, cases, options, check) {
  const run = async ([fate, call], isOwnPool) => {
    const db = await through(fate, { ...options, isOwnPool });
    await check(db, call);
    assert.equal(db.proxy.stalls, 1);
    await until(() => names(db).catch(() => false));
  };
  return Promise.all(cases.flatMap((each) => [run(each, false), run(each, true)]));
}

testWaits("a stall at the login, the greeting or BEGIN ends by the timeout", async (t) => {
  const login = await t.through({ stallAfter: 1 }, { acquireTimeout: 100 });
  const check = (db, call) => rejection(call(db), "connection-failed", /did not answer/);
  const own =
    t.dialect === "mysql" ? [[{ stallOn: "BEGIN" }, (db) => db.insert(users, { name: "Di" })]] : [];
  await Promise.all([
    check(login, (db) => db.exec`SELECT 1`)
      .then(() => until(() => login.proxy.open === 0))
      .then(() => names(login)),
    eachStall(t, [...stalls(t.driver), ...own], { acquireTimeout: 100 }, check),
  ]);
});

testWaits("and sooner by a signal, as does one at a savepoint or a cursor's end", async (t) => {
  const inside = [
    [
      { stallOn: "SAVEPOINT fromsql_1" },
      (db) => db.transaction((tx) => tx.transaction(assert.fail)),
    ],
    [{ stallOn: "RELEASE SAVEPOINT" }, (db) => db.transaction((tx) => tx.transaction(() => {}))],
    [
      { stallOn: "ROLLBACK" },
      (db) => db.transaction((tx) => names(tx).then(() => new Promise(() => {}))),
    ],
  ];
  const check = (db, call) =>
    assert.rejects(call(db.withSignal(AbortSignal.timeout(1000))), timedOut);
  await Promise.all([
    eachStall(t, [...stalls(t.driver).slice(1), ...inside], { acquireTimeout: 600_000 }, check),
    eachStall(t, stalls(t.driver).slice(0, 1), { acquireTimeout: 3000 }, check),
  ]);
  if (t.dialect !== "postgres") return;
  const db = await t.through({ stallOn: "COMMIT" }, { acquireTimeout: 600_000 });
  await check(db, (signalled) => gather(signalled.queryChunks(N)`SELECT 1 AS n`));
});

testWaits(
  "a stall at ROLLBACK gives the callback's error, and one at COMMIT under a signal is in doubt",
  async (t) => {
    const write = (tx) => tx.insert(users, { name: `user ${Math.random()}` });
    const cases = [
      [
        { stallOn: "ROLLBACK" },
        (db) =>
          assert.rejects(
            db.transaction((tx) => write(tx).then(() => Promise.reject(oops))),
            oops,
          ),
      ],
      [
        { stallOn: "COMMIT" },
        (db) =>
          rejection(db.withSignal(AbortSignal.timeout(1000)).transaction(write), "commit-unknown"),
      ],
    ];
    await eachStall(t, cases, { acquireTimeout: 100 }, (db, call) => call(db));
    assert.equal((await names(t.db)).length, 3);
  },
);

testWaits(
  "a statement that nobody awaits does not hold its transaction's end for ever",
  async (t) => {
    const db = t.open({ acquireTimeout: 100 });
    const work = (tx) =>
      Promise.all([tx.execScript(t.driver.pause.replace("60", "600")), Promise.reject(oops)]);
    await assert.rejects(db.transaction(work), oops);
  },
);

testWaits(
  "no timeout fires for an answer that came while the event loop was blocked",
  async (t) => {
    const db = t.open({ poolSize: 1, acquireTimeout: 200 });
    const connecting = db.exec`SELECT 1`;
    block(2300);
    await connecting;
    const calls = [
      db.transaction((tx) => tx.exec`SELECT 1`),
      db.insert(users, { name: "Di" }),
      names(db),
    ];
    await sleep(0);
    block(2300);
    await Promise.all(calls);
  },
);

testWaits("a cancel goes to the very address of the statement's server", async (t) => {
  const real = await startProxy(t.source, t.defer);
  const other = await startProxy(t.source, t.defer, {
    host: "127.0.0.2",
    at: Number(new URL(real.url).port),
  });
  other.onConnect = () => ({ cutAfter: 0 });
  // The name stands for another server from its second look-up on.
  const addresses = ["127.0.0.1"];
  const { lookup } = dns;
  dns.lookup = (name, options, done) =>
    lookup(name === "rotating" ? (addresses.shift() ?? "127.0.0.2") : name, options, done);
  t.defer(() => (dns.lookup = lookup));
  const db = t.driver.open(real.url.replace("127.0.0.1", "rotating"), { poolSize: 1 });
  t.defer(() => db.close());
  const session = () => db.queryOne(N)`SELECT ${t.driver.session} AS n`;
  const before = await session();
  await assert.rejects(
    db.withSignal(AbortSignal.timeout(100)).execScript(t.driver.pause),
    timedOut,
  );
  assert.deepEqual([await session(), other.cuts], [before, 0]);
});

test(
  "behind a balancer, a KILL never reaches another server's session of the same number",
  async (t) => {
    const [first, second] = await Promise.all(
      [1, 2].map(() => startMariadb({ password: "the-same-on-both" })),
    );
    t.defer(() => Promise.all([first.stop(), second.stop()]));
    const proxy = await startProxy(first.url, t.defer);
    const twin = mysql(second.url);
    const db = mysql(proxy.url, { poolSize: 1 });
    t.defer(() => Promise.all([db.close(), twin.close()]));

    const session = (on) => on.queryOne(N)`SELECT CONNECTION_ID() AS n`;
    const before = await session(db);
    assert.deepEqual(await session(twin), before);
    const fates = [{ to: second.url }];
    proxy.onConnect = () => fates.shift() ?? {};
    const theirs = twin.queryOne(N)`SELECT SLEEP(1) AS n`;
    await assert.rejects(
      db.withSignal(AbortSignal.timeout(100)).execScript(drivers.mysql.pause),
      timedOut,
    );
    assert.deepEqual([await theirs, await session(db)], [{ n: 0 }, before]);
  },
  { ...needsMariadb, timeout: 120_000 },
);

testWaits(
  "leaving a loop keeps its transaction where no KILL can be sent",
  async (t) => {
    const db = await t.through({});
    await db.transaction(async (tx) => {
      await tx.insert(users, { name: "Di" });
      db.proxy.onConnect = () => ({ cutAfter: 0 });
      for await (const chunk of tx.queryChunks(N)`SELECT seq AS n FROM seq_1_to_1000000`)
        if (chunk) break;
      await tx.insert(users, { name: "Ed" });
    });
    assert.ok(db.proxy.cuts > 0);
    assert.equal((await names(t.db)).length, 5);
  },
  ["mysql"],
);

test("a connection is released exactly once, whatever goes wrong", async () => {
  const scripts = ["BEGIN", "SAVEPOINT", "RELEASE", "ROLLBACK", "COMMIT"];
  const calls = [
    (db) => db.transaction((tx) => tx.transaction(() => {})),
    (db) => db.transaction((tx) => tx.transaction(() => Promise.reject(oops))),
    (db) => db.withConnection((own) => own.transaction(() => {})),
    (db) => db.execScript("BEGIN"),
  ];
  const faults = [
    () => Promise.reject(oops),
    () => assert.fail(),
    () => new Promise(() => {}),
    () => {},
  ];
  const run = async (script, fault, call) => {
    const counts = { acquired: 0, released: 0 };
    const acquire = () => {
      counts.acquired++;
      const connection = {
        state: "idle",
        execScript(text) {
          if (text.startsWith(script) && !(text === "BEGIN" && call === calls[3])) return fault();
          if (/^(?:BEGIN|COMMIT|ROLLBACK)$/.test(text))
            connection.state = text === "BEGIN" ? "transaction" : "idle";
        },
        release: () => counts.released++,
      };
      return connection;
    };
    const db = createDatabase(
      { driverName: "scripted", dialect: "postgres", maxConnections: 1, acquire, close() {} },
      { acquireTimeout: 100 },
    );
    await call(db.withSignal(AbortSignal.timeout(100))).catch(() => {});
    await db.close();
    assert.deepEqual(counts, { acquired: 1, released: 1 }, `${script} ${fault} ${call}`);
  };
  // A signal's own timer does not keep the process alive.
  const alive = setInterval(() => {}, 1000);
  await Promise.all(
    scripts.flatMap((script) =>
      faults.flatMap((fault) => calls.map((call) => run(script, fault, call))),
    ),
  ).finally(() => clearInterval(alive));
});
