import { execFileSync } from "node:child_process";
import BetterSqlite3 from "better-sqlite3";
import { eq, lte, sql as drizzleSql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/better-sqlite3";
import * as core from "drizzle-orm/sqlite-core";
import { column, sql, table } from "fromsql";
import { sqlite } from "fromsql/sqlite";
import { Kysely, SqliteDialect } from "kysely";
import { runtimes } from "../scripts/runtimes.js";
import { root } from "../test/harness/index.js";
import { race } from "./measure.js";
import { schema, User } from "./sqlite-users.js";

const users = core.sqliteTable("users", {
  id: core.integer().primaryKey(),
  name: core.text().notNull(),
  email: core.text().notNull(),
  age: core.integer().notNull(),
  score: core.real().notNull(),
});
const columns = ["id", "name", "email", "age", "score"];

export async function* sqliteSuite() {
  const db = sqlite(":memory:");
  await db.execScript(schema);
  const bare = new BetterSqlite3(":memory:").exec(schema);
  const kysely = new Kysely({ dialect: new SqliteDialect({ database: bare }) });
  const orm = drizzle(bare);
  const against = ["better-sqlite3"];

  const one = bare.prepare(`SELECT ${columns} FROM users WHERE id = ?`);
  const buildOne = (id) => orm.select().from(users).where(eq(users.id, id));
  const readyOne = buildOne(drizzleSql.placeholder("id")).prepare();
  yield () =>
    race(
      { work: "SQLite: one row by key", target: 0.95, against, calls: 5000 },
      {
        fromsql: (n) => db.queryOne(User)`FROM users WHERE id = ${n + 1}`,
        "better-sqlite3": (n) => one.get(n + 1),
        Kysely: (n) =>
          kysely
            .selectFrom("users")
            .select(columns)
            .where("id", "=", n + 1)
            .executeTakeFirst(),
        Drizzle: (n) => buildOne(n + 1).get(),
        "Drizzle prepared": (n) => readyOne.get({ id: n + 1 }),
      },
    );

  const many = bare.prepare(`SELECT ${columns} FROM users WHERE id <= ?`);
  const buildMany = (last) => orm.select().from(users).where(lte(users.id, last));
  const readyMany = buildMany(drizzleSql.placeholder("last")).prepare();
  yield () =>
    race(
      { work: "SQLite: 1,000 rows", target: 0.7, against, calls: 30 },
      {
        fromsql: () => db.query(User)`FROM users WHERE id <= ${1000}`,
        "better-sqlite3": () => many.all(1000),
        Kysely: () => kysely.selectFrom("users").select(columns).where("id", "<=", 1000).execute(),
        Drizzle: () => buildMany(1000).all(),
        "Drizzle prepared": () => readyMany.all({ last: 1000 }),
      },
    );

  const records = Array.from({ length: 100_000 }, (_, n) => ({
    name: `User ${n}`,
    email: `user${n}@example.com`,
    age: n % 90,
    score: n / 8,
  }));
  const insert = bare.prepare("INSERT INTO users (name, email, age, score) VALUES (?, ?, ?, ?)");
  const emptying = "DELETE FROM users WHERE id > 20000";
  const ourUsers = table("users", User);
  yield () =>
    race(
      {
        work: "SQLite: insertMany of 100,000",
        target: 1,
        calls: 1,
        rounds: 11,
        before: () => (bare.exec(emptying), db.execScript(emptying)),
      },
      {
        fromsql: () => db.insertMany(ourUsers, records),
        "better-sqlite3": bare.transaction(() =>
          records.map(({ name, email, age, score }) => ({
            id: insert.run(name, email, age, score).lastInsertRowid,
          })),
        ),
      },
    );
  yield () => {
    const args = ["--no-warnings", "--import", "tsx", "bench/node-sqlite.ts"];
    return JSON.parse(
      execFileSync(runtimes.program("node24"), args, { cwd: root, encoding: "utf8" }),
    );
  };

  const tenRows = { target: 1.15, calls: 3000 };
  const without = (n) =>
    db.query(User)`FROM users WHERE id > ${n} AND age >= ${0} ORDER BY id LIMIT 10`;
  yield () =>
    race(
      { work: "SQLite: ten rows, with an inline model", ...tenRows },
      {
        fromsql: (n) =>
          db.query({
            id: column.int(),
            name: column.text(),
            email: column.text(),
            age: column.int(),
            score: column.float(),
          })`FROM users WHERE id > ${n} AND age >= ${0} ORDER BY id LIMIT 10`,
        "the same without": without,
      },
    );
  yield () =>
    race(
      { work: "SQLite: ten rows, with fragments", ...tenRows },
      {
        fromsql: (n) =>
          db.query(
            User,
          )`FROM users WHERE ${sql`id > ${n}`} ${sql`AND age >= ${0}`} ORDER BY ${sql.identifier("id")} LIMIT 10`,
        "the same without": without,
      },
    );
}
