import assert from "node:assert/strict";
import { column, sql, table, tablename } from "fromsql";
import {
  ada,
  bob,
  cy,
  lacks,
  names,
  quoted,
  rejection,
  seed,
  standard,
  testEverywhere,
  testOn,
  thrown,
  User,
} from "../support.js";

const V = { v: column.text() };

testEverywhere("each bind is a run of its own", async (t) => {
  const { db } = t;
  await seed(t);
  const byId = db.queryOne(
    User,
  )`sql FROM users WHERE id = $<id> ${sql`AND id >= $<id>`} AND id > ${0}`;
  assert.deepEqual(await Promise.all([byId.bind({ id: 1 }), byId.bind({ id: 2, unused: {} })]), [
    ada,
    bob,
  ]);
  const older = db.exec`UPDATE users SET age = age + $<years> WHERE id IN ($<ids>)`;
  assert.deepEqual(await older.bind({ years: 1, ids: [1, 3] }), { rowsAffected: 2 });
  assert.deepEqual(await older.bind({ years: 1, ids: 3 }), { rowsAffected: 1 });
  assert.equal((await byId.bind({ id: 3 })).age, 11);
});

testEverywhere("an unbound name rejects, and only when awaited", async (t) => {
  await seed(t);
  const remove = t.db.exec`DELETE FROM users WHERE id = $<userId> OR id = 3`;
  assert.ok(!(remove instanceof Promise));
  await rejection(remove, "invalid-parameter", /\$<userId>.*\.bind/);
  await rejection(remove.bind({ userID: 1 }), "invalid-parameter", /not bound.*"userID"/);
  await rejection(
    remove.bind({ userId: undefined }),
    "invalid-parameter",
    /\$<userId> is undefined/,
  );
  await rejection(remove.bind({ userId: sql`1` }), "invalid-parameter", /fragment/);
  await rejection(t.db.exec`SELECT $<constructor>`.bind({}), "invalid-parameter", /not bound/);
  assert.equal((await names(t.db)).length, 3);
});

testEverywhere("markers inside quotes and comments are left as typed", async ({ db }) => {
  const inner = sql`${sql`'? $1 $<x> '' :y'`} /* ? $2 $<x> */`;
  const row = await db.queryOne({ v: column.text("? $1 $<x>"), n: column.text() })`
    SELECT ${inner} AS ${quoted("? $1 $<x>")}, -- ? $3 $<x> '
      ${"n"} AS n`;
  assert.deepEqual(row, { v: "? $1 $<x> ' :y", n: "n" });
});

testOn("postgres", "dollar quotes, escape strings, nested comments and ?", async ({ db }) => {
  const row = await db.queryOne(V)`
    SELECT $a$ $1 ' $<x> $$ $a$ || ${sql`$$?$$`} || E'\' $2'
      '\' $3' /* /* $4 */ $<x> */ || ('{"k":1}'::jsonb ? ${"k"})::text AS v, 1 AS a$1`;
  assert.deepEqual(row, { v: " $1 ' $<x> $$ ?' $2' $3true" });
});

testOn("sqlite", "names in brackets and escaped backticks", async ({ db }) => {
  const Odd = { a: column.int("a?"), b: column.int("$<b>'") };
  assert.deepEqual(await db.queryOne(Odd)`SELECT ${1} AS \`a?\`, 2 AS [$<b>']`, { a: 1, b: 2 });
});

testOn(
  ["sqlite", "postgres"],
  "backslashes reach the database as typed",
  async ({ db }) => {
    assert.deepEqual(await db.queryOne(V)`SELECT '\d+\.\d+ \n \\ \u \x \` \${x} \\\`' AS v`, {
      v: "\\d+\\.\\d+ \\n \\\\ \\u \\x ` ${x} \\\\`",
    });
  },
  { needsDefaults: true },
);

