// Fragments that are built up one part at a time cost what a flat list does.
import assert from "node:assert/strict";
import { column, sql } from "fromsql";
import { host, rejection, seed, testEverywhere, testOn } from "../support.js";

const upTo = (length: number) => Array.from({ length }, (_, at) => at + 1);

testOn(
  "sqlite",
  "sql.or and sql.and in a reduce give the statement of one call with all parts",
  ({ db }) => {
    const parts = upTo(3000).map((id) => sql`id = ${id}`);
    const compiled = (condition) => db.compile()`SELECT 1 WHERE ${condition}`;
    for (const combine of [sql.or, sql.and]) {
      const flat = compiled(combine(...parts));
      assert.deepEqual(compiled(parts.reduce((all, part) => combine(all, part))), flat);
      assert.deepEqual(compiled(parts.reduce((all, part) => combine(all, part), combine())), flat);
      assert.deepEqual(compiled(parts.reduceRight((all, part) => combine(part, all))), flat);
    }
  },
);

testOn("sqlite", "templates and sql.join nest to any depth", ({ db }) => {
  const parts = upTo(20_000).map((id) => sql`${id}`);
  const compiled = (list) => db.compile()`SELECT 1 IN (${list})`;
  const flat = compiled(sql.join(parts));
  assert.deepEqual(compiled(parts.reduce((all, part) => sql.join([all, part]))), flat);
  assert.deepEqual(compiled(parts.reduce((all, part) => sql`${all}, ${part}`)), flat);
});

testEverywhere(
  "a condition of thousands of parts is within the database's limit on depth",
  async (t) => {
    await seed(t);
    // D1 takes only 100 parameters.
    const value = (id: number) => (host === "d1" ? sql.unsafe(String(id)) : id);
    const others = upTo(2001).filter((id) => id !== 2);
    const ids = (where) => t.db.query(column.int("id"))`FROM users WHERE ${where} ORDER BY id`;
    const any = others.map((id) => sql`id = ${value(id)}`).reduce((a, b) => sql.or(a, b));
    assert.deepEqual(await ids(any), [1, 3]);
    const none = others.map((id) => sql`id <> ${value(id)}`).reduce((a, b) => sql.and(a, b));
    assert.deepEqual(await ids(none), [2]);
  },
);

testOn("sqlite", "taking nested conditions apart keeps their meaning", async (t) => {
  const { db } = t;
  await seed(t);
  const ids = (where) => db.query(column.int("id"))`FROM users WHERE ${where} ORDER BY id`;
  const is = (id: number) => sql`id = ${id}`;
  assert.deepEqual(await ids(sql.and(sql.and(sql.or(is(1), sql.or(is(2)))), sql`id > 1`)), [2]);
  assert.deepEqual(await ids(sql.or(sql.or(sql.and()), is(1))), [1, 2, 3]);
  assert.deepEqual(await ids(sql.or(sql.or(), sql.or(sql``))), []);
  await rejection(
    db.exec`DELETE FROM users WHERE ${sql.and(sql.and(), sql.and(false))}`,
    "invalid-parameter",
    /every row/,
  );
});
