// What must hold on both of the ways in which fromsql uses mysql2: its own socket code, and the public interface.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { join } from "node:path";
import { column, many, sql } from "fromsql";
import { mysql } from "fromsql/mysql";
import mysql2 from "mysql2/promise";
import { startProxy } from "../../../../test/harness/proxy.js";
import { gather, isMysql, rejection, root, testEverywhere, testOn } from "../support.js";

const N = { n: column.int() };
const direct = { passes: ["direct"], notOn: ["bun", "deno"] };
const oldest = createRequire(join(root, "test/old-versions/package.json"))("mysql2/promise");

function opened(t, source) {
  const db = mysql(source);
  t.defer(() => db.close());
  return db;
}

function testBothPaths(name, body) {
  testOn("mysql", `${name}, on the fast path`, body, direct);
  const onPublicPath = (t) => body({ ...t, db: opened(t, t.publicPool({ connectionLimit: 1 })) });
  testOn("mysql", `${name}, on the public path`, onPublicPath, direct);
}

testEverywhere("a whole number is sent as one, which LIMIT needs", async ({ db }) => {
  const rows = await db.query(N)`FROM (SELECT 1 AS n UNION SELECT 2) t ORDER BY n LIMIT ${1}`;
  assert.deepEqual(rows, [{ n: 1 }]);
});

testOn(
  "mysql",
  "the public path gives the fast path's cells, whatever the pool says about rows",
  async (t) => {
    const values = {
      "tinyint unsigned": "255",
      bigint: "-9223372036854775808",
      "bigint unsigned": "18446744073709551615",
      "bit(64)": "18446744073709551615",
      year: "2024",
      float: "0.1",
      "decimal(40, 2)": "12345678901234567890.5",
      date: "'0001-02-03'",
      datetime: "'2024-03-10'",
      "datetime(4)": "'1969-12-31 23:59:59'",
      "timestamp(6) NULL": "'2024-03-10 02:30:00.000120'",
      "time(2)": "'-838:59:58.5'",
      "time(6)": "'00:00:00.000010'",
      "varchar(9) CHARACTER SET latin1": "'é'",
      text: "'😀'",
      "set('a', 'b')": "3",
      json: `'{"a": 12345678901234567890}'`,
      "binary(2)": "'a'",
      point: "Point(1, 2)",
    };
    const names = Object.keys(values).map((_, at) => `c${at}`);
    await t.db.execScript(`
      CREATE TABLE t (${Object.keys(values).map((type, at) => `${names[at]} ${type}`)});
      INSERT INTO t VALUES (${Object.values(values)}), (${names.map(() => "NULL")})`);
    const Row = Object.fromEntries(names.map((name) => [name, column().orNull()]));
    const expected = await t.db.query(Row)`FROM t`;
    const meddling = {
      typeCast: () => "cast by the application",
      nestTables: true,
      decimalNumbers: true,
      bigNumberStrings: true,
      namedPlaceholders: true,
      timezone: "-08:00",
      charset: "latin1",
    };
    for (const config of [{ disableEval: false }, meddling, { ...meddling, disableEval: false }]) {
      const db = opened(t, t.publicPool(config));
      assert.deepEqual(await db.query(Row)`FROM t`, expected);
      assert.deepEqual((await gather(db.queryChunks(Row)`FROM t`)).flat(), expected);
      assert.deepEqual(await db.queryOne(N)`SELECT ${"😀"} = c14 AS n FROM t LIMIT 1`, { n: 1 });
    }
  },
  direct,
);

testOn(
  "mysql",
  "the harness's public pool runs its statements through the driver's execute",
  async (t) => {
    const pool = t.publicPool();
    const texts = [];
    pool.on("connection", (connection) => {
      const { execute } = connection;
      connection.execute = (options, values) => {
        texts.push(options.sql.trim());
        return execute.call(connection, options, values);
      };
    });
    await opened(t, pool).exec`SELECT ${1}`;
    assert.equal(texts.at(-1), "SELECT ?");
  },
  direct,
);

