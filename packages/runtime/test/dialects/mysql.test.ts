import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { column, model, sql, table } from "fromsql";
import { mysql } from "fromsql/mysql";
import mysql2 from "mysql2/promise";
import { startProxy } from "../../../../test/harness/proxy.js";
import { executeRequest, queryRequest } from "../../src/drivers/mysql2/socket/requests.js";
import { names, rejection, seed, signal, sleep, test, testOn, User, users } from "../support.js";

const N = { n: column.int() };
const bytes = (...values) => new Uint8Array(values);

/** A database on which RETURNING is a syntax error, as it is on MySQL. */
async function withoutReturning(t) {
  const proxy = await startProxy(t.source, t.defer);
  proxy.onConnect = () => ({ replace: ["RETURNING", "RETURNINX"] });
  const db = mysql(proxy.url);
  t.defer(() => db.close());
  return db;
}

function ownPool(t, config) {
  const pool = mysql2.createPool({ uri: t.source, connectionLimit: 1, ...config });
  t.defer(() => pool.end());
  return pool;
}

testOn("mysql", "every column type reads through its tag, and as text", async ({ db, bare }) => {
  const uuid = "6ba7b810-9dad-11d1-80b4-00c04fd430c8";
  const cases = [
    ["tinyint", "-128", column.int(), -128],
    ["tinyint unsigned", "255", column.int(), 255],
    ["smallint", "-32768", column.int(), -32768],
    ["smallint unsigned", "65535", column.int(), 65535],
    ["mediumint", "-8388608", column.int(), -8388608],
    ["int", "-2147483648", column.int(), -2147483648],
    ["int unsigned", "4294967295", column.int(), 4294967295],
    ["bigint", "-9007199254740991", column.int(), -9007199254740991],
    ["bigint", "-9223372036854775808", column.bigint(), -(2n ** 63n)],
    ["bigint unsigned", "18446744073709551615", column(), 2n ** 64n - 1n],
    ["boolean", "1", column.boolean(), true],
    ["bit(1)", "1", column.boolean(), true, "1"],
    ["bit(64)", "18446744073709551615", column.bigint(), 2n ** 64n - 1n, "18446744073709551615"],
    ["year", "2024", column.int(), 2024],
    ["float", "0.1", column.float(), 0.1],
    ["double", "0.30000000000000004", column.decimal(), "0.30000000000000004"],
    ["decimal(40, 2)", `${"9".repeat(38)}.5`, column.decimal(), `${"9".repeat(38)}.50`],
    ["date", "'0001-02-03'", column.date(), "0001-02-03"],
    ["date", "'2024-02-29'", column.timestamp(), new Date("2024-02-29T00:00:00Z")],
    ["datetime", "'2024-03-10'", column.timestamp(), new Date("2024-03-10T00:00:00Z")],
    ["datetime(4)", "'1969-12-31 23:59:59.9999'", column.timestamp(), new Date(-1)],
    ["datetime", "'0000-00-00'", column.text(), "0000-00-00 00:00:00"],
    ["time(2)", "'-838:59:58.5'", column.text(), "-838:59:58.50"],
    ["time", "'00:00'", column.text(), "00:00:00"],
    ["varchar(9) CHARACTER SET latin1", "'é'", column.text(), "é"],
    ["varchar(9) COLLATE utf8mb4_bin", "'😀'", column(), "😀"],
    ["mediumtext", "repeat('é', 70000)", column.text(), "é".repeat(70000)],
    ["enum('a', 'b c')", "2", column.text(), "b c"],
    ["set('a', 'b')", "3", column.text(), "a,b"],
    ["json", `'{"a": [1]}'`, column("v", "json"), { a: [1] }],
    ["uuid", `'${uuid}'`, column.text(), uuid],
    ["inet6", "'::1'", column.text(), "::1"],
    ["binary(2)", "'a'", column.bytes(), bytes(97, 0)],
    ["blob", "'ab'", column(), bytes(97, 98)],
  ];
  for (const [type, literal, tag, expected, text] of cases) {
    await db.execScript(
      `CREATE OR REPLACE TABLE t (v ${type}); INSERT INTO t VALUES (${literal}), (NULL)`,
    );
    assert.deepEqual(
      await db.query({ v: tag.orNull() })`FROM t`,
      [{ v: expected }, { v: null }],
      type,
    );
    const [printed] = await bare("SELECT CAST(v AS char) AS v FROM t");
    assert.equal((await db.queryOne({ v: column.text() })`FROM t`).v, text ?? printed.v, type);
    await db.exec`DELETE FROM t`;
    assert.deepEqual(
      await db.insert(table("t", { v: tag }), { v: expected }),
      { v: expected },
      type,
    );
  }
  const zero = db.query({ v: column.timestamp() })`SELECT CAST('2024-00-00' AS datetime) AS v`;
  await rejection(zero, "decode-failed", /column\.text/);
  const point = await db.queryOne({ v: column.bytes() })`SELECT Point(0, 0) AS v`;
  assert.deepEqual(point.v, bytes(0, 0, 0, 0, 1, 1, ...Array(19).fill(0)));
});

