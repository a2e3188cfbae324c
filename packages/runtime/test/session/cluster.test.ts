import assert from "node:assert/strict";
import { column, sql, table } from "fromsql";
import { postgres } from "fromsql/postgres";
import { targets } from "../../../../test/harness/databases.js";
import { startPostgres } from "../../../../test/harness/postgres-server.js";
import { startProxy } from "../../../../test/harness/proxy.js";
import { until } from "../../../../test/harness/until.js";
import {
  isMysql,
  gather,
  names,
  rejection,
  seed,
  sleep,
  test,
  testEverywhere,
  testOn,
  User,
  users,
} from "../support.js";

testEverywhere(
  "without replicas, and in a transaction, db.replica is the handle itself",
  async ({ db }) => {
    assert.equal(db.replica, db);
    await db.transaction((tx) => assert.equal(tx.replica, tx));
  },
);

testOn(["postgres", "mysql"], "only reads go to a replica", async (t) => {
  const copy = await targets[t.dialect](t);
  const copyDb = copy.open();
  t.defer(() => copyDb.close());
  await Promise.all([seed(t), seed({ ...t, db: copyDb })]);
  await copyDb.insert(users, { name: "copy" });
  const db = t.open({ replicas: [copy.source] });
  const { replica } = db.withSignal(new AbortController().signal);
  const into = t.dialect === "postgres" ? sql`into` : sql.identifier("into");
  const isCopy = (rows) => rows.some(({ name }) => name === "copy");
  assert.ok(isCopy(await replica.query(User)`FROM users`));
  assert.ok(isCopy((await gather(db.replica.queryChunks(User)`FROM users`)).flat()));
  assert.ok(!isCopy(await db.query(User)`FROM users`));
  assert.ok(!isCopy(await replica.query(User)`FROM users FOR UPDATE`));
  assert.ok(
    !isCopy(await replica.transaction((tx) => tx.query(User)`FROM users`, { readOnly: true })),
  );
  assert.ok(isCopy(await replica.query(User)`SELECT users.*, 1 AS ${into} FROM users`));
  await replica.insert(users, { name: "Di" });
  if (isMysql) await replica.exec`INSERT INTO users (name) VALUES ('Ed')`;
  else await replica.query(User)`INSERT INTO users (name) VALUES ('Ed') RETURNING *`;
  assert.deepEqual(await names(db), ["Ada", "Bob", "Cy", "Di", "Ed"]);
  await rejection(replica.query(User)`FROM nowhere`, "query-failed");
  await db.close();
  await rejection(db.replica.query(User)`FROM users`, "database-closed");
});

testOn(
  "postgres",
  "a replica that stays down is tried again and again",
  async (t) => {
    const proxy = await startProxy(t.source, t.defer);
    proxy.onConnect = () => ({ cutAfter: 0 });
    const db = t.open({ replicas: [proxy.url] });
    await until(
      async () => (await db.replica.query({ n: column.int() })`SELECT 1 AS n`, proxy.cuts >= 3),
    );
    proxy.isCalm = true;
    proxy.sent = [];
    await until(async () => {
      await db.replica.query({ back: column.int() })`SELECT 1 AS back`;
      return Buffer.concat(proxy.sent).includes("AS back");
    });
    assert.equal((await db.replica.query({ n: column.int() })`SELECT 1 AS n`).length, 1);
  },
  { passes: ["direct"] },
);

test(
  "one Database goes on while a replica stops and returns, and the primary is replaced",
  async ({ defer }) => {
    const primary = await startPostgres({ cluster_name: "primary" });
    defer(primary.stop);
    const [first, second] = [await primary.addReplica(), await primary.addReplica()];
    const address = await startProxy(primary.url, defer);
    const db = postgres(address.url, { poolSize: 4, replicas: [first.url, second.url] });
    const direct = postgres(second.url);
    defer(() => Promise.all([db.close(), direct.close()]));
    const notes = table("notes", { id: column.int() });
    const Where = { server: column.text() };
    await db.execScript("CREATE TABLE notes (id int PRIMARY KEY)");

    const [stored, writeErrors, readErrors] = [[], [], []];
    let [servers, nextId, isOver] = [[], 0, false];
    const repeat = async (errors, call) => {
      while (!isOver) await call().catch((error) => (errors.push(error), sleep(10)));
    };
    const read = async () =>
      servers.push(
        (await db.replica.queryOne(Where)`SELECT current_setting('cluster_name') AS server`).server,
      );
    const write = async () => stored.push((await db.insert(notes, { id: ++nextId })).id);
    const load = Promise.all([
      ...Array.from({ length: 12 }, () => repeat(readErrors, read)),
      ...Array.from({ length: 2 }, () => repeat(writeErrors, write)),
    ]);
    defer(() => ((isOver = true), load));
    const readsComeFrom = (...expected) =>
      until(async () => {
        servers = [];
        await until(() => servers.length >= 100);
        return [...new Set(servers)].sort().join() === expected.join();
      });

    await readsComeFrom("replica-1", "replica-2");
    await first.halt("SIGQUIT");
    await readsComeFrom("replica-2");
    await second.halt();
    await readsComeFrom("primary");
    await Promise.all([first.start(), second.start()]);
    await readsComeFrom("replica-1", "replica-2");
    await first.halt();
    await readsComeFrom("replica-2");
    assert.deepEqual(writeErrors, []);

    // A clean stop sends the standby all that was committed.
    await primary.halt();
    address.pointAt(second.url);
    await until(() => writeErrors.some(({ sqlState }) => sqlState === "25006"));
    await direct.exec`SELECT pg_promote()`;
    const before = stored.length;
    await until(() => stored.length > before + 100);
    await readsComeFrom("replica-2");
    isOver = true;
    await load;

    assert.deepEqual(readErrors, []);
    assert.deepEqual([...new Set(writeErrors.map(({ code }) => code))].sort(), [
      "connection-failed",
      "query-failed",
    ]);
    const kept = await db.transaction(
      (tx) => tx.query({ id: column.int() })`FROM notes WHERE id IN (${stored})`,
    );
    assert.equal(kept.length, stored.length);

    // An address that moves on while its old server stays up, as a standby.
    await first.start();
    address.pointAt(first.url);
    const stale = postgres(address.url, { poolSize: 1 });
    defer(() => stale.close());
    await stale.exec`SELECT 1`;
    address.pointAt(second.url);
    await rejection(stale.exec`DELETE FROM notes`, "query-failed", /read-only/);
    assert.ok((await stale.exec`DELETE FROM notes`).rowsAffected >= stored.length);
  },
  { timeout: 120_000 },
);
