import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import fc from "fast-check";
import { column, model, registerModifier, sql, table } from "fromsql";
import {
  isMysql,
  gather,
  rejection,
  seed,
  testEverywhere,
  testOn,
  thrown,
  User,
} from "../support.js";

const N = { n: column.int() };
const V = { v: column.text() };
const Reading = model({ at: column.timestamp(), note: column.text() });
const readings = table("readings", Reading, "at");

for (const type of ["instant", "zoneless"]) {
  testEverywhere(
    `a Date that was read from a ${type} column finds its row, and stays as it is`,
    async (t) => {
      const { db } = t;
      const own =
        t.dialect === "mysql" ? { instant: "timestamp(6)", zoneless: "datetime(6)" } : t.types;
      await db.execScript(`CREATE TABLE readings (at ${own[type]} NOT NULL PRIMARY KEY, note text NOT NULL);
      CREATE TABLE copies (id int PRIMARY KEY, at ${own[type]} NULL);
      INSERT INTO readings VALUES ('2024-03-10 01:02:03.123456', 'a'), ('2024-03-10 01:02:03.123999', 'b'), ('2024-03-10 01:02:04.000001', 'c')`);
      const all = () => db.query(Reading)`FROM readings ORDER BY at`;
      // PostgreSQL gives text at first and binary later, and chunks take yet another way.
      const ways = [
        all,
        all,
        async () => (await gather(db.queryChunks(Reading)`FROM readings ORDER BY at`)).flat(),
      ];
      for (const read of ways) {
        const [a, b] = await read();
        assert.deepEqual(a.at, b.at);
        assert.deepEqual(a.at, new Date(+a.at));
        await db.patch(readings, { at: a.at, note: "a" });
        await db.upsert(readings, b);
        const later = await db.query(Reading)`FROM readings WHERE at > ${a.at} ORDER BY at`;
        assert.deepEqual(
          later.map(({ note }) => note),
          ["b", "c"],
        );
        assert.equal(
          (await db.query(Reading)`FROM readings WHERE at IN (${[a.at, b.at]})`).length,
          2,
        );
      }
      const [a, , c] = await all();
      const copies = table("copies", { id: column.int(), at: column.timestamp() });
      await db.update(copies, await db.insert(copies, { id: 1, at: a.at }));
      assert.match((await db.queryOne({ at: column.text() })`FROM copies`).at, /03\.123456/);
      await rejection(db.delete(readings, new Date(+a.at)), "not-found");
      a.at.setUTCSeconds(9);
      assert.match(String(db.compile()`SELECT ${a.at}`.params[0]), /09\.123Z?$/);
      await db.delete(readings, c);
      assert.equal((await all()).length, 2);
    },
  );
}

testOn(
  "sqlite",
  "a time that is finer than its format is sent back in its own spelling",
  async (t) => {
    const spellings = [
      [undefined, "'2024-03-10T01:02:03.123456789+02:00'", "'2024-03-10 01:02:03.120000'"],
      ["unixSeconds", "1710032523.123456", "1710032524.5"],
    ];
    for (const [timestamps, ...cells] of spellings) {
      const db = t.open({ timestamps });
      await db.execScript(
        `CREATE TABLE readings (at PRIMARY KEY, note); INSERT INTO readings VALUES ${cells.map((cell) => `(${cell}, '')`)}`,
      );
      const rows = await db.query(Reading)`FROM readings`;
      assert.deepEqual(
        t.open({ timestamps: "unixMillis" }).compile()`SELECT ${rows[0].at}`.params,
        [+rows[0].at],
      );
      for (const row of rows) await db.delete(readings, row);
      await db.execScript("DROP TABLE readings");
    }
  },
);