testOn(
  "mysql",
  "values are bound on the server, and statements are kept within bounds",
  async (t) => {
    const db = t.open({ poolSize: 1 });
    const count = async (name) =>
      (
        await db.queryOne({
          Value: column.int(),
        })`SHOW SESSION STATUS WHERE Variable_name = ${name}`
      ).Value;
    const Seen = { text: column.text() };
    const seen = await db.queryOne(Seen)`
    SELECT INFO AS text FROM information_schema.PROCESSLIST WHERE ID = CONNECTION_ID() AND ${"hunter2"} <> ''`;
    assert.match(seen.text, /AND \? <> ''$/);
    const before = await count("Com_stmt_prepare");
    for (let n = 0; n < 5; n++) await db.exec`SELECT ${n}`;
    assert.equal((await count("Com_stmt_prepare")) - before, 2);
    for (let n = 0; n < 300; n++) await db.exec`SELECT ${sql.unsafe(String(n))}`;
    assert.equal((await count("Com_stmt_prepare")) - (await count("Com_stmt_close")), 100);
  },
);

test("with MySQL 8's query attributes, requests are the bytes that mysql2 would send", () => {
  const require = createRequire(import.meta.url);
  const { Execute, Query } = require(
    join(dirname(require.resolve("mysql2")), "lib/packets/index.js"),
  );
  const params = ["é", null, 1.5, Buffer.from([1]), "x".repeat(300), null, null, null, null];
  for (const flags of [0, 1 << 27]) {
    for (const values of [params, []]) {
      const theirs = new Execute(7, values, 224, "Z", undefined, flags).toPacket().buffer;
      assert.deepEqual(executeRequest(7, values, flags > 0).subarray(4), theirs.subarray(4));
    }
    const theirs = new Query("DO 1", 224, undefined, flags).toPacket().buffer;
    assert.deepEqual(queryRequest("DO 1", flags > 0).subarray(4), theirs.subarray(4));
  }
});

testOn("mysql", "the session's zone changes no value, and a pool keeps its settings", async (t) => {
  await t.db.execScript(
    "CREATE TABLE t (id int PRIMARY KEY, zoned timestamp(3), bare datetime(3), s text)",
  );
  const T = {
    id: column.int(),
    zoned: column.timestamp(),
    bare: column.timestamp(),
    s: column.text(),
  };
  const pool = ownPool(t, { charset: "latin1", flags: ["-FOUND_ROWS"], timezone: "-08:00" });
  const settings = async () =>
    (await pool.query("SELECT @@time_zone, @@character_set_client, @@collation_connection"))[0];
  const before = await settings();
  const at = new Date("2024-03-10T02:30:00.120Z");
  for (const [id, db] of [t.open({ poolSize: 1 }), mysql(pool)].entries()) {
    const record = { id, zoned: at, bare: at, s: "😀" };
    await db.transaction(async (tx) => {
      await tx.exec`SET time_zone = '+09:00'`;
      assert.deepEqual(await tx.insert(table("t", T), record), record);
    });
    await db.execScript("SET NAMES latin1; DO 1");
    assert.deepEqual(await db.queryOne(T)`FROM t WHERE id = ${id} AND zoned = ${at}`, record);
    await db.patch(table("t", T), record);
  }
  const stored = "SELECT DISTINCT UNIX_TIMESTAMP(zoned) AS zoned, concat(bare) AS bare FROM t";
  assert.deepEqual(await t.bare(stored), [
    { zoned: "1710037800.120", bare: "2024-03-10 02:30:00.120" },
  ]);
  assert.deepEqual(await settings(), before);
  await assert.rejects(pool.query("DO 1; DO 2"), { errno: 1064 });
});