testBothPaths("a computed BIT is read as its number or refused", async ({ db }) => {
  await db.execScript(`
    CREATE TABLE t (id int PRIMARY KEY, b bit(8), wide bit(16), flag bit(1));
    CREATE VIEW v AS SELECT id, coalesce(b, b) AS b FROM t;
    INSERT INTO t VALUES (1, 5, 5, 1), (2, 53, 12594, 0), (3, 200, 12, 1)`);
  const stored = { b: [5, 53, 200], wide: [5, 12594, 12], flag: [1, 0, 1] };
  const sources = [
    "SELECT coalesce(@, @) AS n FROM t WHERE",
    "SELECT ifnull(@, @) AS n FROM t WHERE",
    "SELECT if(id, @, @) AS n FROM t WHERE",
    "SELECT if(id, @, wide) AS n FROM t WHERE",
    "SELECT greatest(@, @) AS n FROM t WHERE",
    "SELECT max(@) AS n FROM t WHERE",
    "SELECT (SELECT @ FROM t u WHERE u.id = t.id) AS n FROM t WHERE",
    "SELECT n FROM (SELECT id, coalesce(@, @) AS n FROM t) d WHERE",
    "SELECT @ AS n FROM t WHERE false UNION ALL SELECT @ FROM t WHERE",
  ];
  const tags = [
    [column.int(), Number],
    [column.bigint(), BigInt],
    [column.text(), String],
    [column(), Number],
  ];
  const refused = new Set();
  for (const source of sources) {
    for (const [name, numbers] of Object.entries(stored)) {
      for (const [at, number] of numbers.entries()) {
        for (const [tag, convert] of tags) {
          const text = source.replaceAll("@", name);
          await db.queryOne({ n: tag })`${sql.unsafe(text)} id = ${at + 1}`.then(
            ({ n }) => assert.equal(n, convert(number), text),
            (error) => {
              assert.match(error.message, /computed BIT.*\+ 0/, text);
              refused.add(`${text} ${number}`);
            },
          );
        }
      }
    }
  }
  assert.ok(refused.has("SELECT coalesce(b, b) AS n FROM t WHERE 5"));
  // Neither the digit of a BIT(1) nor the three digits of 200 would fit as bits.
  assert.ok(!refused.has("SELECT coalesce(flag, flag) AS n FROM t WHERE 1"));
  assert.ok(!refused.has("SELECT coalesce(b, b) AS n FROM t WHERE 200"));
  await rejection(db.query({ b: column.int() })`FROM v`, "decode-failed", /computed BIT/);
  await rejection(gather(db.queryChunks({ b: column.int() })`FROM v`), "decode-failed");
  const all = async (text) => (await db.query(N)`${sql.unsafe(text)}`).map(({ n }) => n);
  assert.deepEqual(await all("SELECT b AS n FROM t"), stored.b);
  assert.deepEqual(await all("SELECT b AS n FROM t UNION SELECT b FROM t"), stored.b);
  assert.deepEqual(await all("SELECT n FROM (SELECT b AS n FROM t LIMIT 9) d"), stored.b);
  assert.deepEqual(await all("SELECT b + 0 AS n FROM v"), stored.b);
  const Nested = { rows: many({ b: column.int() })`FROM v ORDER BY id` };
  const { rows } = await db.queryOne(Nested)`FROM t WHERE id = 1`;
  assert.deepEqual(
    rows.map(({ b }) => b),
    stored.b,
  );
});

testBothPaths(
  "a script may hold bodies with semicolons, and stops at its first error",
  async ({ db }) => {
    await db.execScript(`
    CREATE TABLE t (n int); -- a comment; with a semicolon
    CREATE PROCEDURE fills() BEGIN
      DECLARE x int DEFAULT 1;
      IF x = 1 THEN INSERT INTO t VALUES (1); ELSE DO ';'; END IF;
    END;
    CALL fills(); SELECT * FROM t; /* the end */`);
    const broken = "INSERT INTO t VALUES (2); SELECT 1 +; INSERT INTO t VALUES (3)";
    await rejection(db.execScript(broken), "query-failed", /syntax/);
    assert.deepEqual(await db.query(N)`FROM t ORDER BY n`, [{ n: 1 }, { n: 2 }]);
    await rejection(
      db.execScript("LOAD DATA LOCAL INFILE 'x' INTO TABLE t"),
      "query-failed",
      isMysql ? /disabled/ : /no file/,
    );
  },
);

testBothPaths("a parameter that only the server sees is refused", async ({ db }) => {
  await rejection(db.exec`SELECT ${1} /*! , ? */`, "query-failed", /finds 2 parameters/);
  assert.deepEqual(await db.queryOne(N)`SELECT ${1} /*! + 1 */ AS n`, { n: 2 });
});

