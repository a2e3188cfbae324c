import assert from "node:assert/strict";
import fc from "fast-check";
import { column, computed, model, sql, tablename } from "fromsql";
import { mockDatabase } from "fromsql/testing";
import { test } from "../../../../test/harness/index.js";
import { testEverywhere, testOn } from "../support.js";

const Item = model({
  id: column.int(),
  rank: column.int("place").orNull(),
  name: column.text().orNull(),
  at: column.timestamp(),
  price: column.decimal(),
  weight: column.float(),
  code: column.bytes(),
  big: column.bigint(),
});

const some = (...values) => fc.constantFrom(...values);
/** Few values, which lie close together. */
const values = fc.tuple(
  some(null, 1, 2),
  some(null, "", "a", "B", "é", "a'"),
  some("2024-01-01 00:00:00.000001", "2024-01-01 00:00:00.000002", "2024-01-02 00:00:00.000000"),
  some("12345678901234567.01", "12345678901234567.02", "1.50"),
  some(0.1, 0.2, 16777216),
  some(new Uint8Array([0]), new Uint8Array([0, 255]), new Uint8Array([])),
  some(2n ** 62n, 2n ** 62n + 1n, -1n),
);

async function create({ db, dialect, types }) {
  await db.execScript(`CREATE TABLE items (id int PRIMARY KEY, place int, name ${types.name}, at ${dialect === "sqlite" ? "text" : types.zoneless} NOT NULL,
    price decimal(30, 2) NOT NULL, weight ${dialect === "mysql" ? "float" : "real"} NOT NULL, code ${types.bytes} NOT NULL, big bigint NOT NULL)`);
  const rows = fc.sample(values, { seed: 17, numRuns: 400 });
  let count = 0;
  return () =>
    db.exec`INSERT INTO items VALUES (${count}, ${sql.join(rows[count++ % rows.length])})`;
}

async function walk(read, between = () => {}) {
  const rows = [];
  for (let after, isFirst = true; isFirst || after; isFirst = false) {
    const page = await read(after);
    rows.push(...page.rows);
    after = page.next;
    assert.match(after ?? "", /^[\w-]*$/);
    await between(page.rows);
  }
  return rows;
}

testEverywhere(
  "in any order, no row that stays is skipped or repeated while others come and go",
  async (t) => {
    const { db } = t;
    const insert = await create(t);
    for (let at = 0; at < 30; at++) await insert();
    const key = fc
      .tuple(some("", "-"), some("rank", "name", "at", "price", "weight", "code", "big"))
      .map((parts) => parts.join(""));
    const orders = fc.sample(
      fc.tuple(fc.array(key, { minLength: 1, maxLength: 3 }), some("id", "-id"), some(3, 7)),
      { seed: 17, numRuns: 25 },
    );
    for (const [keys, last, size] of orders) {
      const orderBy = [...keys, last];
      const all = () =>
        db.query(Item)`FROM items WHERE id >= ${0} ORDER BY ${sql.orderBy(Item, orderBy)}`;
      const before = await all();
      const change = async (rows) => {
        // The very row that the token names.
        await db.exec`DELETE FROM items WHERE id = ${rows.at(-1).id}`;
        await insert();
      };
      const found = await walk(
        (after) =>
          db.queryPage(Item, { orderBy, size, after })`FROM items WHERE id >= ${0} OR 1 = 0;`,
        change,
      );
      assert.deepEqual(
        found.filter(({ id }) => before.some((row) => row.id === id)),
        before,
        orderBy.join(),
      );
      assert.equal(new Set(found.map(({ id }) => id)).size, found.length);
    }
  },
  { timeout: 60_000 },
);