testOn("mysql", "keys and stored rows come back without RETURNING", async (t) => {
  const db = await withoutReturning(t);
  await db.execScript(`
    CREATE TABLE counted (id int AUTO_INCREMENT PRIMARY KEY, name varchar(9), twice int AS (length(name) * 2));
    CREATE TRIGGER loud BEFORE INSERT ON counted FOR EACH ROW SET new.name = upper(new.name);
    CREATE TABLE made (id char(36) DEFAULT (uuid()) PRIMARY KEY, n int DEFAULT 7);
    CREATE TABLE coded (id char(9) PRIMARY KEY DEFAULT 'a)', code int UNIQUE);
    CREATE TABLE heap (n int);
    CREATE TABLE coarse (id decimal(5, 1) PRIMARY KEY)`);
  const Counted = model({
    id: column.int(),
    name: column.text(),
    twice: column.int("twice", "skipInserts"),
  });
  await db.transaction(async (tx) => {
    await tx.exec`SET auto_increment_increment = 5`;
    const records = [
      { name: "a" },
      { id: 0, name: "b" },
      { id: 3, name: "c" },
      { name: "d" },
      { id: -4, name: "e" },
    ];
    const keys = await tx.insertMany(table("counted", Counted), records);
    assert.deepEqual(keys, await tx.query(Counted.pick("id"))`FROM counted ORDER BY name`);
    assert.deepEqual(await tx.insert(table("counted", Counted.omit("id")), { name: "fg" }), {
      name: "FG",
      twice: 4,
    });
  });

  const Made = model({ id: column.text(), n: column.int() });
  const first = await db.insert(table("made", Made), {});
  const keys = await db.insertMany(table("made", Made), [{ n: 8 }, { id: "own", n: 9 }, { n: 10 }]);
  assert.deepEqual(await db.query(Made)`FROM made ORDER BY n`, [
    first,
    ...keys.map((key, at) => ({ ...key, n: 8 + at })),
  ]);

  const coded = table("coded", { id: column.text(), code: column.int().orNull() });
  await rejection(db.insert(coded, {}), "missing-key", /nothing was written/);
  assert.deepEqual(await db.insert(coded, { code: 1 }), { id: "a)", code: 1 });
  await rejection(db.insert(table("heap", N), { n: 1 }), "missing-key", /AUTO_INCREMENT/);
  assert.deepEqual(await db.insertMany(table("heap", N), [{ n: 2 }]), [{}]);
  assert.deepEqual(await t.db.insert(table("heap", N), { n: 3 }), { n: 3 });
  await t.db.execScript(
    "CREATE TRIGGER moving BEFORE INSERT ON coarse FOR EACH ROW SET NEW.id = NEW.id + 1",
  );
  await rejection(
    db.insert(table("coarse", { id: column.decimal() }), { id: "1.25" }),
    "query-failed",
    /a trigger/,
  );
  assert.deepEqual(await t.bare("SELECT n FROM heap UNION ALL SELECT id FROM coarse"), [
    { n: "2.0" },
    { n: "3.0" },
  ]);
});

testOn("mysql", "an upsert never changes a row that matched on another unique key", async (t) => {
  await seed(t);
  const db = await withoutReturning(t);
  await db.execScript(`
    CREATE TABLE touched (n int);
    CREATE TRIGGER touch AFTER UPDATE ON users FOR EACH ROW INSERT INTO touched VALUES (old.id)`);
  const before = await db.query(User)`FROM users ORDER BY id`;
  const error = await rejection(db.upsert(users, { id: 9, name: "Bob", age: 1 }), "unique");
  assert.deepEqual(error.columns, ["name"]);
  await rejection(
    db.upsertMany(
      users,
      [
        { id: 8, name: "Di" },
        { id: 2, name: "Ed" },
      ],
      { on: ["name"] },
    ),
    "unique",
  );
  assert.deepEqual(await db.query(User)`FROM users ORDER BY id`, before);
  // The id is Ada's, and the server meets the primary key first.
  const records = [
    { id: 7, name: "Di", age: 4 },
    { id: 1, name: "Cy", age: 5 },
  ];
  assert.deepEqual(await db.upsertMany(users, records, { on: ["name"] }), [{ id: 7 }, { id: 3 }]);
  assert.deepEqual(await db.query(User)`FROM users ORDER BY id`, [
    before[0],
    before[1],
    { id: 3, name: "Cy", age: 5 },
    records[0],
  ]);
  assert.deepEqual(await db.query(N)`FROM touched`, [{ n: 3 }]);
});