testBothPaths(
  "each mix of parameter types is prepared once, and closed when evicted",
  async ({ db }) => {
    await db.withConnection(async (own) => {
      // Each reading includes its own SHOW, which is prepared anew and is still open.
      const counts = async () => {
        const Status = { Variable_name: column.text(), Value: column.int() };
        const rows = await own.query(Status)`SHOW SESSION STATUS LIKE 'Com_stmt_%'`;
        const status = Object.fromEntries(rows.map((row) => [row.Variable_name, row.Value]));
        // MySQL also counts the times that it prepares a statement again by itself.
        const prepared = status.Com_stmt_prepare - status.Com_stmt_reprepare;
        return { prepared, open: prepared - status.Com_stmt_close };
      };
      const before = await counts();
      for (const value of [1, "a", 2, "b", null]) await own.exec`SELECT ${value}`;
      assert.equal((await counts()).prepared - before.prepared, 2 + 1);
      for (let n = 0; n < 110; n++) await own.exec`SELECT ${sql.unsafe(String(n))}`;
      assert.equal((await counts()).open, 100 + 1);
    });
  },
);

testOn(
  "mysql",
  "the public path notices a transaction that the application left open",
  async (t) => {
    const pool = t.publicPool({ connectionLimit: 1 });
    const db = opened(t, pool);
    await db.execScript("CREATE TABLE t (n int)");
    await pool.query("SET autocommit = 0");
    await pool.query("SELECT * FROM t");
    await rejection(db.exec`INSERT INTO t VALUES (1)`, "transaction-control", /autocommit off/);
  },
  direct,
);

testOn(
  "mysql",
  "cuts during the probe are a failed connection, and do not rule the fast path out",
  async (t) => {
    const proxy = await startProxy(t.source, t.defer);
    proxy.onConnect = () => ({ cutOn: "SELECT ?, ?" });
    // No earlier test has probed the oldest mysql2, which works only on the fast path.
    const pool = oldest.createPool(proxy.url);
    t.defer(() => pool.end());
    const db = opened(t, pool);
    await rejection(db.exec`SELECT 1`, "connection-failed");
    // The fast path was tried twice, and the public one once.
    assert.equal(proxy.cuts, 3);
    proxy.isCalm = true;
    assert.deepEqual(await db.queryOne(N)`SELECT 1 AS n`, { n: 1 });
  },
  direct,
);

testOn(
  "mysql",
  "a pool of the oldest mysql2 works, and is refused where its private parts do not",
  async (t) => {
    const [working, changed] = [oldest.createPool(t.source), oldest.createPool(t.source)];
    t.defer(() => Promise.all([working.end(), changed.end()]));
    assert.deepEqual(await opened(t, working).queryOne(N)`SELECT ${1} AS n`, { n: 1 });
    changed.on("connection", (connection) => (connection.serverCapabilityFlags = undefined));
    await rejection(opened(t, changed).exec`SELECT 1`, "unsupported", /same copy/);
  },
  direct,
);

testOn(
  "mysql",
  "a config's connectionLimit and maxIdle hold for the connections that fromsql opens",
  async (t) => {
    const db = opened(t, { uri: `${t.source}?connectionLimit=3`, maxIdle: 1 });
    const sessions = await Promise.all(
      Array.from({ length: 9 }, () => db.queryOne(N)`SELECT CONNECTION_ID() AS n`),
    );
    const ids = [...new Set(sessions.map(({ n }) => n))];
    assert.equal(ids.length, 3);
    const watcher = await mysql2.createConnection(t.source);
    t.defer(() => watcher.end());
    const open = "SELECT ID, SLEEP(0.02) FROM information_schema.PROCESSLIST WHERE ID IN (?)";
    let left = ids.length;
    while (left > 1) left = (await watcher.query(open, [ids]))[0].length;
    assert.equal(left, 1);
  },
  direct,
);

testOn(
  "mysql",
  "ssl-mode=PREFERRED uses TLS exactly where the server offers it",
  async (t) => {
    const db = opened(t, `${t.source}?ssl-mode=PREFERRED`);
    const cipher = () =>
      db.queryOne({ Value: column.text() })`SHOW SESSION STATUS LIKE 'Ssl_cipher'`;
    // Of the test servers, only MySQL has a certificate.
    for (const { Value } of await Promise.all([cipher(), cipher(), cipher()]))
      assert.equal(Value !== "", isMysql);
    for (const stricter of ["tls=true", 'ssl={"rejectUnauthorized":true}']) {
      const strict = opened(t, `${t.source}?${stricter}&ssl-mode=PREFERRED`);
      await rejection(strict.exec`SELECT 1`, "connection-failed", /secure connection|certificate/);
    }
  },
  direct,
);
