import { createRequire } from "node:module";
import { column, model, table } from "fromsql";
import { mysql } from "fromsql/mysql";
import mariadb from "mariadb";
import mysql2 from "mysql2/promise";
import { compare, interleave, race } from "./measure.js";

const User = model({
  id: column.int(),
  name: column.text(),
  email: column.text(),
  age: column.int(),
  created: column.timestamp(),
});

/** Opens a database that takes the path through mysql2's public interface, on connections of fromsql's own. */
async function openOnPublicPath(uri) {
  const driver = createRequire(import.meta.url)("mysql2");
  const { createConnection } = driver;
  // Only compression needs this private member, and without it the probe rules out the fast path.
  const hidden = { get() {}, set() {} };
  driver.createConnection = (config) =>
    Object.defineProperty(createConnection(config), "compressedSequenceId", hidden);
  const db = mysql(uri, { poolSize: 1 });
  await db.exec`DO 0`.finally(() => (driver.createConnection = createConnection));
  return db;
}

/** Compares the CPU time that this process spends on a call, which leaves the server's out. */
async function raceByCpu({ work, calls, before = undefined }, contenders) {
  const samplerOf = (run) => async () => {
    await before?.();
    const started = process.cpuUsage();
    for (let call = 0; call < calls; call++) await run(call);
    const { user, system } = process.cpuUsage(started);
    return (user + system) / 1000 / calls;
  };
  const samplers = Object.fromEntries(
    Object.entries(contenders).map(([name, run]) => [name, samplerOf(run)]),
  );
  await interleave(samplers, 6);
  return compare({ work, target: 0.9, against: ["public path"] }, await interleave(samplers, 31));
}

export async function* mariadbSuite({ mariadbUrl, defer }) {
  const uri = await mariadbUrl();
  const db = mysql(uri, { poolSize: 4 });
  // With `trace`, it would capture a stack for each call.
  const pool = mysql2.createPool({ uri, connectionLimit: 4, timezone: "Z", trace: false });
  const { hostname: host, port, username: user, password, pathname } = new URL(uri);
  const other = mariadb.createPool({
    host,
    port,
    user,
    password,
    database: pathname.slice(1),
    connectionLimit: 4,
    noControlAfterUse: true,
  });
  defer(() => Promise.all([db.close(), pool.end(), other.end()]));
  await db.execScript(`
    CREATE OR REPLACE TABLE users (id int PRIMARY KEY, name varchar(99) NOT NULL, email varchar(99) NOT NULL, age int NOT NULL, created datetime(3) NOT NULL);
    INSERT INTO users SELECT seq, concat('User ', seq), concat('user', seq, '@example.com'), seq % 90,
      '2024-01-01 00:00:00.123' + INTERVAL seq HOUR FROM seq_1_to_10000`);
  const rows = ([result]) => result;
  const select = "SELECT id, name, email, age, created FROM users WHERE id";
  const [one, many] = [`${select} = ?`, `${select} <= ?`];
  yield () =>
    race(
      { work: "MariaDB: one row by key", target: 0.9, calls: 500 },
      {
        fromsql: (n) => db.query(User)`FROM users WHERE id = ${n + 1}`,
        mysql2: { run: (n) => pool.execute(one, [n + 1]), rows },
        mariadb: (n) => other.execute(one, [n + 1]),
      },
    );
  yield () =>
    race(
      { work: "MariaDB: 1,000 rows", target: 0.9, calls: 30 },
      {
        fromsql: () => db.query(User)`FROM users WHERE id <= ${1000}`,
        mysql2: { run: () => pool.execute(many, [1000]), rows },
        mariadb: () => other.execute(many, [1000]),
      },
    );

  const slow = await openOnPublicPath(uri);
  defer(() => slow.close());
  const onBothPaths = (run) => ({ fromsql: (n) => run(db, n), "public path": (n) => run(slow, n) });
  yield () =>
    raceByCpu(
      { work: "MariaDB, client's CPU: one row by key", calls: 500 },
      {
        ...onBothPaths((on, n) => on.query(User)`FROM users WHERE id = ${n + 1}`),
        mysql2: (n) => pool.execute(one, [n + 1]),
      },
    );
  yield () =>
    raceByCpu(
      { work: "MariaDB, client's CPU: 1,000 rows", calls: 30 },
      {
        ...onBothPaths((on) => on.query(User)`FROM users WHERE id <= ${1000}`),
        mysql2: () => pool.execute(many, [1000]),
      },
    );
  await db.execScript("CREATE OR REPLACE TABLE copies LIKE users");
  const records = await db.query(User)`FROM users WHERE id <= 5000`;
  const copies = table("copies", User);
  yield () =>
    raceByCpu(
      {
        work: "MariaDB, client's CPU: insertMany of 5,000",
        calls: 1,
        before: () => db.execScript("TRUNCATE copies"),
      },
      onBothPaths((on) => on.insertMany(copies, records)),
    );
}