testOn(
  "mysql",
  "writers of the same rows neither deadlock nor get each other's keys",
  async (t) => {
    await seed(t);
    const write = async (_, worker) => {
      for (let round = 0; round < 25; round++) {
        await t.db.patch(users, { id: 1, age: round });
        const shared = { name: `shared${round}`, age: worker };
        assert.equal((await t.db.upsert(users, shared, { on: ["name"] })).age, worker);
        const records = [0, 1, 2].map((n) => ({ name: `${worker} ${round} ${n}` }));
        const ids = (await t.db.insertMany(users, records)).map(({ id }) => id);
        assert.deepEqual(
          await t.db.query(User.pick("name"))`FROM users WHERE id IN (${ids}) ORDER BY id`,
          records,
        );
      }
    };
    await Promise.all(Array.from({ length: 8 }, write));
  },
);

testOn("mysql", "a list past the limit on parameters matches as its values do", async ({ db }) => {
  const many = (make) => Array.from({ length: 70_000 }, (_, n) => make(n + 2));
  const cases = [
    ["varchar(9) COLLATE utf8mb4_unicode_ci", ["É😀", "b"], [...many((n) => `x${n}`), "e😀"]],
    ["varchar(9) COLLATE latin1_bin", ["é", "É"], [...many((n) => `x${n}`), "é"]],
    ["bigint unsigned", [2n ** 64n - 1n, 2n ** 64n - 2n], [...many(BigInt), 2n ** 64n - 1n]],
    ["double", [0.1, 0.2], [...many(Number), 0.1]],
    ["datetime(3)", [new Date(0), new Date(1)], [...many((n) => new Date(n)), new Date(0)]],
    [
      "varbinary(9)",
      [bytes(0, 255), bytes(0)],
      [...many((n) => bytes(n, n >> 8, 1)), bytes(0, 255)],
    ],
  ];
  for (const [type, [hit, miss], list] of cases) {
    await db.execScript(`CREATE OR REPLACE TABLE t (n int, v ${type})`);
    await db.exec`INSERT INTO t VALUES (1, ${hit}), (2, ${miss})`;
    assert.deepEqual(
      await db.query(N)`FROM t WHERE v IN (${list}) AND n IN (${[1, 2]})`,
      [{ n: 1 }],
      type,
    );
    assert.deepEqual(await db.query(N)`FROM t WHERE v NOT IN (${list})`, [{ n: 2 }], type);
  }
  await rejection(
    db.exec`SELECT 1 IN (${[...many(Number), "1"]})`,
    "invalid-parameter",
    /one type/,
  );
});

testOn("mysql", "a deadlock rolls the transaction back, and retries rerun it", async (t) => {
  await seed(t);
  const crossing = (retries) => {
    const locked = [signal(), signal()];
    const run = (own) =>
      t.db.transaction(
        async (tx) => {
          await tx.patch(users, { id: own + 1, age: 1 });
          locked[own].fire();
          await locked[1 - own].fired;
          await tx.patch(users, { id: 2 - own, age: 2 }).catch(() => {});
          await tx.insert(users, { name: `${retries} ${own}` });
        },
        { retries },
      );
    return Promise.allSettled([run(0), run(1)]);
  };
  const failed = (await crossing(0)).flatMap(({ reason }) => reason ?? []);
  assert.deepEqual(
    failed.map(({ code, cause }) => [code, cause.sqlState]),
    [["rolled-back", "40001"]],
  );
  await crossing(3);
  assert.equal((await names(t.db)).length, 3 + 1 + 2);
});

testOn("mysql", "a lost connection rejects, and the next call works", async (t) => {
  await seed(t);
  const db = t.open({ poolSize: 1 });
  const endFromOutside = async (on) => {
    const { n } = await on.queryOne(N)`SELECT CONNECTION_ID() AS n`;
    await t.bare(`KILL ${n}`);
    await sleep(50);
  };
  await rejection(db.exec`KILL CONNECTION_ID()`, "connection-failed");
  await endFromOutside(db);
  const cutBetween = db.transaction(async (tx) => {
    await tx.insert(users, { name: "Di" });
    await endFromOutside(tx);
    await tx.insert(users, { name: "Ed" });
  });
  await rejection(cutBetween, "rolled-back", /connection was lost/);
  assert.deepEqual(await names(db), ["Ada", "Bob", "Cy"]);
  const refused = mysql(t.source.replace(/:\w+@/, ":hunter2@"));
  t.defer(() => refused.close());
  const error = await rejection(refused.exec`DO 1`, "connection-failed", /Access denied/);
  assert.doesNotMatch(error.stack, /hunter2/);
});

