// A column may store another value than it was given. A write still finds the row that it matched.
import assert from "node:assert/strict";
import { column, table } from "fromsql";
import { rejection, testEverywhere, testOn } from "../support.js";

const instant = new Date("2024-03-10T12:00:00.678Z");

/** `index` is what the unique index holds, and `first` is the value of the first write, where that is another. */
const key = (type: string, tag, value: unknown, options = {}) => ({
  type,
  tag,
  value,
  index: "k",
  first: value,
  ...options,
});

const keys = {
  sqlite: [
    key("numeric(6, 2)", column.decimal(), "1.005"),
    key("real", column.float(), 9007199254740993n),
    key("text", column.text(), "ann", { index: "k COLLATE NOCASE", first: "Ann" }),
  ],
  postgres: [
    key("numeric(6, 2)", column.decimal(), "1.005"),
    key("price", column.decimal(), "1.005"),
    key("numeric(6, 2)[]", column.decimal().array(), ["1.005"]),
    key("timestamptz(0)", column.timestamp(), instant),
    key("time(0)", column.text(), "12:00:00.678"),
    key("interval hour", column.text(), "90 minutes"),
    key("varchar(3)", column.text(), "abc  "),
    key("real", column.float(), 0.1),
    key("text", column.text(), "ann", { index: "k COLLATE loose", first: "Ann" }),
  ],
  mysql: [
    key("decimal(6, 2)", column.decimal(), "1.005"),
    key("int", column.decimal(), "1.5"),
    key("datetime", column.timestamp(), instant),
    key("timestamp(1) NULL", column.timestamp(), instant),
    key("date", column.timestamp(), instant),
    key("time", column.text(), "12:00:00.678"),
    key("float", column.float(), 0.1),
    key("float(6, 2)", column.float(), 1.006),
    key("double(6, 2)", column.float(), 1.006),
    key("char(5)", column.text(), "abc "),
    key("varchar(3)", column.text(), "abc  "),
    key("binary(4)", column.bytes(), new Uint8Array([1, 2])),
  ],
};

const postgresTypes = `CREATE DOMAIN price AS numeric(6, 2);
  CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`;

testEverywhere(
  "an upsert gives the row whose key its column has rounded or converted",
  async ({ db, dialect }) => {
    if (dialect === "postgres") await db.execScript(postgresTypes);
    for (const [at, { type, tag, value, index, first }] of keys[dialect].entries()) {
      await db.execScript(
        `CREATE TABLE t${at} (id int PRIMARY KEY, k ${type}, n int); CREATE UNIQUE INDEX u${at} ON t${at} (${index})`,
      );
      const rows = table(`t${at}`, { id: column.int(), k: tag, n: column.int() });
      const keep = { on: "k", ifExists: "keep" };
      try {
        const stored = await db.upsert(rows, { id: 1, k: first, n: 1 }, keep);
        assert.deepEqual(await db.upsert(rows, { id: 2, k: value, n: 2 }, keep), stored);
        const records = [3, 4].map((id) => ({ id, k: value, n: id }));
        assert.deepEqual(await db.upsertMany(rows, records, keep), [{ id: 1 }, { id: 1 }]);
        assert.deepEqual(await db.query(rows.model)`FROM ${rows}`, [stored]);
        assert.deepEqual(await db.upsertMany(rows, records, { on: "k" }), [{ id: 1 }, { id: 1 }]);
        assert.deepEqual(await db.upsert(rows, { id: 5, k: value, n: 5 }, { on: "k" }), {
          ...stored,
          n: 5,
        });
      } catch (cause) {
        throw new Error(`${type}: ${cause.message}`, { cause });
      }
    }
  },
);

testOn(
  ["postgres", "mysql"],
  "records with rounded keys may be new or kept in one call",
  async ({ db }) => {
    await db.execScript("CREATE TABLE t (amount decimal(6, 2) PRIMARY KEY, code int UNIQUE)");
    const amounts = table("t", { amount: column.decimal(), code: column.int() }, "amount");
    assert.deepEqual(await db.insert(amounts, { amount: "1.005", code: 1 }), {
      amount: "1.01",
      code: 1,
    });
    const records = ["2.004", "1.005", "3", "1.999"].map((amount, at) => ({
      amount,
      code: 2 + at,
    }));
    const found = await db.upsertMany(amounts, records, { ifExists: "keep" });
    assert.deepEqual(
      found.map(({ amount }) => amount),
      ["2.00", "1.01", "3.00", "2.00"],
    );
    await rejection(
      db.upsert(amounts, { amount: "7.005", code: 1 }, { ifExists: "keep" }),
      "unique",
    );
  },
);

testOn("sqlite", "a row that is kept never runs an update trigger", async ({ db }) => {
  await db.execScript(`CREATE TABLE t (id int PRIMARY KEY, k text COLLATE NOCASE UNIQUE); INSERT INTO t VALUES (1, 'Ann');
    CREATE TRIGGER refusing BEFORE UPDATE ON t BEGIN SELECT RAISE(ABORT, 'updated'); END`);
  const rows = table("t", { id: column.int(), k: column.text() });
  assert.deepEqual(
    await db.upsertMany(rows, [{ id: 2, k: "ann" }], { on: "k", ifExists: "keep" }),
    [{ id: 1 }],
  );
});
