// From its second batch on, a bulk write goes as arrays where it can. It must store what rows of parameters would.
import assert from "node:assert/strict";
import { column, model, table } from "fromsql";
import { rejection, testOn } from "../support.js";

const schema = `
  CREATE TYPE mood AS ENUM ('glad', 'a "b"'); CREATE DOMAIN short AS varchar(3) CHECK (VALUE <> 'no'); CREATE TYPE pair AS (a int, b text);
  CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, n int UNIQUE, words text, code char(3), bits bit(2), m mood, s short,
    doc jsonb, data bytea, ratio float8, flag boolean, at timestamptz, tags text[], p pair, shape box, filled text DEFAULT 'filled')`;

const plain = {
  words: (n) => ["NULL", "", ' a,"b" \\ {c} ', "é😀"][n % 4],
  code: () => "ab",
  bits: () => "10",
  m: (n) => ["glad", 'a "b"'][n % 2],
  s: () => "abc",
  doc: (n) => JSON.stringify({ n, text: '"\\' }),
  data: (n) => new Uint8Array([0, 34, 92, n % 256]),
  ratio: (n) => [-0, NaN, 1e300, -Infinity][n % 4],
  flag: (n) => n % 2 === 0,
  at: (n) => new Date(n),
};
const awkward = { tags: () => ["a", "b"], p: () => "(1,x)", shape: () => "(1,1),(0,0)" };
const Row = model({
  id: column.int(),
  n: column.int(),
  ...Object.fromEntries(
    Object.keys({ ...plain, ...awkward }).map((name) => [name, column(name).orNull()]),
  ),
});
const rows = table("t", Row);
const recordsOf = (makers, count = 3000) =>
  Array.from({ length: count }, (_, n) => ({
    n,
    ...Object.fromEntries(Object.entries(makers).map(([name, make]) => [name, make(n)])),
  }));

function watched(t) {
  const texts = [];
  return {
    db: t.open({ onQuery: ({ text }) => texts.push(text) }),
    arrays: () => texts.splice(0).filter((text) => text.includes("unnest(")).length,
  };
}

testOn(
  "postgres",
  "arrays store what parameters do, and what they cannot hold goes as parameters",
  async (t) => {
    const { db, arrays } = watched(t);
    await db.execScript(schema);
    const stored = () =>
      db.query(column.text())`SELECT (to_jsonb(t) - 'id')::text FROM t ORDER BY id`;
    for (const [makers, count] of [
      [plain, 2],
      ...Object.entries(awkward).map(([name, make]) => [{ [name]: make }, 0]),
    ]) {
      const records = recordsOf(makers);
      await db.execScript("TRUNCATE t");
      for (let at = 0; at < records.length; at += 1000)
        await db.insertMany(rows, records.slice(at, at + 1000));
      const expected = await stored();
      await db.execScript("TRUNCATE t");
      const keys = await db.insertMany(rows, records);
      assert.deepEqual([arrays(), await stored()], [count, expected]);
      assert.deepEqual(keys, await db.query(Row.pick("id"))`FROM t ORDER BY n`);
    }
  },
);

testOn(
  "postgres",
  "arrays keep lengths, domains, triggers, policies and an upsert's order",
  async (t) => {
    const { db, arrays } = watched(t);
    await db.execScript(`${schema};
    CREATE FUNCTION mark() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.filled = NEW.n; RETURN NEW; END';
    CREATE TRIGGER mark BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION mark()`);
    const withLast = (name, usual, last) =>
      recordsOf({ [name]: (n) => (n === 2999 ? last : usual) });
    await rejection(db.insertMany(rows, withLast("code", "a", "wide")), "query-failed", /too long/);
    await rejection(db.insertMany(rows, withLast("s", "a", "wide")), "query-failed", /too long/);
    await rejection(db.insertMany(rows, withLast("s", "a", "no")), "check");
    const role = new URL(t.source).pathname.slice(1);
    const asRole = db.transaction(async (tx) => {
      await tx.execScript(`CREATE ROLE ${role}; GRANT ALL ON t TO ${role}; ALTER TABLE t ENABLE ROW LEVEL SECURITY;
      CREATE POLICY low ON t USING (n < 2999); SET LOCAL ROLE ${role}`);
      await tx.insertMany(rows, recordsOf({}));
    });
    await rejection(asRole, "query-failed", /row-level security/);
    assert.equal(arrays(), 8);

    await db.insertMany(
      rows,
      recordsOf({ words: () => "old" }).filter(({ n }) => n % 2),
    );
    const keys = await db.upsertMany(rows, recordsOf({ words: () => null }).reverse(), {
      on: ["n"],
    });
    assert.deepEqual(
      keys,
      await db.query(
        Row.pick("id"),
      )`FROM t WHERE words IS NULL AND filled = n::text ORDER BY n DESC`,
    );
    assert.equal(arrays(), 3);
  },
);