testOn(
  "mysql",
  "backticks, backslashes, both string quotes and three kinds of comment",
  async (t) => {
    const Odd = { a: column.text("a?`"), b: column.text(), c: column.int(), d: column.boolean() };
    const row = await t.db.queryOne(Odd)`
    SELECT 'it\'s ? \\' AS \`a?\`\`\`, "\"? $<x>""'" AS b, # ? '
      1--1 + ${sql`${1} # ?`} + ${sql`1 --`} /* ? */ AS c, -- ?
      '1.5' REGEXP '^\\d\\.\\d$' AS d`;
    assert.deepEqual(row, { a: "it's ? \\", b: `"? $<x>"'`, c: 4, d: true });
    await rejection(
      t.db.exec`SELECT 1 /*! + ? */`,
      "query-failed",
      /1 parameters where fromsql finds 0/,
    );
  },
  { needsDefaults: true },
);

testOn(
  "postgres",
  "a regular expression works as typed",
  async ({ db }) => {
    assert.deepEqual(
      await db.query(V)`FROM unnest(${["1.5", "d.d"]}::text[]) v WHERE v ~ '\d+\.\d+'`,
      [{ v: "1.5" }],
    );
  },
  { needsDefaults: true },
);

testEverywhere("text that cannot work is refused with the way to write it", async (t) => {
  const { db } = t;
  const placeholder = sql.unsafe(t.dialect === "postgres" ? "$1" : "?");
  const cases = [
    [db.query(User)`FROM users WHERE name LIKE '%${"a"}%'`, /LIKE \$\{`%\$\{term\}%`\}/],
    [db.query(User)`FROM users WHERE name = '${sql`x`}'`, /inside SQL quotes/],
    [db.query(User)`FROM "${"users"}"`, t.dialect === "mysql" ? /quotes/ : /sql\.identifier/],
    [db.query(User)`FROM users -- WHERE id = ${1}`, /comment/],
    [db.query(User)`FROM users /* ${1} */`, /comment/],
    [db.query(User)`FROM users WHERE ${sql`name = 'a`} OR ${sql`'`}`, /never closed/],
    [db.query(User)`FROM users ${sql.unsafe("/* ")} WHERE id = 1`, /never closed/],
    [db.query(User)`FROM users ${sql.unsafe("\0")} WHERE id = 1`, /NUL/],
    [db.query(User)`FROM users WHERE id = ${placeholder} OR id = ${2}`, /typed into the SQL/],
  ];
  await Promise.all(
    cases.map(([query, message]) => rejection(query, "invalid-parameter", message)),
  );
});

testEverywhere("fragments nest and keep their parameters", async (t) => {
  const { db } = t;
  await seed(t);
  const find = (filters, order) => db.query(User)`
    FROM users ${filters.length > 0 ? sql`WHERE ${sql.join(filters, sql` AND `)}` : sql``}
    ORDER BY ${sql.identifier("users", order)} DESC LIMIT ${10} OFFSET ${0}`;
  assert.deepEqual(await find([], "id"), [cy, bob, ada]);
  assert.deepEqual(await find([sql`age > ${5}`], "id"), [cy, ada]);
  assert.deepEqual(await find([sql`age > ${5}`], "age"), [ada, cy]);
  assert.deepEqual(await find([sql`age > ${5}`, sql`(${sql`name <> ${"Cy"}`})`], "id"), [ada]);
  assert.deepEqual(await find([sql`id IN (${sql.join([1, sql`1 + ${1}`])})`], "id"), [bob, ada]);
  assert.deepEqual(
    await db.query(User)`
      SELECT ${sql.columns(User, "u")} FROM users u JOIN posts p ON p.user_id = u.id WHERE p.id = 3`,
    [bob],
  );
  assert.equal(
    standard(db.compile()`SELECT ${sql.columns(User)}`.text),
    'SELECT "id", "name", "age"',
  );
});