testEverywhere("sql.decimal is a number wherever a value can stand", async ({ db, dialect }) => {
  const big = dialect === "sqlite" ? "1234567890" : "12345678901234567890";
  await db.execScript(`CREATE TABLE t (id int PRIMARY KEY, price ${dialect === "sqlite" ? "text" : "decimal(30, 2)"});
    INSERT INTO t VALUES (1, '${big}.31'), (2, '${big}.32'), (3, '5.00')`);
  const D = { d: column.decimal() };
  const ids = async (query) => (await query).map(({ n }) => n);
  assert.deepEqual(
    await db.queryOne(D)`SELECT price - ${sql.decimal("0.10")} AS d FROM t WHERE id = 1`,
    { d: `${big}.21` },
  );
  assert.deepEqual(
    await ids(
      db.query(N)`SELECT id AS n FROM t WHERE price * 2 > ${sql.decimal("9.5")} ORDER BY id`,
    ),
    [1, 2, 3],
  );
  const list = [sql.decimal(`${big}.31`), sql.decimal("5")];
  assert.deepEqual(
    await ids(db.query(N)`SELECT id AS n FROM t WHERE price IN (${list}) ORDER BY id`),
    [1, 3],
  );
  const wrapped = { toSql: () => sql.decimal("15e-1") };
  assert.deepEqual(
    await ids(db.query(N)`SELECT id AS n FROM t WHERE id < $<x> `.bind({ x: wrapped })),
    [1],
  );
  assert.equal(Number((await db.queryOne(D)`SELECT 3 / ${sql.decimal("2.00")} AS d`).d), 1.5);
  const prices = table("t", { id: column.int(), price: column.decimal() }, "price");
  await db.patch(prices, { price: `${big}.32`, id: 7 });
  await db.delete(prices, sql.decimal(`${big}.31`));
  assert.deepEqual(await ids(db.query(N)`SELECT id AS n FROM t ORDER BY id`), [3, 7]);
  for (const text of ["", "1,5", "1; DROP", "NaN", 1.5])
    thrown(() => sql.decimal(text), "invalid-parameter");
  if (dialect === "mysql")
    await rejection(
      db.exec`SELECT ${sql.decimal("1e-31")}`,
      "invalid-parameter",
      /30 after the point/,
    );
});

testEverywhere(
  "a number is never compared with a key of text as a number",
  async ({ db, types }) => {
    await db.execScript(
      `CREATE TABLE tokens (token ${types.name} PRIMARY KEY, n int); INSERT INTO tokens VALUES ('secret', 1), ('1st', 1)`,
    );
    for (const token of [column.text(), column()]) {
      const tokens = table("tokens", { token, n: column.int() }, "token");
      for (const key of [0, 1, 0n, false]) {
        await rejection(db.delete(tokens, key), "not-found");
        await rejection(db.patch(tokens, { token: key, n: 2 }), "not-found");
      }
      assert.deepEqual(await db.insert(tokens, { token: 0, n: 3 }), { token: "0", n: 3 });
      assert.deepEqual(await db.upsert(tokens, { token: 0, n: 4 }), { token: "0", n: 4 });
      await db.delete(tokens, 0);
    }
    assert.deepEqual(await db.query(N)`FROM tokens`, [{ n: 1 }, { n: 1 }]);
  },
);

testEverywhere(
  "json changes no value silently, and reads all that it wrote",
  async ({ db, dialect }) => {
    await db.execScript(
      `CREATE TABLE t (id int PRIMARY KEY, doc ${isMysql ? "text" : dialect === "postgres" ? "jsonb" : "json"})`,
    );
    const Doc = { doc: column("doc", "json") };
    const read = (text) =>
      db.queryOne(
        Doc,
      )`SELECT CAST(${text} AS ${dialect === "mysql" ? sql`char` : sql`text`}) AS doc`;
    for (const text of [
      '{"n": 9007199254740993}',
      "[-9007199254740993.0]",
      "9.007199254740993e15",
      '["\\"", 1e400]',
      "1E+400",
    ]) {
      await rejection(read(text), "decode-failed", /column\.text/);
    }
    assert.deepEqual(
      await read('["\\\\", " 9007199254740993", 9007199254740992, 0.12345678901234567891]'),
      {
        doc: ["\\", " 9007199254740993", 2 ** 53, 0.12345678901234568],
      },
    );
    const docs = table("t", { id: column.int(), ...Doc });
    const numbers = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), {
      seed: 3,
      numRuns: 300,
    });
    const doc = [
      2 ** 60,
      1e21,
      Number("1.2345678901234567e25"),
      ...numbers.map((each) => each + 0),
    ];
    assert.deepEqual(await db.insert(docs, { id: 1, doc }), { id: 1, doc });
    for (const bad of [new Date(NaN), { at: [new Date(NaN)] }, [new Number(NaN)], [Infinity]]) {
      await rejection(db.insert(docs, { id: 2, doc: bad }), "invalid-parameter");
      await rejection(db.exec`SELECT ${sql.json(bad)}`, "invalid-parameter");
    }
  },
);

