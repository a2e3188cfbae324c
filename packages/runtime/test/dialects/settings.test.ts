// Single settings. The awkward passes run the whole suite under all of them at once.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { column, model, sql, table } from "fromsql";
import { mysql } from "fromsql/mysql";
import { postgres } from "fromsql/postgres";
import mysql2 from "mysql2/promise";
import pg from "pg";
import { needsMariadb, needsPooler } from "../../../../test/harness/databases.js";
import { startMariadb } from "../../../../test/harness/mariadb-server.js";
import { madeUpError, startProxy } from "../../../../test/harness/proxy.js";
import {
  isMysql,
  gather,
  isAwkward,
  names,
  rejection,
  seed,
  test,
  testEverywhere,
  testOn,
  thrown,
  users,
} from "../support.js";

const N = { n: column.int() };
const V = { v: column.text() };
const direct = { passes: ["direct"] };
const nameOf = ({ source }) => new URL(source).pathname.slice(1);

const Exact = model({
  at: column.timestamp(),
  ratio: column.float(),
  words: column.text().array({ nullElements: true }),
});
const exact = { at: new Date("2024-02-01T03:04:05Z"), ratio: 0.1 + 0.2, words: ["é", null] };

async function readsExactly(db) {
  const query = sql`SELECT ${exact.at}::timestamptz AS at, ${exact.ratio}::float8 AS ratio, ${exact.words}::text[] AS words`;
  assert.deepEqual(await db.query(Exact)`${query}`, [exact]);
  assert.deepEqual(await gather(db.queryChunks(Exact)`${query}`), [[exact]]);
  assert.deepEqual(await db.queryOne(N)`SELECT length(${"é"}) AS n`, { n: 1 });
}

testOn(
  "postgres",
  "a database's own settings change no value, and are changed for nobody else",
  async (t) => {
    const settings = ["DateStyle = 'German, DMY'", "extra_float_digits = 0", "array_nulls = off"];
    for (const setting of settings) await t.bare(`ALTER DATABASE ${nameOf(t)} SET ${setting}`);
    const pool = new pg.Pool({ connectionString: t.source, max: 1 });
    const pooled = new pg.Pool({ connectionString: t.pooled, max: 1 });
    const dbs = [postgres(t.source), postgres(pool), postgres(t.pooled, { prepare: false })];
    t.defer(() => Promise.all([...dbs.map((db) => db.close()), pool.end(), pooled.end()]));
    for (const db of dbs) {
      await readsExactly(db);
      await db.transaction(readsExactly);
      assert.deepEqual(await db.queryOne({ v: column.date() })`SELECT ${"01/02/2024"}::date AS v`, {
        v: "2024-02-01",
      });
      await db.exec`VACUUM pg_am`;
    }
    for (const other of [pool, pooled]) {
      const { rows } = await other.query(
        "SELECT current_setting('DateStyle') || current_setting('extra_float_digits') AS v",
      );
      assert.deepEqual(rows, [{ v: "German, DMY0" }]);
    }
  },
  { ...direct, ...needsPooler },
);

testOn("postgres", "nor do those that a script sets", async (t) => {
  const db = t.open({ poolSize: 1 });
  await readsExactly(db);
  const script =
    "SET client_encoding = 'LATIN1'; SET DateStyle = Postgres; SET extra_float_digits = -3; SET array_nulls = off";
  await db.transaction(async (tx) => {
    await tx.execScript(script.replaceAll("SET", "SET LOCAL"));
    await readsExactly(tx);
  });
  await db.transaction(async (tx) => {
    await tx.execScript(script);
    await tx.execScript("CREATE TABLE t AS SELECT length('é') AS n");
  });
  await readsExactly(db);
  assert.deepEqual(await db.queryOne(N)`FROM t`, { n: 1 });
});

testOn(
  ["postgres", "mysql"],
  "a backslash before a quote is never read in two ways",
  async (t) => {
    await seed(t);
    const isMysql = t.dialect === "mysql";
    await t.db.transaction(async (tx) => {
      await tx.execScript(
        isMysql
          ? "SET sql_mode = 'NO_BACKSLASH_ESCAPES'"
          : "SET LOCAL standard_conforming_strings = off",
      );
      await rejection(
        isMysql ? tx.query(V)`SELECT 'a\'' AS v` : tx.query(V)`SELECT 'a\' AS v`,
        "unsupported",
        /backslash/,
      );
      assert.deepEqual(await tx.queryOne(V)`SELECT 'a\\b' AS v`, {
        v: isMysql ? "a\\\\b" : "a\\b",
      });
      // By default, the COMMIT would be inside the string.
      const script = isMysql
        ? String.raw`SELECT '\'; COMMIT; SELECT '\'`
        : String.raw`SELECT '\''; COMMIT; SELECT '\''`;
      await rejection(tx.execScript(script), "transaction-control");
    });
  },
  { passes: ["direct", "fallback"] },
);

