import assert from "node:assert/strict";
import fc from "fast-check";
import { column, model, sql, table } from "fromsql";
import { host, lacks, names, rejection, seed, testEverywhere, testOn } from "../support.js";

const read = async (db, tag, expression) =>
  (await db.queryOne({ v: tag })`SELECT ${sql.unsafe(expression)} AS v`).v;

/** A table of one column `v`, and a function that stores a value and reads it back. */
async function store({ db, types }, type, tag) {
  await db.execScript(`DROP TABLE IF EXISTS t; CREATE TABLE t (id ${types.key}, v ${type})`);
  const t = table("t", { id: column.int(), v: tag });
  return async (v) => {
    const stored = await db.insert(t, { v });
    const found = await db.queryOne({ v: tag })`FROM t WHERE id = ${stored.id}`;
    assert.deepEqual(stored.v, found.v);
    return found.v;
  };
}

const doubles = (dialect) =>
  fc.double({ noNaN: true, noDefaultInfinity: dialect === "mysql" || lacks.infinity });

function inZone(zone, defer) {
  const before = process.env.TZ;
  process.env.TZ = zone;
  defer(() => (before === undefined ? delete process.env.TZ : (process.env.TZ = before)));
}

testEverywhere("any value of each kind comes back as it went in", async (t) => {
  const instants = fc.date({
    min: new Date("0001-01-01T00:00:00Z"),
    max: new Date("9999-12-31T23:59:59.999Z"),
    noInvalidDate: true,
  });
  const kinds = [
    ["bigint", column.int(), fc.maxSafeInteger()],
    ["bigint", column.bigint(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)],
    [t.types.float, column.float(), doubles(t.dialect).filter((v) => v !== 0)],
    ["text", column.text(), fc.string({ unit: "binary" }).filter((v) => !v.includes("\0"))],
    ["boolean", column.boolean(), fc.boolean()],
    [t.types.instant, column.timestamp(), instants],
    ["date", column.date(), instants.map((v) => v.toISOString().slice(0, 10))],
    [t.types.bytes, column.bytes(), fc.uint8Array()],
    [
      "text",
      column("v", "json/nullable"),
      fc.json().map((v) => JSON.parse(JSON.stringify(JSON.parse(v)))),
    ],
  ];
  for (const [type, tag, values] of kinds) {
    const roundTrip = await store(t, type, tag);
    const holds = async (value) => assert.deepEqual(await roundTrip(value), value);
    await fc.assert(fc.asyncProperty(values, holds), { seed: 7, numRuns: 60 });
  }
});

testEverywhere("any number in a list matches as it does alone", async ({ db, types, dialect }) => {
  const numbers = fc.sample(doubles(dialect), { seed: 7, numRuns: host === "d1" ? 1000 : 3000 });
  await db.execScript(`CREATE TABLE t (v ${types.float})`);
  await db.exec`INSERT INTO t VALUES ${sql.join(numbers.map((v) => sql`(${v})`))}`;
  assert.deepEqual(await db.query({ v: column.float() })`FROM t WHERE v NOT IN (${numbers})`, []);
});

testEverywhere(
  "a whole number past 2^53 is exact or an error",
  async ({ db, types, dialect, nthKey }) => {
    await db.execScript(`CREATE TABLE t (id ${types.key})`);
    await db.execScript(
      dialect !== "postgres"
        ? "INSERT INTO t VALUES (9007199254740992)"
        : "ALTER TABLE t ALTER id RESTART 9007199254740993",
    );
    assert.deepEqual(await db.insert(table("t", { id: column.bigint() }), {}), {
      id: nthKey(2) === 2 ? 9007199254740993n : 9007199254740996n,
    });
    await rejection(
      db.query({ key: column.int("id") })`FROM t`,
      "decode-failed",
      /attribute "key" \(column "id"\) is past 2\^53.*column\.bigint/,
    );
    await rejection(
      db.insert(table("t", { id: column.int() }), {}),
      "decode-failed",
      /write happened/,
    );
    assert.equal(
      await read(db, column.bigint(), "(SELECT max(id) FROM t)"),
      nthKey(2) === 2 ? 9007199254740994n : 9007199254741003n,
    );
  },
);

