// Migrations under a running application, behind poolers in transaction mode.
import assert from "node:assert/strict";
import { column, table } from "fromsql";
import { postgres } from "fromsql/postgres";
import pg from "pg";
import { needsPooler } from "../../../../test/harness/databases.js";
import { startProxy } from "../../../../test/harness/proxy.js";
import { startSharingPooler } from "../../../../test/harness/sharing-pooler.js";
import { gather, testOn } from "../support.js";

const direct = { passes: ["direct"] };
const Text = { v: column.text() };
const things = table("things", { id: column.int(), v: column() });

async function sharingPoolerUrl(t, options) {
  const pooler = await startSharingPooler(t.source, options);
  t.defer(pooler.stop);
  return pooler.url;
}

const poolers = {
  "a pooler that shares statements": { urlFor: sharingPoolerUrl, options: direct },
  "the installed PgBouncer": { urlFor: (t) => t.pooled, options: { ...direct, ...needsPooler } },
};

const paths = {
  "the fast path": (url) => postgres(url, { poolSize: 2 }),
  "an own pool"(url, defer) {
    const pool = new pg.Pool({ connectionString: url, max: 2 }).on("error", () => {});
    defer(() => pool.end());
    return postgres(pool);
  },
};

/** The body gets `connect`, which opens a database as a newly started process would. */
function testBehindPoolers(name, body) {
  for (const [pooler, { urlFor, options }] of Object.entries(poolers)) {
    for (const [path, open] of Object.entries(paths)) {
      const run = async (t) => {
        await t.db.execScript("CREATE TABLE things (id int PRIMARY KEY, v text)");
        const url = await urlFor(t);
        const connect = () => {
          const db = open(url, t.defer);
          t.defer(() => db.close());
          return db;
        };
        await body({ migrator: t.db, connect });
      };
      testOn("postgres", `${name}, behind ${pooler}, on ${path}`, run, options);
    }
  }
}

function retype(migrator, type, literal = "NULL") {
  return migrator.execScript(`
    DELETE FROM things;
    ALTER TABLE things ALTER v TYPE ${type} USING NULL;
    INSERT INTO things VALUES (1, ${literal})`);
}

/** Makes the pooler open several server connections, so that a client's statements move between them. */
function spreadOverServers(db) {
  const holdOne = (tx) => tx.exec`SELECT pg_sleep(0.02)`;
  return Promise.all([db.transaction(holdOne), db.transaction(holdOne)]);
}

const writes = {
  exec: (db, v) => db.exec`UPDATE things SET v = ${v} WHERE id = ${1}`,
  update: (db, v) => db.update(things, { id: 1, v }),
  upsertMany: (db, v) => db.upsertMany(things, [{ id: 1, v }]),
  transaction: (db, v) =>
    db.transaction(async (tx) => {
      await tx.exec`SELECT 1`;
      await tx.update(things, { id: 1, v });
    }),
};

const lateEvening = new Date("2024-03-10T23:30:00Z");
const parameterChanges = [
  { from: "date", to: "timestamptz", old: "2024-03-10", value: lateEvening, stored: /23:30/ },
  { from: "int", to: "text", old: 7, value: "007", stored: /^007$/ },
  { from: "real", to: "bigint", old: 1, value: 16_777_217, stored: /^16777217$/ },
  { from: "float8", to: "numeric", old: 0.5, value: "1.50", stored: /^1\.50$/ },
];

testBehindPoolers("a value is stored as given after its column is retyped", async (t) => {
  const running = t.connect();
  await spreadOverServers(running);
  for (const { from, to, old, value, stored } of parameterChanges) {
    await retype(t.migrator, from);
    for (const write of Object.values(writes))
      for (let run = 0; run < 3; run++) await write(running, old);
    await retype(t.migrator, to);
    const startedLater = t.connect();
    for (const [name, write] of Object.entries(writes)) {
      for (const db of [running, startedLater, running]) {
        await t.migrator.exec`UPDATE things SET v = NULL`;
        await write(db, value);
        const { v } = await t.migrator.queryOne(Text)`SELECT v::text AS v FROM things`;
        assert.match(v, stored, `${name}, from ${from} to ${to}`);
      }
    }
  }
});