testEverywhere(
  "a savepoint is held to the isolation that its transaction really has",
  async (t) => {
    const weak = {
      sqlite: "",
      postgres: "SET TRANSACTION ISOLATION LEVEL READ COMMITTED",
      mysql: "",
    }[t.dialect];
    const actual = { sqlite: 3, postgres: isAwkward ? 2 : 1, mysql: isAwkward ? 1 : 2 }[t.dialect];
    const levels = ["read uncommitted", "read committed", "repeatable read", "serializable"];
    const granted = async (tx) => {
      const asks = levels.map((isolation) =>
        tx
          .transaction(() => true, { isolation })
          .catch(({ code }) => assert.equal(code, "invalid-option")),
      );
      return (await Promise.all(asks)).lastIndexOf(true);
    };
    assert.equal(await t.db.transaction(granted), actual);
    if (weak)
      assert.equal(await t.db.transaction((tx) => tx.execScript(weak).then(() => granted(tx))), 1);
    await t.db.transaction((tx) =>
      rejection(
        tx.transaction(() => {}, { readOnly: true }),
        "invalid-option",
      ),
    );
  },
  { notOn: ["d1"] },
);

testOn("mysql", "whatever would commit is refused on tx, and what would not is run", async (t) => {
  await seed(t);
  const refused = [
    "/*!40000 ALTER TABLE users DISABLE KEYS */",
    "SELECT 1; /*M!100100 COMMIT */",
    "/*M!999999\\- enable the sandbox mode */ TRUNCATE posts",
    "SET DEFAULT ROLE NONE",
    "SET @a = 1, @b = 2, @c = 3, @@session.autocommit = 1",
    "SET STATEMENT lock_wait_timeout = 1 FOR ALTER TABLE users FORCE",
    "CREATE TABLE temporary (a int)",
    "ANALYZE TABLES users",
  ];
  const run = [
    "/*!40101 SET @autocommit = @@autocommit */",
    `CREATE ${isMysql ? "" : "OR REPLACE"} TEMPORARY TABLE x (a int); DROP TEMPORARY TABLE x`,
    "/* ALTER */ DO 1",
  ];
  const work = async (tx) => {
    await tx.insert(users, { name: "Di" });
    for (const script of refused) await rejection(tx.execScript(script), "transaction-control");
    await rejection(tx.exec`/*!40000 ALTER TABLE users DISABLE KEYS */`, "transaction-control");
    for (const script of run) await tx.execScript(script);
    throw new RangeError();
  };
  await assert.rejects(t.db.transaction(work), RangeError);
  assert.equal((await names(t.db)).length, 3);
});

testOn("mysql", "no error claims a rollback that did not happen", async (t) => {
  await seed(t);
  await t.db
    .execScript(`CREATE PROCEDURE commits() COMMIT; CREATE PROCEDURE restarts() START TRANSACTION;
    CREATE PROCEDURE fails() BEGIN COMMIT; SIGNAL SQLSTATE '45000'; END`);
  const endings = [
    (tx) => tx.exec`CALL commits()`,
    (tx) => tx.exec`CALL fails()`.catch(() => {}),
    (tx) =>
      tx
        .execScript(
          isMysql
            ? "PREPARE s FROM 'CREATE TABLE users (a int)'; EXECUTE s"
            : "EXECUTE IMMEDIATE 'CREATE TABLE users (a int)'",
        )
        .catch(() => {}),
    (tx) => tx.transaction((inner) => inner.exec`CALL restarts()`).catch(() => {}),
  ];
  for (const [at, end] of endings.entries()) {
    const work = async (tx) => {
      await tx.insert(users, { name: `user ${at}` });
      await end(tx);
      await tx.insert(users, { name: "never" });
    };
    await rejection(t.db.transaction(work, { retries: 2 }), "commit-unknown", /procedure/);
  }
  assert.equal((await names(t.db)).length, 3 + endings.length);
});