testEverywhere("each tag reads what it promises", async ({ db, types }) => {
  const real = (text) => `CAST(${text} AS ${types.float})`;
  const cases = [
    [column.int(), "count(*)", 1],
    [column.int(), "42.00", 42],
    [column.int(), real("1e15"), 1e15],
    [column.int(), "-9007199254740991", -9007199254740991],
    [column.bigint(), "7", 7n],
    [column.bigint(), real("1e20"), 10n ** 20n],
    [column.float(), "7", 7],
    [column.float(), "1.25", 1.25],
    [column.decimal(), "19.99", "19.99"],
    [column.decimal(), "0.1 + 0.2", "0.3"],
    [column.decimal(), "9007199254740993", "9007199254740993"],
    [column.decimal(), real("-1.5e-7"), "-0.00000015"],
    [column.decimal(), real("1.5e21"), "1500000000000000000000"],
    [column.decimal(), "'12345678901234567890.10'", "12345678901234567890.10"],
    [column.text(), "42", "42"],
    [column.text(), "1.5", "1.5"],
    [column.boolean(), "1 = 1", true],
    [column.boolean(), "0", false],
    [column.timestamp(), "'2024-03-10T01:02:03+05:30'", new Date("2024-03-09T19:32:03Z")],
    [column.timestamp(), "'2024-03-10'", new Date("2024-03-10T00:00:00Z")],
    [column.timestamp(), "'0042-03-10 01:02'", new Date("0042-03-10T01:02:00Z")],
    [column(), "7", 7],
    [column(), "9007199254740993", 9007199254740993n],
    [column(), real("1.5"), 1.5],
    [column(), "'x'", "x"],
    [column.int().orNull(), "NULL", null],
    [column.int().as().orNull().withDefault(), "NULL", null],
  ];
  for (const [tag, expression, expected] of cases) {
    assert.deepEqual(await read(db, tag, expression), expected, expression);
  }
});

testEverywhere("what a tag cannot read is an error, never a guess", async ({ db }) => {
  const cases = [
    [column.int(), "1.5", /not a whole number/],
    [column.int(), "''", /not a number/],
    [column.int(), "'0x10'", /not a number/],
    [column.int(), "NULL", /is NULL.*orNull/],
    [column.bigint(), "1.5", /not a whole number/],
    [column.float(), "' '", /not a number/],
    [column.decimal(), "'1,5'", /not a number/],
    [column.boolean(), "2", /not a boolean/],
    [column.boolean(), "'t'", /not a boolean/],
    [column.timestamp(), "'2024-02-30'", /ISO form/],
    [column.timestamp(), "'10/03/2024'", /ISO form/],
    [column.date(), "'tomorrow'", /ISO form/],
    [column.bytes(), "'abc'", /not binary/],
    [column("v", "json"), "'{'", /not valid JSON/],
    [column("v", "json"), "'null'", /JSON null.*orNull/],
  ];
  for (const [tag, expression, message] of cases) {
    const error = await rejection(read(db, tag, expression), "decode-failed", message);
    assert.match(error.message, /attribute "v"/);
  }
});

testEverywhere(
  "42 in a text column is '42', and true is true",
  async ({ db, bare, dialect }) => {
    await db.execScript("CREATE TABLE t (v text, b boolean)");
    await db.exec`INSERT INTO t VALUES (${42}, ${true})`;
    const Flags = { v: column.text(), b: column.boolean() };
    assert.deepEqual(await db.insert(table("t", Flags), { v: 42, b: true }), { v: "42", b: true });
    const row = { v: "42", b: dialect === "postgres" ? true : 1 };
    assert.deepEqual(await bare("SELECT * FROM t"), [row, row]);
  },
  { notOnMysql: true },
);

