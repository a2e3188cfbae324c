// The real @libsql/client against the test server: what only a database across a network can meet.
// The pass `remote-direct` runs the rest of the behaviour suite in the same way.
import assert from "node:assert/strict";
import { join } from "node:path";
import Database from "better-sqlite3";
import { column, sql, table } from "fromsql";
import { libsql } from "fromsql/libsql";
import { runtimes } from "../../../../scripts/runtimes.js";
import { needsRuntimes } from "../../../../test/harness/hosts.js";
import { startHranaServer } from "../../../../test/harness/hrana-server.js";
import { until } from "../../../../test/harness/until.js";
import { endless, gather, names, rejection, seed, signal, test, User, users } from "../support.js";

const seeded = ["Ada", "Bob", "Cy"];
const add = (db, name) => db.insert(users, { name });
const never = new Promise(() => {});
const reason = new Error("stop");
const isReason = (error) => error === reason;
const Count = { n: column.int() };

/** The body gets a seeded `db`, its `server`, and `stored`, which reads the users' names from the file. */
function testOnServer(name, body) {
  const run = async ({ folder, defer }) => {
    const server = await startHranaServer(join(folder(), "test.db"), defer);
    const client = runtimes.require("@libsql/client").createClient({ url: server.url });
    defer(() => client.close());
    const db = libsql(client);
    await seed({ db, types: { key: "INTEGER PRIMARY KEY", name: "text" } });
    // The first read asks how the client gives integers, which no test should have to count.
    await names(db);
    const file = new Database(server.file);
    defer(() => file.close());
    const stored = () => file.prepare("SELECT name FROM users ORDER BY id").pluck().all();
    await body({ db, server, stored, client });
  };
  test(name, run, needsRuntimes);
}

/** Gives `fate` to the next request that holds `word`. Resolves when that request has come. */
function onNext(server, word, fate) {
  const arrived = signal();
  server.onRequest = (body) => {
    if (!body.includes(word)) return undefined;
    server.onRequest = () => undefined;
    arrived.fire();
    return fate;
  };
  return arrived.fired;
}

/** Starts a call, and fires its signal once the server holds the request with `word`. */
function abortOn({ db, server }, word, fate, call) {
  const controller = new AbortController();
  onNext(server, word, fate).then(() => controller.abort(reason));
  return call(db.withSignal(controller.signal));
}

function pingsTo(server) {
  return server.requests.filter((body) => body.includes('"sql":"SELECT 1"}')).length;
}

/** Gives the requests and the bytes of answers that `call` takes. */
async function costOf(server, call) {
  const before = { requests: server.requests.length, bytes: server.bytesSent };
  await call();
  return {
    requests: server.requests.length - before.requests,
    bytes: server.bytesSent - before.bytes,
  };
}

testOnServer("nothing is stored after SQLite has rolled back by itself", async ({ db, stored }) => {
  const fatal = "INSERT OR ROLLBACK INTO users (name) VALUES ('Ada')";
  const failures = [
    (tx) => tx.exec`${sql.unsafe(fatal)}`,
    (tx) => tx.execScript(fatal),
    (tx) => tx.transaction((inner) => inner.execScript(fatal)),
    (tx) => tx.insertMany(table("strict_names", { name: column.text() }), [{ name: null }]),
  ];
  await db.execScript("CREATE TABLE strict_names (name text NOT NULL ON CONFLICT ROLLBACK)");
  for (const fail of failures) {
    const run = db.transaction(async (tx) => {
      await add(tx, "Di");
      await assert.rejects(fail(tx), { name: "ConstraintError" });
      await rejection(add(tx, "Ed"), "rolled-back");
    });
    await rejection(run, "rolled-back");
  }
  assert.deepEqual(stored(), seeded);
});

testOnServer("a transaction outlives a failure of its first statement", async ({ db, stored }) => {
  await db.transaction(async (tx) => {
    await rejection(tx.exec`SELECT FROM WHERE`, "query-failed", /near "FROM": syntax error/);
    await rejection(add(tx, "Ada"), "unique");
    await add(tx, "Di");
  });
  assert.deepEqual(stored(), [...seeded, "Di"]);
});

testOnServer("a transaction holds the write lock from its start", async ({ db, server }) => {
  await db.transaction(() => {
    const other = new Database(server.file, { timeout: 0 });
    assert.throws(() => other.exec("BEGIN IMMEDIATE"), { code: "SQLITE_BUSY" });
    other.close();
  });
});