testOn(
  "mysql",
  "what a script or a procedure sets is set right, and a pool gets its own back",
  async (t) => {
    await seed(t);
    const own = `completion_type = 'CHAIN', autocommit = 0, lc_messages = 'fr_FR', sql_select_limit = 2, sql_mode = '${isMysql ? "ANSI" : "ORACLE,EMPTY_STRING_IS_NULL"}'`;
    await t.db.execScript(
      "CREATE PROCEDURE meddles() SET time_zone = '+09:00', completion_type = 'RELEASE'",
    );
    const pool = mysql2.createPool({ uri: t.source, connectionLimit: 1 });
    t.defer(() => pool.end());
    await pool.query(`SET ${own}`);
    const settings = async () =>
      (
        await pool.query(
          "SELECT @@completion_type, @@autocommit, @@lc_messages, @@sql_select_limit, @@sql_mode, @@time_zone",
        )
      )[0];
    const before = await settings();
    const ours = t.open({ poolSize: 1 });
    await ours.execScript(`SET ${own}`);
    for (const [at, db] of [mysql(pool), ours].entries()) {
      await db.exec`CALL meddles()`;
      await db.transaction((tx) => tx.insert(users, { name: `a${at}` }), {
        isolation: "serializable",
      });
      await db.exec`INSERT INTO users (name) VALUES (${`b${at}`})`;
      assert.deepEqual(await db.queryOne(V)`SELECT ${""} AS v`, { v: "" });
      assert.deepEqual((await rejection(db.insert(users, { name: "Ada" }), "unique")).columns, [
        "name",
      ]);
      assert.equal((await names(db)).length, 5 + 2 * at);
      assert.deepEqual(await db.queryOne(N)`SELECT UNIX_TIMESTAMP(${new Date(1000)}) AS n`, {
        n: 1,
      });
    }
    assert.equal((await names(t.db)).length, 7);
    assert.deepEqual(await settings(), before);
    await pool.query("SELECT * FROM users");
    await rejection(
      mysql(pool).insert(users, { name: "lost" }),
      "transaction-control",
      /autocommit off/,
    );
  },
  direct,
);

testOn("mysql", "a CAST can be compared with a column of the database's collation", async (t) => {
  await t.bare(`ALTER DATABASE ${nameOf(t)} COLLATE utf8mb4_general_ci`);
  const db = t.open();
  await db.execScript("CREATE TABLE t (v varchar(9)); INSERT INTO t VALUES ('7')");
  assert.deepEqual(await db.query(V)`FROM t WHERE v = CAST(${7} AS CHAR)`, [{ v: "7" }]);
  const chosen = mysql({ uri: t.source, charset: "utf8mb4_unicode_ci" });
  t.defer(() => chosen.close());
  if (!isAwkward)
    assert.deepEqual(await chosen.queryOne(V)`SELECT @@collation_connection AS v`, {
      v: "utf8mb4_unicode_ci",
    });
});

testOn(
  "mysql",
  "a connection that has become read-only is dropped, but not for a transaction that chose it",
  async (t) => {
    await seed(t);
    const db = t.open({ poolSize: 1 });
    const id = () => db.queryOne(N)`SELECT CONNECTION_ID() AS n`;
    const before = await id();
    await rejection(
      db.transaction((tx) => tx.delete(users, 3), { readOnly: true }),
      "query-failed",
    );
    assert.deepEqual(await id(), before);
    await db.execScript("SET SESSION TRANSACTION READ ONLY");
    await rejection(db.insert(users, { name: "Di" }), "query-failed");
    await db.insert(users, { name: "Di" });
  },
);

testOn(
  "mysql",
  "a statement is prepared apart for each mix of parameter types",
  async (t) => {
    const db = t.open({ poolSize: 1 });
    const prepared = async () =>
      Number(
        (await db.queryOne({ Value: column.text() })`SHOW SESSION STATUS LIKE 'Com_stmt_prepare'`)
          .Value,
      );
    const before = await prepared();
    for (const value of [null, 1, 2, null, "a", 1.5, "b", 3]) await db.exec`SELECT ${value}`;
    // One is the SHOW.
    assert.equal((await prepared()) - before, 3 + 1);
  },
  { ...direct, notOnMysql: true },
);