testBehindPoolers("a bulk write stores its values as given after a retyping", async (t) => {
  const db = t.connect();
  const insertRows = (v) =>
    db.insertMany(
      things,
      Array.from({ length: 6000 }, (_, index) => ({ id: index + 2, v })),
    );
  await retype(t.migrator, "date");
  await insertRows("2024-03-10");
  await retype(t.migrator, "timestamptz");
  await insertRows(lateEvening);
  const exact = await t.migrator.query({ id: column.int() })`FROM things WHERE v = ${lateEvening}`;
  assert.equal(exact.length, 6000);
});

const Amount = { v: column.float() };
const reads = {
  query: (db) => db.query(Amount)`FROM things WHERE id = ${1}`,
  returning: (db) => db.query(Amount)`UPDATE things SET id = ${1} RETURNING v`,
  chunks: async (db) => (await gather(db.queryChunks(Amount)`FROM things WHERE id = ${1}`)).flat(),
  transaction: (db) =>
    db.transaction(async (tx) => {
      await tx.exec`SELECT 1`;
      return reads.query(tx);
    }),
};

testBehindPoolers("a query reads the right value after its result is retyped", async (t) => {
  const running = t.connect();
  await spreadOverServers(running);
  // The binary forms of bigint and float8 have the same length, so one could pass for the other.
  for (const type of ["bigint", "float8", "int", "numeric"]) {
    await retype(t.migrator, type, "5");
    const startedLater = t.connect();
    for (const [name, read] of Object.entries(reads)) {
      const results = await Promise.all([running, running, running, startedLater].map(read));
      for (const rows of results) assert.deepEqual(rows, [{ v: 5 }], `${name} of ${type}`);
    }
  }
});

testOn(
  "postgres",
  "a result is not misread when the pooler has silently parsed its statement again",
  async (t) => {
    await t.db.execScript("CREATE TABLE things (id int PRIMARY KEY, v text)");
    const db = postgres(await sharingPoolerUrl(t, { maxPrepared: 1 }), { poolSize: 1 });
    t.defer(() => db.close());
    for (const type of ["bigint", "float8"]) {
      await retype(t.db, type, "5");
      for (let run = 0; run < 2; run++) assert.deepEqual(await reads.query(db), [{ v: 5 }], type);
      // This statement takes the place of the other on the server connection.
      await db.exec`SELECT ${1}::int`;
    }
  },
  direct,
);

testOn(
  "postgres",
  "behind a pooler, no read is sent before the one ahead of it has been answered",
  async (t) => {
    const proxy = await startProxy(await sharingPoolerUrl(t), t.defer);
    const db = postgres(proxy.url, { poolSize: 1 });
    t.defer(() => db.close());
    const read = (n) => db.queryOne(Amount)`SELECT ${n}::int AS v`;
    await read(0);
    proxy.sent = [];
    assert.deepEqual(await Promise.all([1, 2, 3].map(read)), [{ v: 1 }, { v: 2 }, { v: 3 }]);
    const readsInEachPacket = proxy.sent.map((packet) => String(packet).match(/SELECT/g).length);
    assert.deepEqual(readsInEachPacket, [1, 1, 1]);
  },
  direct,
);

testOn(
  "postgres",
  "the test pooler shares a statement by its text and parameter types, as PgBouncer does",
  async (t) => {
    await t.db.execScript("CREATE TABLE things (id int PRIMARY KEY, v int)");
    const url = await sharingPoolerUrl(t);
    const [first, second] = [new pg.Client(url), new pg.Client(url)];
    await Promise.all([first.connect(), second.connect()]);
    t.defer(() => Promise.all([first.end(), second.end()]));
    const query = { text: "SELECT v FROM things WHERE id = $1", values: [1] };
    await first.query({ ...query, name: "first" });
    await retype(t.db, "text", "'new'");
    await assert.rejects(second.query({ ...query, name: "second" }), { code: "0A000" });
    assert.deepEqual((await second.query(query)).rows, [{ v: "new" }]);
    // pg sends an array in `types` as the types of the parameters, and also asks it for parsers.
    const types = Object.assign([pg.types.builtins.INT8], { getTypeParser: () => String });
    assert.deepEqual((await second.query({ ...query, name: "typed", types })).rows, [{ v: "new" }]);
  },
  direct,
);