testOnServer("a lost answer to COMMIT is commit-unknown, and is not retried", async (t) => {
  const { db, server, stored } = t;
  for (const fault of ["cut", "truncate", "gateway"]) {
    onNext(server, "COMMIT", { fault });
    await rejection(
      db.transaction((tx) => add(tx, fault), { retries: 2 }),
      "commit-unknown",
    );
    onNext(server, "COMMIT", { fault });
    await rejection(db.insertMany(users, [{ name: `many ${fault}` }]), "commit-unknown");
    assert.deepEqual(stored().slice(-2), [fault, `many ${fault}`]);
  }
});

testOnServer("a write whose answer is lost says that it may be stored", async (t) => {
  const { db, server, stored } = t;
  const writes = [
    (name) => add(db, name),
    (name) => db.execScript(`INSERT INTO users (name) VALUES ('${name}')`),
  ];
  for (const fault of ["cut", "truncate", "gateway"]) {
    for (const [index, write] of writes.entries()) {
      onNext(server, "INSERT", { fault });
      await rejection(write(fault + index), "connection-failed", /may or may not be stored/);
      assert.equal(stored().at(-1), fault + index);
    }
  }
});

testOnServer("a lost answer inside a transaction ends it", async ({ db, server, stored }) => {
  const losses = [
    { word: '"Ed"', call: (tx) => add(tx, "Ed"), code: "connection-failed" },
    // After a failed statement, fromsql sends a BEGIN to learn whether the transaction is still open.
    { word: "BEGIN", call: (tx) => add(tx, "Ada"), code: "rolled-back" },
  ];
  for (const { word, call, code } of losses) {
    const run = db.transaction(async (tx) => {
      await add(tx, "Di");
      onNext(server, word, { fault: "cut" });
      await rejection(call(tx), code);
      await rejection(add(tx, "Flo"), "rolled-back");
    });
    await rejection(run, "rolled-back");
    server.expireStreams();
  }
  assert.deepEqual(stored(), seeded);
});

testOnServer(
  "a transaction that the server has ended is rolled-back, with the reason",
  async (t) => {
    const { db, server, stored } = t;
    const endings = [
      { end: () => server.expireStreams(), message: /sent nothing for too long/ },
      { end: () => server.timeOutTransactions(), message: /kept another writer waiting/ },
    ];
    for (const { end, message } of endings) {
      const beforeCommit = db.transaction((tx) => add(tx, "Di").then(end));
      await rejection(beforeCommit, "rolled-back", message);
      const beforeWrite = db.transaction(async (tx) => {
        await add(tx, "Di").then(end);
        await rejection(add(tx, "Ed"), "rolled-back", message);
        await rejection(add(tx, "Flo"), "rolled-back");
      });
      await rejection(beforeWrite, "rolled-back");
    }
    assert.deepEqual(stored(), seeded);
  },
);

testOnServer("pings keep an idle transaction open, and do not hide its rollback", async (t) => {
  const { db, server, stored } = t;
  const timedOut = signal();
  const writer = db.transaction(async (tx) => {
    await add(tx, "Di");
    server.timeOutTransactions();
    timedOut.fire();
    await until(() => pingsTo(server) >= 2);
    await add(tx, "Ed");
  });
  const failed = rejection(writer, "rolled-back", /kept another writer waiting/);
  await timedOut.fired;
  await db.transaction(async (tx) => {
    await until(() => pingsTo(server) >= 2);
    await add(tx, "Flo");
  });
  await failed;
  assert.deepEqual(stored(), [...seeded, "Flo"]);
});

testOnServer("a signal ends each call that a silent server leaves waiting", async (t) => {
  const read = (db) => db.query(User)`FROM users`;
  const chunks = (db) => gather(db.queryChunks(User)`FROM users`);
  const silences = [
    { word: "users", call: read },
    { word: "BEGIN", call: chunks },
    { word: "users", call: chunks },
    { word: "BEGIN", call: (db) => db.transaction(assert.fail) },
    { word: "INSERT", call: (db) => db.transaction((tx) => add(tx, "Di")) },
    { word: "INSERT", call: (db) => db.insertMany(users, [{ name: "Di" }]) },
    { word: "ROLLBACK", call: (db) => db.transaction(() => Promise.reject(reason)) },
  ];
  for (const { word, call } of silences) {
    await assert.rejects(abortOn(t, word, { before: never }, call), isReason);
    t.server.expireStreams();
  }
  assert.deepEqual(await names(t.db), seeded);
  await t.db.close();
});