for (const zone of ["America/Los_Angeles", "Pacific/Auckland"]) {
  testEverywhere(`days and instants do not move in ${zone}`, async (t) => {
    inZone(zone, t.defer);
    assert.equal(await (await store(t, "date", column.date()))("2024-03-10"), "2024-03-10");
    const instant = new Date("2024-03-10T02:30:00.120Z");
    assert.deepEqual(
      await (
        await store(t, t.types.zoneless, column.timestamp())
      )(instant),
      instant,
    );
    assert.match((await t.bare("SELECT concat(v) AS v FROM t"))[0].v, /^2024-03-10 02:30:00.120*$/);
    assert.equal((await t.db.exec`DELETE FROM t WHERE v = ${instant}`).rowsAffected, 1);
  });
}

testEverywhere("microseconds are kept by text and cut by timestamp", async ({ db, types }) => {
  await db.execScript(
    `CREATE TABLE t (v ${types.zoneless}); INSERT INTO t VALUES ('1969-12-31 23:59:59.123999')`,
  );
  assert.deepEqual(
    await db.queryOne({ text: column.text("v"), at: column.timestamp("v") })`FROM t`,
    {
      text: "1969-12-31 23:59:59.123999",
      at: new Date("1969-12-31T23:59:59.123Z"),
    },
  );
});

testEverywhere("JSON is encoded once and parsed once", async (t) => {
  for (const type of ["text", "json", ...(t.dialect === "mysql" ? [] : ["jsonb"])]) {
    const roundTrip = await store(t, type, column("v", "json"));
    for (const value of [{ a: [1, "x"] }, [1, { b: null }], "12", "{}", 12, 1.5, false, "", []]) {
      assert.deepEqual(await roundTrip(value), value, `${type}: ${JSON.stringify(value)}`);
    }
    await t.db.exec`INSERT INTO t (id, v) VALUES (100, ${sql.json({ a: [7] })})`;
    const first = {
      sqlite: sql`v -> 'a' ->> 0`,
      postgres: sql`v::jsonb -> 'a' ->> 0`,
      mysql: sql`JSON_VALUE(v, '$.a[0]')`,
    }[t.dialect];
    assert.deepEqual(
      await t.db.query({ n: column.int() })`
        SELECT ${first} AS n FROM t WHERE id IN (1, 100) ORDER BY id`,
      [{ n: 1 }, { n: 7 }],
    );
  }
});

testEverywhere("what is no value is refused by its place, and nothing is sent", async (t) => {
  await seed(t);
  const loop = [];
  loop.push(loop);
  const cases = [
    [undefined, /undefined/],
    [Promise.resolve(1), /await/],
    [{ id: 1 }, /an object.*sql\.json/],
    [new Map(), /instance of Map/],
    [() => 1, /a function/],
    [Symbol("s"), /a symbol/],
    [new Date(NaN), /invalid Date/],
    [new Uint16Array(1), /Uint16Array/],
    ["\ud83d", /surrogate/],
    [loop, /nested too deeply/],
    [sql.json(undefined), /no JSON form/],
    [sql.json({ a: Promise.resolve() }), /await/],
    [sql.json([NaN]), /NaN/],
    [sql.json({ a: 1n }), /bigint/],
    [sql.json(new Set()), /Set/],
    ...{
      mysql: [
        [NaN, /NaN/],
        [-Infinity, /infinity/],
        [10n ** 65n, /65 digits/],
        [[1], /IN \(\$\{list\}\)/],
        [new Date("+010000-01-01"), /9999/],
      ],
      sqlite: [
        [NaN, /NaN/],
        [2n ** 63n, /64 bits/],
        [[1], /IN \(\$\{list\}\)/],
        [new Date("+010000-01-01"), /unixMillis/],
      ],
      postgres: [["a\0b", /NUL/]],
    }[t.dialect],
  ];
  for (const [value, message] of cases) {
    const call = t.db.exec`DELETE FROM users WHERE id = ${3} OR users.age >= ${value}`;
    const error = await rejection(call, "invalid-parameter", message);
    assert.match(error.message, /^Parameter 2, after `users\.age >=`/);
  }
  assert.equal((await names(t.db)).length, 3);
});