testEverywhere("one call site takes a value, a list and a fragment in turn", async (t) => {
  await seed(t);
  const find = (item) => t.db.query(User)`FROM users WHERE id IN (${item}) ORDER BY id`;
  for (let round = 0; round < 2; round++) {
    assert.deepEqual(await find(1), [ada]);
    assert.deepEqual(await find([2, 3]), [bob, cy]);
    assert.deepEqual(await find(sql`1, ${2}`), [ada, bob]);
    assert.deepEqual(await find(sql`${[3]}`), [cy]);
    assert.deepEqual(await find(sql.unsafe("2")), [bob]);
    assert.deepEqual(await find(sql.unsafe("3")), [cy]);
  }
});

testEverywhere("no token spans two fragments", async (t) => {
  const { db } = t;
  await seed(t);
  assert.deepEqual(await db.query(User)`FROM users WHERE ${sql`true -- note`} AND id = 1`, [ada]);
  assert.deepEqual(await db.query(User)`FROM users WHERE id = 1 -${sql`-1`}`, [bob]);
  assert.deepEqual(await db.query(User)`FROM users WHERE id = 1${sql`AND true`}LIMIT${1}`, [ada]);
  assert.deepEqual(await db.query(User)`FROM users ORDER BY id LIMIT$<n>OFFSET 2`.bind({ n: 1 }), [
    cy,
  ]);
  const commented = await db.query(User)`
    FROM users WHERE id NOT /* a */ IN ( -- b
      ${[1, 2]} -- c
    ) AND true`;
  assert.deepEqual(commented, [cy]);
});

testEverywhere("parsed JSON cannot pass for a fragment or a template", async ({ db }) => {
  const lookalikes = [
    JSON.parse(JSON.stringify(sql`1`)),
    { ...sql`1` },
    Object.create(Object.getPrototypeOf(sql`1`)),
    JSON.parse('{"type":"unsafe","text":"1","toSql":"1","~fromsql":{"is":"fragment"}}'),
  ];
  for (const fake of lookalikes) await rejection(db.exec`SELECT ${fake}`, "invalid-parameter");
  thrown(() => sql(JSON.parse('{"raw":["1"],"0":"1","length":1}')), "invalid-parameter");
});

testEverywhere("misused fragments are refused", async ({ db }) => {
  thrown(() => sql("SELECT 1"), "invalid-parameter", /tagged template/);
  thrown(() => sql.join([1, 2], " OR "), "invalid-parameter", /must be a fragment/);
  thrown(() => sql.join("ab"), "invalid-parameter", /array/);
  thrown(() => sql.identifier(), "invalid-parameter");
  thrown(() => sql.identifier("a", ""), "invalid-parameter");
  thrown(() => sql.unsafe(1), "invalid-parameter");
  thrown(() => sql.columns({ u: tablename("u", User) }), "invalid-model");
  thrown(() => `WHERE ${sql`true`}`, "invalid-parameter", /cannot become a string/);
  await rejection(db.exec`SELECT ${[sql`1`, sql`2`]}`, "invalid-parameter", /sql\.join/);
});

testEverywhere("limits get a clear refusal", async ({ db }) => {
  const alternating = Array.from({ length: 50_000 }).reduce(
    (inner) => sql.and(sql.or(inner)),
    sql`1`,
  );
  await rejection(db.exec`SELECT ${alternating}`, "limit-exceeded", /1000 deep/);
  const many = sql.join(Array.from({ length: 70_000 }, (_, index) => index));
  await rejection(db.exec`SELECT 1 IN (${many})`, "limit-exceeded", /70000 parameters/);
});

testEverywhere("a list matches at any length", async (t) => {
  const { db } = t;
  await seed(t);
  const within = (ids) => db.query(User)`FROM users WHERE id IN (${ids}) ORDER BY id`;
  const without = (ids) => db.query(User)`FROM users WHERE id not in(${ids}) ORDER BY id`;
  assert.deepEqual(await within([]), []);
  assert.deepEqual(await without([]), [ada, bob, cy]);
  assert.deepEqual(await within([3, 1, 1]), [ada, cy]);
  assert.deepEqual(await without([3, 1]), [bob]);
  const many = Array.from({ length: 100_000 }, (_, index) => index + 2);
  assert.deepEqual(await within(many), [bob, cy]);
  assert.deepEqual(await without(many), [ada]);
  assert.deepEqual(await db.query(User)`FROM users WHERE age NOT IN (${[36]})`, [cy]);
  assert.equal((await db.query(User)`FROM users WHERE age NOT IN (${[]})`).length, 3);
  assert.deepEqual(await db.query(User)`FROM users WHERE NOT (id IN (${[1, 2]}))`, [cy]);
});