testOn(
  "mysql",
  "compression, a reset on release, and a script that turns autocommit off",
  async (t) => {
    await seed(t);
    for (const config of [{ compress: true }, { resetOnRelease: true }]) {
      const own = mysql({ uri: t.source, ...config }, { poolSize: 1 });
      t.defer(() => own.close());
      for (const db of [own, mysql(ownPool(t, config))]) {
        for (let run = 0; run < 2; run++)
          assert.equal(
            (await db.query(N)`SELECT seq AS n FROM seq_1_to_50000 WHERE seq > ${run}`).length,
            50_000 - run,
          );
        assert.deepEqual(await db.queryOne({ v: column.text() })`SELECT @@time_zone AS v`, {
          v: "+00:00",
        });
      }
    }
    const db = t.open({ poolSize: 1 });
    await db.execScript("SET autocommit = 0");
    await db.exec`DELETE FROM users WHERE id = 3`;
    assert.deepEqual(await names(t.db), ["Ada", "Bob"]);
  },
);

testOn("mysql", "scripts, procedures and large values", async (t) => {
  const { db } = t;
  await db.execScript(
    "CREATE TABLE t (v longblob); CREATE PROCEDURE two() BEGIN SELECT 1 AS n; SELECT 'x' AS other; END",
  );
  assert.deepEqual(await db.query(N)`CALL two()`, [{ n: 1 }]);
  await rejection(db.execScript("DELIMITER //\nDO 1//"), "query-failed", /mysql client/);
  await rejection(
    db.execScript("LOAD DATA LOCAL INFILE 'x' INTO TABLE t"),
    "query-failed",
    /no file/,
  );
  assert.deepEqual(await db.exec`PREPARE own FROM 'DO 1'`, { rowsAffected: 0 });
  const large = table("t", { v: column.bytes() });
  await db.insertMany(large, Array(40).fill({ v: new Uint8Array(900_000) }));
  assert.deepEqual(await db.queryOne(N)`SELECT sum(length(v)) AS n FROM t`, { n: 36_000_000 });
  await rejection(db.insertMany(large, [{ v: new Uint8Array(17_000_000) }]), "connection-failed");
});

testOn("mysql", "a list's padding changes neither IN nor NOT IN", async ({ db }) => {
  const list = Array.from({ length: 17 }, (_, at) => at + 2);
  const numbers = sql`FROM (SELECT seq AS n FROM seq_0_to_19) t WHERE n`;
  assert.equal((await db.query(N)`${numbers} IN (${list})`).length, 17);
  assert.deepEqual(await db.query(N)`${numbers} NOT IN (${list})`, [{ n: 0 }, { n: 1 }, { n: 19 }]);
});

testOn("mysql", "a statement that the server has forgotten is prepared again", async (t) => {
  const pool = ownPool(t);
  const db = mysql(pool);
  t.defer(() => db.close());
  const read = () => db.queryOne(N)`SELECT ${1} AS n`;
  await read();
  const connection = await pool.getConnection();
  await connection.reset();
  connection.release();
  assert.deepEqual(await read(), { n: 1 });
});

testOn("mysql", "an object of settings opens a pool, and closes with a signal", async (t) => {
  const db = mysql({ uri: t.source }).withSignal(new AbortController().signal);
  assert.deepEqual(await db.queryOne(N)`SELECT 1 AS n`, { n: 1 });
  await db.close();
  await rejection(db.exec`SELECT 1`, "database-closed");
});

testOn("mysql", "a connection that is cut while its settings are read is not lent", async (t) => {
  const proxy = await startProxy(t.source, t.defer);
  proxy.onConnect = () => ({ cutOn: "@@" });
  const db = mysql(proxy.url, { poolSize: 1 });
  t.defer(() => db.close());
  await rejection(db.exec`SELECT 1`, "connection-failed");
  proxy.isCalm = true;
  assert.deepEqual(await db.queryOne(N)`SELECT 1 AS n`, { n: 1 });
});
