import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { column, sql } from "fromsql";
import { postgres } from "fromsql/postgres";
import pg from "pg";
import { startPostgres } from "../../../../test/harness/postgres-server.js";
import { startProxy } from "../../../../test/harness/proxy.js";
import { Framer } from "../../src/drivers/pg/socket/framer.js";
import { names, rejection, seed, sleep, test, testOn, User, users } from "../support.js";

const N = { n: column.int() };
const pid = (db) => db.queryOne(N)`SELECT pg_backend_pid() AS n`;
const outcome = (call) => call.catch(({ code, message }) => [code, message]);

const whole = (bits) => fc.bigInt(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n).map(String);
const floats = (numbers) =>
  fc.oneof(numbers.map(String), fc.constantFrom("-0", "NaN", "-Infinity", "1e15"));
const two = (max) => fc.integer({ min: 0, max }).map((n) => String(n).padStart(2, "0"));
const years = fc.oneof(
  fc.integer({ min: 1, max: 4712 }).map((year) => [year, " BC"]),
  fc.integer({ min: 1, max: 2100 }).map((year) => [year, ""]),
  fc.integer({ min: 275_000, max: 294_275 }).map((year) => [year, ""]),
);
const instants = fc.oneof(
  fc
    .tuple(years, two(23), two(59), fc.nat(999_999))
    .map(
      ([[year, era], hour, minute, micros]) =>
        `${String(year).padStart(4, "0")}-02-28 ${hour}:${minute}:59.${micros}${era}`,
    ),
  fc.constantFrom(
    "infinity",
    "-infinity",
    "1999-12-31 23:59:59.999999",
    "2000-01-01",
    "0001-12-31 23:59:59.9999 BC",
    "275760-09-13 00:00:00.000999",
    "275760-09-13 00:00:00.001",
  ),
);
const literals = {
  bool: fc.constantFrom("t", "f"),
  int2: whole(16n),
  int4: whole(32n),
  int8: fc.oneof(whole(64n), whole(55n), fc.constantFrom("9007199254740991", "-9007199254740992")),
  oid: fc.nat().map(String),
  real: floats(fc.float()),
  float8: floats(fc.double()),
  numeric: floats(fc.double({ min: -1e30, max: 1e30 })),
  bytea: fc.uint8Array().map((value) => `\\x${Buffer.from(value).toString("hex")}`),
  text: fc.string({ unit: "grapheme" }),
  timestamp: instants,
  timestamptz: instants,
  date: instants,
  positive: fc.nat().map(String),
  moment: instants,
  uuid: fc.uuid(),
  point: fc.constant("(1,2)"),
};
const kinds = [
  "int",
  "bigint",
  "float",
  "decimal",
  "text",
  "boolean",
  "timestamp",
  "date",
  "bytes",
];

testOn(
  "postgres",
  "binary and text give the same value or error, for any type through any tag",
  async (t) => {
    await t.db.execScript("CREATE DOMAIN positive AS int8; CREATE DOMAIN moment AS timestamptz");
    const proxy = await startProxy(t.source, t.defer);
    const fast = postgres(proxy.url, { poolSize: 1 });
    const pool = new pg.Pool({ connectionString: t.source, options: "-c TimeZone=UTC" });
    // Its end does not wait for its sockets, which the drop of the database may then cut.
    pool.on("error", () => {});
    t.defer(() => Promise.all([fast.close(), pool.end()]));
    const slow = postgres(pool);
    const tags = [column(), ...kinds.map((kind) => column[kind]())];
    for (const [type, values] of Object.entries(literals)) {
      const holds = async (literal) => {
        const value = sql`${literal}::text::${sql.unsafe(type)}`;
        const reads = tags.flatMap((tag) => [
          (db) => db.query({ v: tag })`SELECT ${value} AS v`,
          (db) => db.query({ v: tag.array() })`SELECT ARRAY[${value}] AS v`,
        ]);
        const all = (db) => Promise.all(reads.map((read) => outcome(read(db))));
        assert.deepEqual(await all(fast), await all(slow), type);
      };
      await fc.assert(fc.asyncProperty(values, holds), { seed: 13, numRuns: 60 });
    }

    // The comparison means something only if the fast path does ask for binary.
    const read = () => fast.queryOne(N)`SELECT ${123_456_789}::int + 1 AS n`;
    await read();
    proxy.received = [];
    await read();
    assert.ok(Buffer.concat(proxy.received).includes(Buffer.from("075bcd16", "hex")));
  },
);

test("messages are the same however the stream is cut", () => {
  const bodies = fc.array(fc.uint8Array({ maxLength: 20 }));
  const holds = (messages, cuts) => {
    const framed = messages.map((body) => Buffer.from([68, 0, 0, 0, body.length + 4, ...body]));
    const seen = [];
    const framer = new Framer((_, buffer, start, end) =>
      seen.push(new Uint8Array(buffer.subarray(start, end))),
    );
    let rest = Buffer.concat(framed);
    for (const cut of [...cuts, Infinity]) {
      // As from a socket, which fills one buffer again and again.
      const chunk = Buffer.from(rest.subarray(0, cut));
      rest = rest.subarray(chunk.length);
      framer.push(chunk, chunk.length);
      chunk.fill(255);
    }
    assert.deepEqual(seen, messages);
  };
  fc.assert(fc.property(bodies, fc.array(fc.nat(12), { maxLength: 40 }), holds), {
    seed: 13,
    numRuns: 1000,
  });
});