testEverywhere("a page may be of a join's table, of groups, or of an own SELECT", async (t) => {
  const { db } = t;
  const insert = await create(t);
  for (let at = 0; at < 6; at++) await insert();
  const Id = Item.pick("id");
  const ids = (rows) => rows.map(({ id }) => id);
  const joined = (after) =>
    db.queryPage(tablename("a", Id), {
      orderBy: "-id",
      size: 2,
      after,
    })`DISTINCT FROM items a JOIN items b ON b.id < a.id AND b.id <> $<none>`.bind({ none: 9 });
  assert.deepEqual(ids(await walk(joined)), [5, 4, 3, 2, 1]);
  const Counted = { a: column.int(), n: computed(column.int())`count(*)` };
  const grouped = (after) =>
    db.queryPage(Counted, {
      orderBy: ["-n", "a"],
      size: 2,
      after,
    })`FROM (SELECT x.id AS a FROM items x JOIN items y ON y.id <= x.id % 3) t GROUP BY a`;
  assert.deepEqual(
    (await walk(grouped)).map(({ a }) => a),
    [2, 5, 1, 4, 0, 3],
  );
  const own = (after) =>
    db.queryPage(Id, { orderBy: "id", size: 3, after })`SELECT id * 2 AS id FROM items`;
  assert.deepEqual(ids(await walk(own)), [0, 2, 4, 6, 8, 10]);
  assert.deepEqual(await db.queryPage(Id, { orderBy: "id" })`FROM items WHERE id < 0`, {
    rows: [],
    next: undefined,
  });
});

testEverywhere("a bad token, order or query is refused", async (t) => {
  const { db } = t;
  const insert = await create(t);
  for (let at = 0; at < 9; at++) await insert();
  const page = (options) => db.queryPage(Item, { orderBy: "id", size: 1, ...options })`FROM items`;
  const { next } = await page({});
  for (const after of [
    "",
    "' OR 1 = 1",
    next.slice(0, -1),
    `${next}A`,
    next.replace(/.$/, "_"),
    7,
    [next],
  ])
    await assert.rejects(page({ after }), { code: "invalid-parameter" });
  await assert.rejects(page({ after: next, orderBy: "-id" }), {
    code: "invalid-parameter",
    message: /another order/,
  });
  await assert.rejects(page({ orderBy: "nmae" }), {
    code: "invalid-parameter",
    message: /Did you mean "name"/,
  });
  await assert.rejects(
    walk((after) => page({ orderBy: "big", after })),
    { code: "invalid-option", message: /Two rows have the same "big"/ },
  );
  for (const options of [{ size: 0 }, { size: "5" }, { orderBy: undefined }, { offset: 1 }])
    await assert.rejects(page(options), { code: "invalid-option" });
  for (const end of [sql`ORDER BY id`, sql`LIMIT 5`])
    await assert.rejects(db.queryPage(Item, { orderBy: "id" })`FROM items ${end}`, {
      code: "invalid-option",
    });
  await assert.rejects(
    db.queryPage({ i: tablename("items", Item) }, { orderBy: "id" })`FROM items`,
    { code: "invalid-model" },
  );
});

testOn("mysql", "what is sorted otherwise than it is compared is refused", async ({ db }) => {
  await db.execScript(`CREATE TABLE odd (id int PRIMARY KEY, size enum('small', 'large') NOT NULL, body text COLLATE utf8mb4_general_ci NOT NULL);
    INSERT INTO odd VALUES (1, 'large', concat(repeat('a', 5000), 'z')), (2, 'small', concat(repeat('a', 5000), 'b'))`);
  const Odd = {
    id: column.int(),
    size: column.text(),
    body: column.text(),
    place: computed(column.int())`size + 0`,
  };
  const by = (key) =>
    walk((after) => db.queryPage(Odd, { orderBy: [key, "id"], size: 1, after })`FROM odd`);
  await assert.rejects(by("size"), { code: "invalid-option", message: /ENUM/ });
  await assert.rejects(by("body"), { code: "invalid-option", message: /long values/ });
  assert.deepEqual(
    (await by("place")).map(({ id }) => id),
    [2, 1],
  );
});

test("the mock answers with the page that was planned", async () => {
  const db = mockDatabase();
  db.plan.queryPage(Item, { rows: [], next: "more" });
  assert.deepEqual(await db.queryPage(Item, { orderBy: "id", size: 4 })`FROM items`, {
    rows: [],
    next: "more",
  });
  assert.deepEqual(db.calls[0].params, [5]);
});