testEverywhere(
  "a call reads its arguments at once",
  async ({ open, types }) => {
    const db = open({ poolSize: 1 });
    await db.execScript(`CREATE TABLE t (at ${types.instant}, data ${types.bytes}, n int)`);
    const T = { at: column.timestamp(), data: column.bytes(), n: column.int() };
    const record = { at: new Date(0), data: new Uint8Array([1]), n: 1 };
    const list = [1];
    const calls = [
      db.transaction(async () => {}),
      db.insert(table("t", T), record),
      db.query(T)`FROM t WHERE at = ${record.at} AND data = ${record.data} AND n IN (${list})`,
    ];
    record.at.setTime(5);
    record.data[0] = record.n = list[0] = 5;
    assert.deepEqual((await Promise.all(calls))[2], [
      { at: new Date(0), data: new Uint8Array([1]), n: 1 },
    ]);
  },
  { notOnMysql: true, notOn: ["d1"] },
);

testOn("sqlite", "a Date is stored as CURRENT_TIMESTAMP is, or as the option says", async (t) => {
  const [whole, fraction] = [
    new Date("2024-03-10T01:02:03Z"),
    new Date("2024-03-10T01:02:03.450Z"),
  ];
  const formats = [
    [undefined, "2024-03-10 01:02:03", "2024-03-10 01:02:03.450"],
    ["iso", "2024-03-10T01:02:03.000Z", "2024-03-10T01:02:03.450Z"],
    ["unixSeconds", 1710032523, 1710032523],
    ["unixMillis", 1710032523000, 1710032523450],
  ];
  for (const [timestamps, ...stored] of formats) {
    const roundTrip = await store({ ...t, db: t.open({ timestamps }) }, "", column.timestamp());
    assert.deepEqual(await roundTrip(whole), whole);
    assert.deepEqual(await roundTrip(fraction), timestamps === "unixSeconds" ? whole : fraction);
    assert.deepEqual(await t.bare("SELECT v FROM t"), [{ v: stored[0] }, { v: stored[1] }]);
  }
  await rejection(read(t.db, column.timestamp(), "1710032523"), "decode-failed", /unixSeconds/);
  await rejection(read(t.db, column.text(), "x'ff'"), "decode-failed", /column\.bytes/);
  await rejection(read(t.db, column.int().array(), "'{1}'"), "decode-failed", /SQLite has none/);
});

testOn("sqlite", "a read that comes again tells integers as the first did", async ({ db }) => {
  await db.execScript(
    "CREATE TABLE t (id integer PRIMARY KEY, n int, s text); INSERT INTO t VALUES (1, 1, 'a')",
  );
  const T = model({ n: column.int(), s: column.text() });
  const query = (n, s) =>
    sql`FROM (SELECT n, s FROM t WHERE ${s} IS NULL UNION ALL SELECT ${n}, ${s} LIMIT 1)`;
  for (const method of ["query", "queryOne"]) {
    const pair = async (n, s) =>
      [await db[method](T)`${query(n, s)} ${sql.unsafe(`-- ${method}`)}`].flat()[0];
    for (let run = 0; run < 2; run++) assert.deepEqual(await pair(1, null), { n: 1, s: "a" });
    await rejection(pair(2n ** 53n + 1n, "b"), "decode-failed", /past 2\^53/);
    assert.deepEqual(await pair(2, 2n ** 53n + 1n), { n: 2, s: "9007199254740993" });
  }
  const all = (Model) => db.query(Model)`SELECT n + ${2n ** 53n} AS n FROM t`;
  for (let run = 0; run < 2; run++) await all({ n: column.float() });
  assert.deepEqual(await all({ n: column.bigint() }), [{ n: 2n ** 53n + 1n }]);
});

