// ProxySQL and TiDB cannot be installed here. Each test puts a relay that has one of their traits before a real server.
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { column } from "fromsql";
import { mysql } from "fromsql/mysql";
import { madeUpError } from "../../../../test/harness/proxy.js";
import { ada, seed, signal, testOn, users } from "../support.js";

/** Opens a database behind a relay. `onGreeting` may change the server's first packet, and `onRequest` may return an answer of its own. */
async function throughRelay(t, { onGreeting = undefined, onRequest }) {
  const url = new URL(t.source);
  const serverPort = Number(url.port);
  const relay = createServer({ noDelay: true }, (client) => {
    const server = connect({ port: serverPort, host: "127.0.0.1", noDelay: true });
    if (onGreeting) server.once("data", onGreeting);
    server.on("data", (data) => client.write(data));
    client.on("data", (data) => {
      const answer = onRequest(data);
      if (answer) client.write(answer);
      else server.write(data);
    });
    client.on("error", () => {}).on("close", () => server.destroy());
    server.on("error", () => {}).on("close", () => client.destroy());
  }).listen(0, "127.0.0.1");
  await once(relay, "listening");
  t.defer(() => relay.close());
  url.port = relay.address().port;
  const db = mysql(url.href, { poolSize: 1 });
  t.defer(() => db.close());
  return db;
}

testOn(
  "mysql",
  "behind a proxy that numbers its own sessions, a signal sends no KILL",
  async (t) => {
    const sleeping = signal();
    const kills = [];
    const db = await throughRelay(t, {
      // The connection's number follows the server's version, which ends in a zero byte.
      onGreeting: (packet) => packet.writeUInt32LE(4_000_000, packet.indexOf(0, 5) + 1),
      onRequest(packet) {
        if (packet.includes("SLEEP")) sleeping.fire();
        if (packet.includes("KILL")) kills.push(packet.toString());
      },
    });
    const session = () => db.queryOne({ n: column.int() })`SELECT CONNECTION_ID() AS n`;
    const before = await session();
    const controller = new AbortController();
    const running = db
      .withSignal(controller.signal)
      .query({ n: column.int() })`SELECT SLEEP(30) AS n`;
    await sleeping.fired;
    controller.abort();
    await assert.rejects(running, { name: "AbortError" });
    const after = await session();
    assert.deepEqual(kills, []);
    assert.notDeepEqual(after, before);
  },
);

testOn(
  "mysql",
  "an upsert that keeps rows works on a server that refuses shared locks",
  async (t) => {
    await seed(t);
    const refusal = madeUpError.mysql(1235, "42000");
    const db = await throughRelay(t, {
      onRequest: (packet) => packet.includes("LOCK IN SHARE MODE") && refusal,
    });
    const keep = { on: ["name"], ifExists: "keep" };
    assert.deepEqual(await db.upsert(users, { name: "Ada", age: 1 }, keep), ada);
    await db.transaction(async (tx) => {
      await tx.exec`SELECT * FROM users`;
      // This row is newer than the transaction's snapshot, so only a locking read finds it.
      const di = await t.db.insert(users, { name: "Di", age: 4 });
      assert.deepEqual(await tx.upsertMany(users, [{ name: "Di" }], keep), [{ id: di.id }]);
    });
  },
);
