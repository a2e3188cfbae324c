// Each part of one copy is used with the other.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import * as imported from "fromsql";
import * as importedSqlite from "fromsql/sqlite";

const require = createRequire(import.meta.url);
const copies = [
  { ...imported, ...importedSqlite },
  { ...require("fromsql"), ...require("fromsql/sqlite") },
];
assert.notEqual(copies[0].model, copies[1].model);

for (const [at, [a, b]] of [copies, copies.toReversed()].entries()) {
  const name = `loud${at}`;
  a.registerModifier(name, { scan: (value) => value.toUpperCase() });
  const Base = a.model({ id: b.column.int(), name: b.column.text("name", name) });
  const User = Base.extend({
    at: a.column.timestamp(),
    all: a.many(b.column.int("id"))`FROM users u`,
  });
  const users = a.table("users", Base);
  const db = b.sqlite(":memory:");
  await db.execScript(
    "CREATE TABLE users (id INTEGER PRIMARY KEY, name text UNIQUE, at text DEFAULT '2024-01-01 00:00:00.000001')",
  );
  assert.deepEqual(await db.insert(users, { name: "ada" }), { id: 1, name: "ADA" });
  const filter = a.sql.and(b.sql`id IN (${[1, 2]})`, a.sql`name = ${"ada"}`);
  const user = await db.queryOne(User)`FROM ${users} WHERE ${filter}`;
  assert.deepEqual([user.name, user.all], ["ADA", [1]]);
  const other = a.sqlite(":memory:");
  assert.deepEqual(other.compile()`SELECT ${user.at}`.params, ["2024-01-01 00:00:00.000001"]);
  const error = await db.insert(users, { name: "ada" }).catch((thrown) => thrown);
  const kinds = [a.ConstraintError, a.FromsqlError, a.NotFoundError];
  assert.deepEqual(
    kinds.map((kind) => error instanceof kind),
    [true, true, false],
  );
}
console.log("they work together");