testEverywhere("json that is stored as bytes is read", async ({ db, types, dialect }) => {
  await db.execScript(`CREATE TABLE t (doc ${types.bytes})`);
  await db.exec`INSERT INTO t VALUES (${Buffer.from('{"a": "é"}')})`;
  assert.deepEqual(await db.queryOne({ doc: column("doc", "json") })`FROM t`, { doc: { a: "é" } });
  if (dialect === "sqlite")
    await rejection(
      db.queryOne({ doc: column("doc", "json") })`SELECT jsonb('{"a": 1}') AS doc`,
      "decode-failed",
      /json\(\)/,
    );
});

testOn("postgres", "an array of boxes is read by its own delimiter", async ({ db }) => {
  const { v } = await db.queryOne({
    v: column.text().array(),
  })`SELECT ARRAY[box '(1,1),(0,0)', box '(3,3),(2,2)'] AS v`;
  assert.deepEqual(v, ["(1,1),(0,0)", "(3,3),(2,2)"]);
});

const caller = new AsyncLocalStorage();
const signed = registerModifier("signed", { scan: (stored) => `${stored} ${caller.getStore()}` });
const late = registerModifier("late", { scan: async () => assert.fail("never awaited") });

testEverywhere("a scan runs in its own caller's context, and must not be async", async (t) => {
  await seed(t);
  const db = t.open({ poolSize: 2 });
  const Signed = model({ id: column.int(), name: column.text("name", signed) });
  const Of = { name: column.of({ fromSql: (name) => `${name} ${caller.getStore()}` }) };
  const calls = [
    () => db.queryOne(Signed)`FROM users WHERE id = ${1}`,
    () => db.queryOne(Of)`FROM users WHERE id = ${1}`,
    () => db.upsert(table("users", Signed), { id: 1, name: "Ada" }, { ifExists: "keep" }),
  ];
  const callers = Array.from({ length: 30 }, (_, n) => n);
  const rows = await Promise.all(callers.map((n) => caller.run(n, calls[n % 3])));
  assert.deepEqual(
    rows.map(({ name }) => name),
    callers.map((n) => `Ada ${n}`),
  );
  await rejection(
    db.query({ name: column.text("name", late) })`FROM users`,
    "decode-failed",
    /Promise/,
  );
  await rejection(
    db.query({ name: column.of({ fromSql: async () => 1 }) })`FROM users`,
    "decode-failed",
    /Promise/,
  );
});

testEverywhere(
  "an expression that GROUP BY, DISTINCT or ORDER BY repeats has the same parameters",
  async (t) => {
    const { db } = t;
    await db.execScript(
      "CREATE TABLE t (x int, name varchar(9)); INSERT INTO t VALUES (5, '5'), (15, 'b'), (17, 'c')",
    );
    const all = async (query) => (await query).map(({ n }) => n);
    const tens = sql`x - x % ${10}`;
    const queries = [
      db.query(
        N,
      )`SELECT x - x % $<n> AS n FROM t WHERE x > $<least> GROUP BY x - x % $<n> ORDER BY 1`.bind({
        n: 10,
        least: 0,
      }),
      db.query(
        N,
      )`SELECT ${tens} AS n, count(*) FROM t WHERE x > ${0} GROUP BY ${tens} ORDER BY ${tens} ASC LIMIT ${5}`,
      db.query(N)`SELECT DISTINCT t.x - t.x % $<n> n FROM t ORDER BY (X - x % $<n>)`.bind({
        n: 10,
      }),
      db.query(
        N,
      )`SELECT n FROM (SELECT ${1} + 0 AS one, ${tens} AS n FROM t GROUP BY ${tens}) s WHERE n IN (${[0, 10]}) ORDER BY n`,
    ];
    for (const query of queries) assert.deepEqual(await all(query), [0, 10]);
    // Each of these needs a type of its own.
    assert.deepEqual(
      await all(
        db.query(
          N,
        )`SELECT x AS n FROM t WHERE x = $<q> OR name = $<q> ORDER BY x = $<q>, name = $<q>`.bind({
          q: 5,
        }),
      ),
      [5],
    );
  },
);