testOnServer("a cancelled write that gets no answer does not claim to have failed", async (t) => {
  const db = libsql(t.client, { acquireTimeout: 600_000 });
  const unanswered = (word, call) => abortOn({ ...t, db }, word, { after: never }, call);
  const write = unanswered("INSERT", (own) => add(own, "Di"));
  const writeFailed = rejection(write, "connection-failed", /may or may not be stored/);
  await until(() => t.stored().includes("Di"));
  const commit = unanswered("COMMIT", (own) => own.transaction((tx) => add(tx, "Ed")));
  await Promise.all([writeFailed, rejection(commit, "commit-unknown"), db.close()]);
  assert.deepEqual(t.stored(), [...seeded, "Di", "Ed"]);
});

testOnServer("a write that is answered after its signal gives its result", async (t) => {
  const user = await abortOn(t, "INSERT", {}, (db) => add(db, "Di"));
  assert.equal(user.name, "Di");
});

testOnServer("a cancelled statement sends nothing more when its answer comes late", async (t) => {
  const late = signal();
  const run = t.db.transaction(async (db) => {
    // The columns of a * are asked for first, in a request of their own.
    const write = (tx) => tx.query(User)`INSERT INTO users (name) VALUES ('Di') RETURNING *`;
    await assert.rejects(abortOn({ ...t, db }, "LIMIT 0", { after: late.fired }, write), isReason);
  });
  await rejection(run, "rolled-back");
  late.fire();
  await until(() => t.server.openStreams === 0);
  assert.deepEqual(await names(t.db), seeded);
  assert.ok(!t.server.requests.some((body) => body.includes("'Di'")));
});

testOnServer("a readOnly transaction refuses each kind of write, and goes on", async (t) => {
  const writes = [
    (tx) => add(tx, "Di"),
    (tx) => tx.upsertMany(users, [{ name: "Di" }], { on: ["name"] }),
    (tx) => tx.exec`WITH gone AS (SELECT 3) DELETE FROM users WHERE id IN gone`,
    (tx) => tx.exec`CREATE TABLE more (n int)`,
    (tx) => tx.exec`PRAGMA main.user_version(5)`,
    (tx) => tx.execScript("SELECT 1; /* tidy */ drop table posts"),
  ];
  const attempt = async (tx) => {
    for (const write of writes)
      assert.equal((await rejection(write(tx), "query-failed")).sqlState, "SQLITE_READONLY");
    assert.deepEqual(await tx.query({ user_version: column.int() })`PRAGMA user_version`, [
      { user_version: 0 },
    ]);
    await add(t.db, "outside");
    return names(tx);
  };
  assert.deepEqual(await t.db.transaction(attempt, { readOnly: true }), seeded);
  assert.deepEqual(t.stored(), [...seeded, "outside"]);
});

testOnServer("a bulk write takes one request for each 1,000 records", async ({ db, server }) => {
  // Neighbours differ in their attributes, and every name comes twice.
  const records = Array.from({ length: 2500 }, (_, n) => ({
    name: `user ${n >> 1}`,
    ...(n % 2 === 1 && { age: n }),
  }));
  const distinct = records.map((record, n) => ({ ...record, name: `other ${n}` }));
  const ids = (first, step) => records.map((_, n) => ({ id: first + Math.floor(n * step) }));
  const writes = [
    { write: () => db.upsertMany(users, records, { on: ["name"] }), keys: ids(4, 0.5) },
    {
      write: () => db.upsertMany(users, records, { on: ["name"], ifExists: "keep" }),
      keys: ids(4, 0.5),
    },
    { write: () => db.insertMany(users, distinct), keys: ids(1254, 1) },
  ];
  for (const { write, keys } of writes) {
    const { requests } = await costOf(server, async () => assert.deepEqual(await write(), keys));
    // The other three are BEGIN, the table's definition, and COMMIT.
    assert.equal(requests, 3 + 3);
  }
  await rejection(
    db.insertMany(users, [...distinct.map(({ name }) => ({ name: `${name}!` })), { name: "Ada" }]),
    "unique",
  );
  assert.deepEqual(await db.queryOne(Count)`SELECT count(*) AS n FROM users`, { n: 3753 });
});

