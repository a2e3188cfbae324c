import assert from "node:assert/strict";
import { column } from "fromsql";
import { postgres } from "fromsql/postgres";
import pg from "pg";
import { startProxy } from "../../../../test/harness/proxy.js";
import { testOn } from "../support.js";

const direct = { passes: ["direct"] };
const N = { n: column.int() };

function collectWarnings(defer) {
  const warnings = [];
  const { emitWarning } = process;
  process.emitWarning = (message) => warnings.push(message);
  defer(() => (process.emitWarning = emitWarning));
  return warnings;
}

/** Only the fast path asks for an integer in binary, from a statement's second run on. */
async function takesFastPath(t, configFor) {
  const proxy = await startProxy(t.source, t.defer);
  const db = postgres(configFor(proxy.url), { poolSize: 1 });
  t.defer(() => db.close());
  const read = () => db.queryOne(N)`SELECT ${123_456_789}::int + 1 AS n`;
  await read();
  proxy.received = [];
  const rows = await Promise.all([read(), read(), read()]);
  assert.deepEqual(rows, Array(3).fill({ n: 123_456_790 }));
  return Buffer.concat(proxy.received).includes(Buffer.from("075bcd16", "hex"));
}

testOn(
  "postgres",
  "a URL takes the fast path, and choosing the other path gives no warning",
  async (t) => {
    const warnings = collectWarnings(t.defer);
    assert.equal(await takesFastPath(t, (url) => url), true);
    const withDriverSetting = (connectionString) => ({ connectionString, maxUses: 100 });
    assert.equal(await takesFastPath(t, withDriverSetting), false);
    const ownPool = (connectionString) => {
      const pool = new pg.Pool({ connectionString }).on("error", () => {});
      t.defer(() => pool.end());
      return pool;
    };
    assert.equal(await takesFastPath(t, ownPool), false);
    assert.deepEqual(warnings, []);
  },
  direct,
);

testOn(
  "postgres",
  "a real client that differs from the probe's takes the other path, with one warning",
  async (t) => {
    const warnings = collectWarnings(t.defer);
    const withSecondReader = (connectionString) => ({
      connectionString,
      onConnect: (client) => client.connection.stream.on("data", () => {}),
    });
    for (let run = 0; run < 2; run++) assert.equal(await takesFastPath(t, withSecondReader), false);
    assert.equal(warnings.length, 1);
    assert.match(warnings[0], /installed pg, because its socket is not read by exactly one/);
  },
  direct,
);