testOn("postgres", "only the parameters of a repeated expression are shared", async ({ db }) => {
  const one = sql`x / ${2}`;
  const named = { n: 2, ids: [1] };
  const texts = [
    [
      db.compile()`SELECT DISTINCT ON (${one}) x FROM t WHERE ${one} > 0 ORDER BY ${one}, x`,
      "$1 $2 $1",
    ],
    [db.compile()`SELECT ${one} FROM t GROUP BY ${sql`x / ${2}`}`, "$1 $2"],
    [
      db.compile(
        undefined,
        named,
      )`SELECT 1.5 * x / $<n>, x / $<n> * 2 FROM t GROUP BY ROLLUP (a, x / $<n>) HAVING x / $<n> > 1`,
      "$1 $2 $2 $2",
    ],
    [
      db.compile(
        undefined,
        named,
      )`SELECT a.x / $<n>, b.x / $<n> FROM a, b ORDER BY b.x / $<n> DESC NULLS LAST`,
      "$1 $2 $2",
    ],
    [
      db.compile(
        undefined,
        named,
      )`SELECT x IN ($<ids>) FROM t GROUP BY x IN ($<ids>) UNION SELECT x IN ($<ids>) FROM u`,
      "$1 $1 $2",
    ],
    [
      db.compile(
        undefined,
        named,
      )`SELECT array_agg(DISTINCT f(x, $<n>) ORDER BY f(x, $<n>)), f(x, $<n>) FROM t`,
      "$1 $1 $2",
    ],
  ];
  for (const [{ text, params }, numbers] of texts) {
    assert.equal(text.match(/\$\d/g).join(" "), numbers, text);
    assert.equal(params.length, new Set(numbers.split(" ")).size);
  }
  // One call site, whose two fragments are the same object only at first.
  const count = (a, b) => db.compile()`SELECT ${a} FROM t GROUP BY ${b}`.params;
  const part = (n) => sql`x / ${n}`;
  const same = part(1);
  assert.deepEqual([count(same, same), count(part(1), part(2))], [[1], [1, 2]]);
});

testEverywhere("a value under IS NULL needs no cast", async (t) => {
  await seed(t);
  const find = (q) => t.db.query(User)`FROM users WHERE name = $<q> OR $<q> IS NULL`.bind({ q });
  assert.deepEqual([(await find("Ada")).length, (await find(null)).length], [1, 3]);
  for (const value of [1, true, new Date(), new Uint8Array([0])]) {
    assert.equal((await t.db.query(User)`FROM users WHERE (${value}) IS NOT NULL`).length, 3);
  }
});

testEverywhere("a parameter where the grammar takes none is told how to write it", async (t) => {
  await seed(t);
  const { db } = t;
  const pairs = [
    [1, "Ada"],
    [2, "Ada"],
  ];
  await rejection(
    db.query(User)`FROM users WHERE (id, name) IN (${pairs})`,
    "invalid-parameter",
    /sql\.join\(pairs/,
  );
  const listed = sql.join(pairs.map(([a, b]) => sql`(${a}, ${b})`));
  assert.equal((await db.query(User)`FROM users WHERE (id, name) IN (${listed})`).length, 1);
  await rejection(db.query(User)`FROM ${"users"}`, "query-failed", /sql\.identifier/);
  if (t.dialect === "sqlite")
    await rejection(db.exec`PRAGMA user_version = ${1}`, "query-failed", /PRAGMA takes no/);
  if (t.dialect !== "postgres") return;
  await rejection(
    db.transaction((tx) => tx.exec`SET LOCAL app.user = ${"a"}`),
    "query-failed",
    /set_config\('name', \$\{value\}, true\)/,
  );
  await rejection(db.exec`SELECT now() - INTERVAL ${"1 day"}`, "query-failed", /::interval/);
  await rejection(db.exec`SELECT DATE ${"2024-01-01"}`, "query-failed", /CAST/);
  await rejection(db.exec`NOTIFY jobs, ${"a"}`, "query-failed", /pg_notify/);
  await rejection(db.exec`CREATE TABLE t (a int DEFAULT ${1})`, "query-failed", /CREATE takes no/);
  assert.deepEqual(
    await db.queryOne(V)`SELECT (${2} * INTERVAL '1 day' = ${"2 days"}::interval)::text AS v`,
    { v: "true" },
  );
});