testOn(
  "mysql",
  "a conflict of Group Replication is retried, and a proxy's doubt about COMMIT is passed on",
  async (t) => {
    await seed(t);
    await t.db.execScript(
      "CREATE PROCEDURE conflicts() SIGNAL SQLSTATE '40000' SET MYSQL_ERRNO = 3101",
    );
    let runs = 0;
    await t.db.transaction((tx) => ++runs < 3 && tx.exec`CALL conflicts()`, { retries: 2 });
    assert.equal(runs, 3);
    const proxy = await startProxy(t.source, t.defer);
    proxy.onConnect = () => ({ answer: ["COMMIT", madeUpError.mysql(2013, "HY000")] });
    const db = mysql(proxy.url);
    t.defer(() => db.close());
    await rejection(
      db.transaction((tx) => tx.insert(users, { name: "Di" })),
      "commit-unknown",
    );
  },
  direct,
);

testOn(
  "postgres",
  "a proxy's error about its server is a lost connection, also where it stays on the line",
  async (t) => {
    const proxy = await startProxy(t.source, t.defer);
    proxy.onConnect = () => ({ answer: ["COMMIT", madeUpError.postgres("ERROR", "08006")] });
    for (const source of [proxy.url, { connectionString: proxy.url, maxUses: 9 }]) {
      const db = postgres(source);
      await rejection(
        db.transaction((tx) => tx.exec`SELECT 1`),
        "commit-unknown",
      );
      await db.close();
    }
  },
  direct,
);

test(
  "MariaDB over TLS, with few prepared statements and small packets",
  async (t) => {
    const request =
      "req -x509 -newkey rsa:2048 -nodes -keyout - -subj /CN=test -addext subjectAltName=DNS:elsewhere,IP:127.0.0.1";
    const pem = execFileSync("openssl", request.split(" "), { encoding: "utf8", stdio: "pipe" });
    const flags = [
      "--ssl-cert=FOLDER/pem",
      "--ssl-key=FOLDER/pem",
      "--max-prepared-stmt-count=20",
      "--max-allowed-packet=256K",
    ];
    const server = await startMariadb({ flags, files: { pem } });
    t.defer(server.stop);
    const ca = join(t.folder(), "ca.pem");
    writeFileSync(ca, pem);
    const open = (query, options) => {
      const db = mysql(`${server.url}?${query}`, options);
      t.defer(() => db.close());
      return db;
    };
    const isEncrypted = async (query) => {
      const db = open(query);
      const { Value } = await db.queryOne({
        Value: column.text(),
      })`SHOW SESSION STATUS LIKE 'Ssl_cipher'`;
      await db.close();
      return Value !== "";
    };
    for (const query of [
      "ssl-mode=REQUIRED",
      "sslmode=require",
      `ssl-mode=VERIFY_CA&ssl-ca=${ca}`,
      "sslaccept=accept_invalid_certs",
    ]) {
      assert.ok(await isEncrypted(query), query);
    }
    assert.equal(await isEncrypted("ssl-mode=DISABLED"), false);
    await rejection(isEncrypted("sslMode=VERIFY_CA"), "connection-failed", /self.signed/);
    const named = mysql(
      `${server.url.replace("127.0.0.1", "localhost")}?ssl-mode=VERIFY_IDENTITY&ssl-ca=${ca}`,
    );
    await rejection(named.exec`SELECT 1`, "connection-failed", /elsewhere/).finally(named.close);
    for (const query of ["ssl-mode=yes", "ssl-cipher=x", "ssl-ca=nowhere"])
      thrown(() => open(query), "invalid-option");

    const db = open("ssl-mode=REQUIRED", { poolSize: 3 });
    await assert.rejects(
      db.withSignal(AbortSignal.timeout(200)).exec`SELECT 1 FROM seq_1_to_1 WHERE SLEEP(60) = 0`,
      { name: "TimeoutError" },
    );
    const caller = async (from) => {
      for (let n = from; n < from + 100; n++)
        assert.deepEqual(await db.queryOne(N)`SELECT ${sql.unsafe(String(n))} AS n`, { n });
    };
    await caller(0);
    await Promise.all([100, 200, 300].map(caller));
    await db.execScript("CREATE DATABASE app; CREATE TABLE app.t (v text)");
    await db.insertMany(table("app.t", V), Array(200).fill({ v: "€".repeat(2000) }));
  },
  { ...needsMariadb, timeout: 120_000 },
);

testOn(
  "mysql",
  "a URL that asks for TLS is refused by a server without it",
  async (t) => {
    const db = mysql(`${t.source}?ssl-mode=REQUIRED`);
    await rejection(db.exec`SELECT 1`, "connection-failed").finally(db.close);
  },
  { ...direct, notOnMysql: true },
);
