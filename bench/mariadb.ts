import { column, model } from "fromsql";
import { mysql } from "fromsql/mysql";
import mariadb from "mariadb";
import mysql2 from "mysql2/promise";
import { race } from "./measure.js";

const User = model({
  id: column.int(),
  name: column.text(),
  email: column.text(),
  age: column.int(),
  created: column.timestamp(),
});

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
}