testOn(
  "postgres",
  "a transaction uses prepared statements, and survives their being spoilt",
  async (t) => {
    await seed(t);
    const db = t.open({ poolSize: 1 });
    const work = (tx) =>
      tx.query({ name: column.text() })`UPDATE users SET age = ${1} WHERE id = 1 RETURNING *`;
    await db.transaction(work);
    await t.db.execScript("ALTER TABLE users ALTER name TYPE varchar(50)");
    await db.transaction(async (tx) => {
      await tx.insert(users, { name: "Di" });
      for (let run = 0; run < 3; run++) assert.deepEqual(await work(tx), [{ name: "Ada" }]);
      const runs = await tx.queryOne(N)`
      SELECT generic_plans + custom_plans AS n FROM pg_prepared_statements WHERE statement LIKE 'UPDATE%'`;
      assert.equal(runs.n, 3);
      // No savepoint wrote anything, so all rows have the transaction's own id.
      assert.deepEqual(
        await tx.queryOne(N)`SELECT count(DISTINCT xmin::text) AS n FROM users WHERE id IN (1, 4)`,
        { n: 1 },
      );
      await tx.execScript("ALTER TABLE users ADD extra int; DEALLOCATE ALL");
      for (let run = 0; run < 2; run++) assert.deepEqual(await work(tx), [{ name: "Ada" }]);
    });
    assert.equal((await names(db)).length, 4);
    const find = (tx, id) => tx.query(User)`FROM users WHERE id = ${id}`;
    await find(db, 1);
    await rejection(
      db.transaction((tx) => rejection(find(tx, "x"), "query-failed")),
      "rolled-back",
    );
  },
);

testOn(
  "postgres",
  "a server that says it is CockroachDB or YugabyteDB gets no savepoint of ours",
  async (t) => {
    const proxy = await startProxy(t.source, t.defer);
    for (const name of ["PostgreSQL 1", "CockroachDB ", "Postgres-YB-"]) {
      proxy.onConnect = () => ({ replace: ["PostgreSQL 1", name] });
      proxy.sent = [];
      const db = postgres(proxy.url);
      await db.transaction(async (tx) => [await pid(tx), await pid(tx)]);
      await db.close();
      assert.equal(Buffer.concat(proxy.sent).includes("SAVEPOINT"), name === "PostgreSQL 1");
    }
  },
);

testOn("postgres", "a pool config's hooks and limits hold", async (t) => {
  const notices = [];
  const db = postgres({
    connectionString: t.source,
    idleTimeoutMillis: 10,
    onConnect: (client) =>
      client
        .on("notice", ({ message }) => notices.push(message))
        .query("SET application_name = 'mine'"),
  });
  t.defer(() => db.close());
  await db.exec`DO $$ BEGIN RAISE NOTICE '%', current_setting('application_name'); END $$`;
  assert.deepEqual(notices, ["mine"]);
  while ((await t.bare("SELECT FROM pg_stat_activity WHERE application_name = 'mine'")).length > 0)
    await sleep(50);
  const hasty = postgres({ connectionString: t.source, query_timeout: 20 });
  t.defer(() => hasty.close());
  await rejection(hasty.exec`SELECT pg_sleep(1)`, "connection-failed", /timeout/);
});

test("over TLS it reads, pipelines and cancels, and an unknown certificate is refused", async (t) => {
  const request =
    "req -x509 -newkey rsa:2048 -nodes -keyout - -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  const pem = execFileSync("openssl", request.split(" "), { encoding: "utf8", stdio: "pipe" });
  const server = await startPostgres({ ssl: "on" }, { "server.crt": pem, "server.key": pem });
  t.defer(server.stop);
  const [db, wary] = [{ ca: pem }, true].map((ssl) =>
    postgres({ connectionString: server.url, ssl, max: 1 }),
  );
  t.defer(() => Promise.all([db.close(), wary.close()]));
  const read = () =>
    db.query(
      N,
    )`SELECT n FROM generate_series(1, 50000) n, pg_stat_ssl WHERE pid = pg_backend_pid() AND ssl`;
  for (const rows of await Promise.all([read(), read(), read()]))
    assert.deepEqual(rows.at(-1), { n: 50_000 });
  await assert.rejects(db.withSignal(AbortSignal.timeout(50)).exec`SELECT pg_sleep(60)`, {
    name: "TimeoutError",
  });
  await rejection(wary.exec`SELECT 1`, "connection-failed", /self.signed/);
});

testOn("postgres", "a connection that refused a write is free again at once", async (t) => {
  await seed(t);
  const db = t.open({ poolSize: 1, acquireTimeout: 300 });
  const before = await pid(db);
  await rejection(
    db.transaction((tx) => tx.delete(users, 3), { readOnly: true }),
    "query-failed",
  );
  assert.deepEqual(await pid(db), before);
});