testEverywhere(
  "a list matches the rows that its values match one by one",
  async ({ db, types, dialect }) => {
    const infinities = dialect === "mysql" || lacks.infinity ? [] : [Infinity, -Infinity];
    const cases = [
      ["text", [42, 1.5, "42", 'a"b\\', "NULL", "", " x, {y} "]],
      ["bigint", [9007199254740993n, 9007199254740992n, "7"]],
      ["boolean", [true]],
      [types.float, [0.1, 1e300, 5e-324, ...infinities, 3]],
      [types.instant, [new Date(0), new Date("2024-03-10T01:02:03.456Z")]],
      [types.bytes, [new Uint8Array([0, 34, 92, 255]), new Uint8Array()]],
    ];
    const N = { n: column.int() };
    for (const [type, values] of cases) {
      await db.execScript(`DROP TABLE IF EXISTS t; CREATE TABLE t (n int, v ${type})`);
      for (const [n, value] of values.entries())
        await db.exec`INSERT INTO t VALUES (${n}, ${value})`;
      for (const value of values) {
        const single = await db.query(N)`FROM t WHERE v = ${value} ORDER BY n`;
        assert.notEqual(single.length, 0);
        assert.deepEqual(await db.query(N)`FROM t WHERE v IN (${[value]}) ORDER BY n`, single);
      }
      assert.deepEqual(await db.query(N)`FROM t WHERE v NOT IN (${values})`, []);
    }
  },
);

testEverywhere("a list that cannot work is refused", async ({ db }) => {
  const cases = [
    [db.exec`SELECT 1 IN (${[1]}, 2)`, /beside other items/],
    [db.exec`SELECT 1 IN (2, ${[1]})`, /beside other items/],
    [db.exec`SELECT 1 NOT IN (${[1, null]})`, /holds null/],
    [db.exec`SELECT 1 IN (${[1, undefined]})`, /holds undefined/],
    [db.exec`SELECT 1 IN (${[[1]]})`, /holds an array/],
    [db.exec`SELECT 1 IN ${[1]}`, /without parentheses/],
  ];
  await Promise.all(
    cases.map(([query, message]) => rejection(query, "invalid-parameter", message)),
  );
});

testEverywhere(
  "any name is a name like any other",
  async ({ db }) => {
    const odd = [
      "order",
      'a"b',
      "__proto__",
      'x"]); throw 1; //',
      "constructor",
      "a\\\n\u2028'`${b}",
    ];
    const columns = sql.join(odd.map((name) => sql`${sql.identifier(name)} int`));
    await db.exec`CREATE TABLE ${sql.identifier('se"lect')} (${columns})`;
    const Odd = Object.fromEntries(odd.map((name) => [name, column.int().orNull()]));
    const oddities = table('se"lect', Odd, "__proto__");
    const record = Object.fromEntries(odd.map((name, index) => [name, index]));
    assert.deepEqual(await db.insert(oddities, record), record);
    await db.patch(oddities, record);
    const Join = Object.fromEntries(odd.map((name) => [name, tablename('t"', Odd).optional()]));
    assert.deepEqual(
      await db.queryOne(Join)`FROM ${quoted('se"lect')} ${quoted('t"')}`,
      Object.fromEntries(odd.map((name) => [name, record])),
    );
    await db.delete(oddities, 2);
    assert.deepEqual(
      await db.insert(oddities, {}),
      Object.fromEntries(odd.map((name) => [name, null])),
    );
  },
  { notOnMysql: true },
);