const Padded = { n: column.int(), text: column.text() };

/** Rows numbered from 1, whose text is `character` as many times as the expression `width` says. */
const padded = (count, width, character = "x") => sql`
  WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t WHERE n < ${count})
  SELECT n, replace(hex(zeroblob(${width})), '00', ${character}) AS text FROM t`;

async function assertNumbered(chunks, count) {
  let next = 1;
  for await (const chunk of chunks) for (const { n } of chunk) assert.equal(n, next++);
  assert.equal(next - 1, count);
}

testOnServer("chunks over 10 MB take few requests, and no row is sent again", async (t) => {
  for (const megabytes of [12, 48]) {
    const count = megabytes * 100;
    const chunks = t.db.queryChunks(Padded)`${padded(count, 10_000)}`;
    const { requests, bytes } = await costOf(t.server, () => assertNumbered(chunks, count));
    assert.ok(requests <= 7 + megabytes / 6, `${requests} requests`);
    assert.ok(bytes < megabytes * 1_050_000, `${bytes} bytes`);
  }
  await until(() => t.server.openStreams === 0);
});

testOnServer("rows of any size come whole from a server with any limit", async ({ db, server }) => {
  server.largestAnswer = 600_000;
  const uneven = padded(3000, sql`iif(n BETWEEN 2000 AND 2010, 80000, 100)`, "語");
  await assertNumbered(db.queryChunks(Padded, { chunkSize: 7 })`${uneven}`, 3000);
  await assertNumbered([await db.query(Padded)`${uneven}`], 3000);
  await db.transaction(async (tx) => {
    await rejection(tx.query(Padded)`${padded(3, 700_000)}`, "query-failed", /a whole row/);
    await assertNumbered([await tx.query(Padded)`${uneven}`], 3000);
  });
});

testOnServer("chunks show the rows as they were when the loop began", async ({ db, server }) => {
  await db.exec`CREATE TABLE t AS ${padded(300, 1000)}`;
  server.largestAnswer = 100_000;
  async function* whileDeleting() {
    for await (const chunk of db.queryChunks(Padded, { chunkSize: 50 })`FROM t`) {
      await db.exec`DELETE FROM t WHERE n <= ${chunk[0].n + 100}`;
      yield chunk;
    }
  }
  await assertNumbered(whileDeleting(), 300);
});

testOnServer("a loop that never awaits anything still keeps its snapshot alive", async (t) => {
  const blocker = new Int32Array(new SharedArrayBuffer(4));
  for await (const [{ n }] of t.db.queryChunks(Count, { chunkSize: 100 })`${endless("sqlite")}`) {
    if (pingsTo(t.server) > 0) break;
    assert.ok(n < 90_000, "the first window is nearly used up, and no ping was sent");
    Atomics.wait(blocker, 0, 0, 10);
  }
});

testOnServer("a write whose rows are too large to return is not stored", async (t) => {
  t.server.largestAnswer = 1000;
  const write = (db) =>
    db.query({
      text: column.text(),
    })`DELETE FROM users WHERE id = 3 RETURNING hex(zeroblob(1000)) AS text`;
  await rejection(write(t.db), "query-failed", /10 MB/);
  const run = t.db.transaction((tx) => rejection(write(tx), "query-failed", /10 MB/));
  await rejection(run, "rolled-back");
  assert.deepEqual(t.stored(), seeded);
});

testOnServer("what the server cannot do is refused, with the reason", async ({ db }) => {
  await rejection(db.exec`PRAGMA foreign_keys = OFF`, "unsupported", /start of the execScript/);
  await rejection(db.execScript("PRAGMA foreign_keys = 0"), "unsupported");
  await db.exec`PRAGMA foreign_keys = ON`;
  const refused = db.execScript("SELECT 'secret'; VACUUM");
  await rejection(refused, "query-failed", /^unsupported statement\. .* takes no VACUUM/);
  await rejection(db.withConnection(assert.fail), "unsupported");
});

testOnServer("an infinite number, which the server cannot send, fails its read", async ({ db }) => {
  await rejection(db.query({ x: column.float() })`SELECT 9e999 AS x`, "connection-failed");
  assert.deepEqual(await names(db), seeded);
});
