import assert from "node:assert/strict";
import { join } from "node:path";
import { column, sql, tablename } from "fromsql";
import {
  ada,
  atomically,
  bob,
  cy,
  endless,
  gather,
  host,
  names,
  rejection,
  seed,
  testEverywhere,
  testOn,
  User,
  users,
  withReturning,
} from "../support.js";

const N = { n: column.int() };
const upTo = (last) =>
  sql`WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t WHERE n < ${last})`;

testEverywhere("chunks have the size asked for, and none is empty", async (t) => {
  const { db } = t;
  await seed(t);
  const sized = (chunkSize) => gather(db.queryChunks(User, { chunkSize })`FROM users ORDER BY id;`);
  assert.deepEqual(await sized(2), [[ada, bob], [cy]]);
  assert.deepEqual(await sized(3), [[ada, bob, cy]]);
  assert.deepEqual(await gather(db.queryChunks(User)`SELECT * FROM users WHERE false`), []);
  const joined = db.queryChunks({ u: tablename("u", User) })`sql FROM users u WHERE id IN ($<ids>)`;
  assert.deepEqual(await gather(joined.bind({ ids: [2] })), [[{ u: bob }]]);
  assert.deepEqual(await gather(joined.bind({ ids: [3] })), [[{ u: cy }]]);
});

testEverywhere("errors reach the loop, and free the connection", async (t) => {
  await seed(t);
  const db = t.open({ poolSize: 1 });
  const cases = [
    [db.queryChunks(User, { chunkSize: 0 })`FROM users`, "invalid-option"],
    [db.queryChunks(User)`FROM users WHERE id = ${undefined}`, "invalid-parameter"],
    [db.queryChunks(User)`FROM users WHERE id = $<id>`, "invalid-parameter"],
    [db.queryChunks(User)`FROM nowhere`, "query-failed"],
    [db.queryChunks(User)`SELECT id FROM users WHERE false`, "decode-failed"],
    [db.queryChunks({ age: column.int() }, { chunkSize: 1 })`FROM users`, "decode-failed"],
  ];
  for (const [chunks, code] of cases) await rejection(gather(chunks), code);
  assert.equal((await names(db)).length, 3);
});

testEverywhere("an endless query streams, and break or a throw ends it", async (t) => {
  const db = t.open({ poolSize: 1 });
  for await (const chunk of db.queryChunks(N, { chunkSize: 2 })`${endless(t.dialect)}`) {
    assert.deepEqual(chunk, [{ n: 1 }, { n: 2 }]);
    break;
  }
  await db.exec`CREATE TABLE done (n int)`;
  await atomically(db, async (tx) => {
    await tx.exec`INSERT INTO done VALUES (1)`;
    await assert.rejects(async () => {
      for await (const chunk of tx.queryChunks(N)`${endless(t.dialect)}`)
        throw new Error(chunk.length);
    }, /1000/);
    await tx.exec`INSERT INTO done VALUES (2)`;
  });
  assert.deepEqual(await db.query(N)`FROM done`, [{ n: 1 }, { n: 2 }]);
});

testEverywhere("a loop can write and query, and does not see its own inserts", async (t) => {
  await seed(t);
  const db = t.open({ poolSize: 1 });
  const copyAll = async (on, mark) => {
    const seen = [];
    for await (const [user] of on.queryChunks(User, { chunkSize: 1 })`FROM users`) {
      seen.push(user.name);
      await on.insert(users, { name: user.name + mark });
      await atomically(on, (inner) =>
        gather(inner.queryChunks(User, { chunkSize: 2 })`FROM users`),
      );
    }
    return seen;
  };
  assert.deepEqual(await copyAll(db, "!"), ["Ada", "Bob", "Cy"]);
  assert.equal((await atomically(db, (tx) => copyAll(tx, "?"))).length, 6);
  assert.equal((await names(db)).length, 12);
});

testEverywhere("one query can be looped over inside its own loop", async (t) => {
  const chunks = t.open({ poolSize: 1 }).queryChunks(N, { chunkSize: 1 })`${upTo(2)} FROM t`;
  const pairs = [];
  for await (const [a] of chunks) for await (const [b] of chunks) pairs.push(`${a.n}${b.n}`);
  assert.deepEqual(pairs, ["11", "12", "21", "22"]);
});

testEverywhere("a large rest is set aside on disk", async (t) => {
  const db = t.open({ poolSize: 1 });
  const padding = "é".repeat(1000);
  const loop = async () => {
    let count = 0;
    const Row = { n: column.int(), text: column.text() };
    const query = sql`${upTo(20_000)} SELECT n, ${padding} AS text FROM t`;
    for await (const chunk of db.queryChunks(Row, { chunkSize: 700 })`${query}`) {
      if (count === 0) await db.exec`SELECT 1`;
      assert.equal(chunk.length, Math.min(700, 20_000 - count));
      for (const row of chunk) assert.deepEqual(row, { n: ++count, text: padding });
    }
    return count;
  };
  assert.equal(await loop(), 20_000);

  // Bun reads the variable once.
  if (host === "bun") return;
  const before = process.env.TMPDIR;
  process.env.TMPDIR = join(t.folder(), "missing");
  t.defer(() => (before === undefined ? delete process.env.TMPDIR : (process.env.TMPDIR = before)));
  await rejection(loop(), "query-failed", /temporary folder/);
});

testOn(withReturning, "a statement that writes is read whole", async (t) => {
  await seed(t);
  for await (const chunk of t.db.queryChunks(User, {
    chunkSize: 2,
  })`UPDATE users SET age = 1 RETURNING *`) {
    assert.equal(chunk.length, 2);
    assert.deepEqual(await t.bare("SELECT DISTINCT age FROM users"), [{ age: 1 }]);
    break;
  }
});

testOn(["postgres", "mysql"], "a locking query holds no lock against its own loop", async (t) => {
  await seed(t);
  for await (const [user] of t.db.queryChunks(User, { chunkSize: 1 })`FROM users FOR UPDATE`) {
    await t.db.patch(users, { id: user.id, age: 1 });
  }
  assert.deepEqual(await t.bare("SELECT DISTINCT age FROM users"), [{ age: 1 }]);
});

testOn(
  ["postgres", "mysql"],
  "a loop gives way when a transaction holds the other connection",
  async (t) => {
    const db = t.open({ poolSize: 2, acquireTimeout: 2000 });
    const seen = [];
    await db.transaction(async () => {
      for await (const [{ n }] of db.queryChunks(N, { chunkSize: 1 })`${upTo(3)} FROM t`) {
        seen.push(await db.queryOne(N)`SELECT ${n} + 0 AS n`);
      }
    });
    assert.deepEqual(seen, [{ n: 1 }, { n: 2 }, { n: 3 }]);
  },
);

testEverywhere("close lets a loop finish", async (t) => {
  const db = t.open();
  const seen = [];
  for await (const [{ n }] of db.queryChunks(N, { chunkSize: 1 })`${upTo(3)} FROM t`) {
    await db.close();
    seen.push(n);
  }
  assert.deepEqual(seen, [1, 2, 3]);
});