testOn(
  "postgres",
  "its own types",
  async ({ db }) => {
    await db.execScript("CREATE TYPE mood AS ENUM ('ok', 'a b'); CREATE DOMAIN flag AS boolean");
    const uuid = "6ba7b810-9dad-11d1-80b4-00c04fd430c8";
    const cases = [
      [column.text(), `'${uuid}'::uuid`, uuid],
      [column.text(), "'ok'::mood", "ok"],
      [column.decimal(), "12.50::numeric(10, 2)", "12.50"],
      [column.float(), "'NaN'::float8", NaN],
      [column.float(), "0.1::real", 0.1],
      [column.boolean(), "true::flag", true],
      [column.timestamp(), "'0044-03-15 12:00 BC'::timestamp", new Date("-000043-03-15T12:00:00Z")],
      [column.date(), "'12345-01-02'::date", "12345-01-02"],
      [column(), "true", true],
      [column(), "1.50", "1.50"],
      [column(), `'{"a": 1}'::jsonb`, '{"a": 1}'],
      [column(), "'\\x00ff'::bytea", new Uint8Array([0, 255])],
      [column.text().array(), "'{ok,a b}'::mood[]", ["ok", "a b"]],
      [column.boolean().array(), "ARRAY[true::flag]", [true]],
      [column.int().array(), "'[0:1]={1,2}'::int[]", [1, 2]],
      [column().array(), "ARRAY[1, 2]::bigint[]", [1, 2]],
      [column.int().orNull().array(), "NULL::int[]", null],
      [column.int().array({ nullElements: true }), "ARRAY[1, NULL]", [1, null]],
    ];
    for (const [tag, expression, expected] of cases) {
      assert.deepEqual(await read(db, tag, expression), expected, expression);
    }
    const refusals = [
      [column.timestamp(), "'infinity'::timestamptz", /column\.text/],
      [column.date(), "'0001-01-01 BC'::date", /before the year 1/],
      [column.int().array().orNull(), "ARRAY[1, NULL]", /nullElements/],
      [column.int().array(), "ARRAY[[1], [2]]", /several dimensions/],
      [column.int().array(), "1", /not an array/],
      [column.int(), "ARRAY[1]", /not a number/],
    ];
    for (const [tag, expression, message] of refusals) {
      await rejection(read(db, tag, expression), "decode-failed", message);
    }
  },
  { needsDefaults: true },
);

testOn("postgres", "arrays and far years come back as they went in", async (t) => {
  const cases = [
    [
      "text[]",
      column.text().array({ nullElements: true }),
      ["", "NULL", null, 'a"\\', " {,} ", "\n"],
    ],
    ["int[]", column.int().array(), []],
    ["bytea[]", column.bytes().array(), [new Uint8Array([0, 92]), new Uint8Array()]],
    ["timestamptz[]", column.timestamp().array(), [new Date(1)]],
    ["jsonb[]", column("v", "json").array(), [{ a: "b" }, [1], "x"]],
    ["timestamptz", column.timestamp(), new Date("0000-02-29T00:00:00Z")],
    ["timestamptz", column.timestamp(), new Date("+012345-01-01T00:00:00Z")],
    ["float8", column.float(), -0],
  ];
  for (const [type, tag, value] of cases) {
    assert.deepEqual(await (await store(t, type, tag))(value), value);
  }
  const roundTrip = await store(t, "int[]", column.int().array());
  await rejection(roundTrip([1, null]), "invalid-parameter", /nullElements/);
  await rejection(roundTrip(1), "invalid-parameter", /\.array\(\)/);
  assert.deepEqual(await t.db.queryOne({ v: column.boolean() })`SELECT 2 = ANY (${[1, 2]}) AS v`, {
    v: true,
  });
});
