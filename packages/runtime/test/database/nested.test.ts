import assert from "node:assert/strict";
import { column, computed, many, model, one, sql, table, tablename } from "fromsql";
import { mockDatabase } from "fromsql/testing";
import { test } from "../../../../test/harness/index.js";
import { atomically, gather, isMysql, rejection, testEverywhere, testOn } from "../support.js";

const Author = model({ id: column.int(), name: column.text() });
const Book = model({ id: column.int(), title: column.text() });
const Team = model({ name: column.text() });
const [ada, bob] = [
  { id: 1, name: "Ada" },
  { id: 2, name: "Bob" },
];
const book = (id) => ({ id, title: `Book ${id}` });

const fill = (db) =>
  db.execScript(`
    CREATE TABLE teams (id int PRIMARY KEY, name varchar(50) NOT NULL);
    CREATE TABLE authors (id int PRIMARY KEY, name varchar(50) NOT NULL, team_id int);
    CREATE TABLE books (id int PRIMARY KEY, author_id int NOT NULL, title varchar(50) NOT NULL, pages int);
    CREATE TABLE notes (book_id int NOT NULL, body varchar(50) NOT NULL);
    INSERT INTO teams VALUES (1, 'Red');
    INSERT INTO authors VALUES (1, 'Ada', 1), (2, 'Bob', NULL);
    INSERT INTO books VALUES (1, 1, 'Book 1', 30), (2, 1, 'Book 2', 10), (3, 1, 'Book 3', NULL);
    INSERT INTO notes VALUES (2, 'b'), (2, 'a'), (3, 'c');`);

testEverywhere("many, one and computed give a row its children, at any depth", async ({ db }) => {
  await fill(db);
  const notes = many(
    column.text("body"),
  )`FROM notes n WHERE n.book_id = b.id AND a.id > ${0} ORDER BY n.body`;
  const Whole = Author.extend({
    books: many(
      Book.extend({ notes }),
    )`FROM books b WHERE b.author_id = a.id ORDER BY b.id DESC LIMIT ${2}`,
    team: one(Team)`FROM teams t WHERE t.id = a.team_id -- if any`.optional(),
    initial: computed(column.text())`upper(substr(a.name, ${1}, 1))`,
  });
  const wanted = [
    {
      ...ada,
      books: [
        { ...book(3), notes: ["c"] },
        { ...book(2), notes: ["a", "b"] },
      ],
      team: { name: "Red" },
      initial: "A",
    },
    { ...bob, books: [], team: null, initial: "B" },
  ];
  const all = (on) => on.query(Whole)`FROM authors a WHERE a.id < ${9} ORDER BY initial`;
  for (let run = 0; run < 3; run++) assert.deepEqual(await all(db), wanted);
  assert.deepEqual(await atomically(db, all), wanted);
  assert.deepEqual(
    await gather(db.queryChunks(Whole, { chunkSize: 1 })`FROM authors a ORDER BY id`),
    wanted.map((each) => [each]),
  );
  assert.deepEqual(
    (await db.queryPage(Whole, { orderBy: ["-initial", "id"] })`FROM authors a`).rows,
    wanted.toReversed(),
  );
});

testEverywhere(
  "each value goes to its own place, in a model that is made for each call",
  async ({ db }) => {
    await fill(db);
    const read = (least, ids, order, skipped) =>
      db.queryOne({
        id: column.int(),
        books: many(
          column.int("id"),
        )`FROM books b WHERE b.id IN (${ids}) AND b.id <> $<other> ORDER BY ${sql.orderBy(Book, order)} LIMIT ${5} OFFSET ${skipped}`,
      })`WITH a AS (SELECT id FROM authors WHERE id >= ${least}) FROM a WHERE id < ${least + 1}`.bind(
        { other: 9 },
      );
    assert.deepEqual(await read(1, [1, 2, 3], "-id", 1), { id: 1, books: [2, 1] });
    assert.deepEqual(await read(2, [1, 3], "id", 0), { id: 2, books: [1, 3] });
    assert.deepEqual(await read(2, [], "id", 0), { id: 2, books: [] });
  },
);

testEverywhere("they stand beside tablenames, inside them, and around them", async ({ db }) => {
  await fill(db);
  const count = computed(column.int())`SELECT count(*) FROM books WHERE author_id = a.id`;
  const pairs = many({
    b: tablename("b", Book),
    n: tablename("n", { body: column.text() }).optional(),
  })`
    FROM books b LEFT JOIN notes n ON n.book_id = b.id WHERE b.author_id = a.id AND b.id <> 2 ORDER BY b.id`;
  assert.deepEqual(
    await db.query({
      a: tablename("a", Author),
      t: tablename("t", Team.extend({ count })).optional(),
      pairs,
    })`
      FROM authors a LEFT JOIN teams t ON t.id = a.team_id ORDER BY a.id`,
    [
      {
        a: ada,
        t: { name: "Red", count: 3 },
        pairs: [
          { b: book(1), n: null },
          { b: book(3), n: { body: "c" } },
        ],
      },
      { a: bob, t: null, pairs: [] },
    ],
  );
});

testEverywhere("one is the first row, and an error where there is none", async ({ db }) => {
  await fill(db);
  const last = one(Book)`FROM books b WHERE b.author_id = a.id ORDER BY b.id DESC`;
  const second = one(Book)`FROM books b WHERE b.author_id = a.id ORDER BY b.id LIMIT 2 OFFSET 1`;
  assert.deepEqual(await db.query({ last, second })`FROM authors a WHERE id = 1`, [
    { last: book(3), second: book(2) },
  ]);
  await assert.rejects(db.query({ last })`FROM authors a`, {
    code: "decode-failed",
    message: /"last" is missing.*\.optional\(\)/,
  });
  await assert.rejects(
    db.query({ books: many({ pages: column.int() })`FROM books` })`FROM authors`,
    {
      code: "decode-failed",
      message: /^The value for the attribute "books.pages" is NULL/,
    },
  );
});

testEverywhere("a nested model's column is never taken from the outer query", async ({ db }) => {
  await fill(db);
  const Wrong = { name: column.text() };
  for (const from of [sql`books b`, sql`books a`, sql`books b JOIN notes n ON n.book_id = b.id`])
    await assert.rejects(db.query({ x: many(Wrong)`FROM ${from}` })`FROM authors a`, {
      code: "query-failed",
    });
  await assert.rejects(db.query({ x: many(tablename("a", Wrong))`FROM books b` })`FROM authors a`, {
    code: "invalid-model",
  });
  const joined = many({
    body: column.text(),
  })`FROM books b JOIN notes n ON n.book_id = b.id WHERE author_id = a.id AND name = 'Ada' ORDER BY body`;
  assert.deepEqual(await db.query(joined)`FROM authors a ORDER BY id`, [
    ["a", "b", "c"].map((body) => ({ body })),
    [],
  ]);
});

testEverywhere(
  "a nested query may group, or is refused with the reason",
  async ({ db, dialect }) => {
    await fill(db);
    const counts = many({ id: column.int("book_id"), n: computed(column.int())`count(*)` })`
    FROM notes WHERE book_id > a.id GROUP BY book_id ORDER BY n DESC`;
    const read = db.queryOne(counts)`FROM authors a WHERE id = 1`;
    if (dialect === "mysql")
      await assert.rejects(read, { code: "unsupported", message: /has GROUP BY/ });
    else
      assert.deepEqual(await read, [
        { id: 2, n: 2 },
        { id: 3, n: 1 },
      ]);
  },
);

testEverywhere(
  "a large nested result is whole, and in order",
  async ({ db }) => {
    await db.execScript("CREATE TABLE lines_ (id int PRIMARY KEY, body text NOT NULL)");
    const Line = model({ id: column.int(), body: column.text() });
    const lines = Array.from({ length: 3000 }, (_, id) => ({
      id,
      body: `${(id * 7919) % 3000} `.padEnd(500, '"'),
    }));
    await db.insertMany(table("lines_", Line), lines);
    const nested = many(Line)`FROM lines_ l ORDER BY (l.id * 7919) % 3000`;
    const sorted = lines.toSorted((a, b) => parseInt(a.body) - parseInt(b.body));
    assert.deepEqual(
      await db.queryOne(many(nested)`FROM lines_ m WHERE m.id = 0`)`FROM lines_ o WHERE o.id = 0`,
      [sorted],
    );
  },
  { notOn: ["d1"] },
);

testOn(
  "mysql",
  "what the server cuts short is an error",
  async ({ db }) => {
    await db.execScript("CREATE TABLE big (id int PRIMARY KEY, body longtext NOT NULL)");
    const packet = await db.queryOne(column.int())`SELECT @@max_allowed_packet`;
    await db.exec`INSERT INTO big VALUES (1, repeat('a', ${packet / 4})), (2, repeat('b', ${packet / 2 + 1}))`;
    for (const nest of [
      many,
      (of) =>
        (...args) =>
          one(of)(...args).optional(),
    ]) {
      await rejection(
        db.query({
          x: nest(column.text("body"))`FROM big b ORDER BY b.id DESC`,
        })`FROM big a WHERE a.id = 1`,
        "decode-failed",
        /cut short/,
      );
    }
  },
  { passes: ["direct"] },
);

testEverywhere(
  "a lone tag is a model, and DISTINCT starts a generated SELECT",
  async ({ db, dialect }) => {
    await fill(db);
    assert.equal(await db.queryOne(column.int())`SELECT count(*) FROM books`, 3);
    assert.equal(
      await db.queryOptional(column.int().orNull())`SELECT pages FROM books WHERE id = 3`,
      null,
    );
    assert.deepEqual(await db.query(column.text("name"))`FROM authors ORDER BY id`, ["Ada", "Bob"]);
    assert.deepEqual(
      await gather(db.queryChunks(column.int())`SELECT id FROM authors ORDER BY id`),
      [[1, 2]],
    );
    assert.deepEqual(
      await db.query(
        tablename("a", Author),
      )`DISTINCT FROM authors a JOIN books b ON b.author_id = a.id`,
      [ada],
    );
    assert.deepEqual(
      await db.query(
        tablename("t", Team).optional(),
      )`FROM authors a LEFT JOIN teams t ON t.id = a.team_id ORDER BY a.id`,
      [{ name: "Red" }, null],
    );
    await assert.rejects(db.query(column.int())`SELECT id, name FROM authors`, {
      code: "decode-failed",
      message: /one column/,
    });
    await assert.rejects(db.query(column.int())`FROM authors`, {
      code: "invalid-model",
      message: /needs the name/,
    });
    if (dialect !== "postgres") return;
    const Sum = Book.extend({ n: computed(column.int())`${5}::int` });
    assert.deepEqual(
      await db.query(Sum)`DISTINCT ON (author_id + ${1}) FROM books WHERE id = ${2}`,
      [{ ...book(2), n: 5 }],
    );
    assert.deepEqual(
      await db.query(Book)`DISTINCT ON (author_id) FROM books ORDER BY author_id, id DESC`,
      [book(3)],
    );
  },
);

test("where its SQL has no place, such a tag is refused", async () => {
  const db = mockDatabase();
  const Whole = Author.extend({ books: many(Book)`FROM books` });
  const refused = { code: "invalid-model", message: /"books" has SQL of its own/ };
  await assert.rejects(db.query(Whole)`SELECT * FROM authors`, refused);
  assert.throws(() => table("authors", Whole), refused);
  assert.throws(() => sql.columns(Whole), refused);
  assert.throws(() => sql.orderBy(Whole, "books"), { code: "invalid-parameter" });
  assert.throws(() => computed(Book), { code: "invalid-model" });
  assert.throws(() => model({ books: many(Book) }), { message: /give many\(\).* its SQL/ });
  await assert.rejects(db.query({ books: many(Book)`SELECT * FROM books` })`FROM authors`, {
    message: /must start at FROM/,
  });
  db.plan.query(Whole, []);
  assert.deepEqual(await db.query(Whole)`FROM authors`, []);
});

testEverywhere(
  "a nested ORDER BY that names an attribute sorts as it does at the top level",
  async ({ db }) => {
    await fill(db);
    const Ranked = model({
      id: column.int(),
      title: computed(column.int())`${0} - b.id`,
      parity: computed(column.int())`b.id % 2`,
      constant: computed(column.int())`1`,
    });
    const orders = [
      sql`title`,
      sql`TITLE DESC`,
      sql`parity, (title)`,
      sql`b.title`,
      sql`constant, title`,
      sql.orderBy(Ranked, ["-parity", "title"]),
    ];
    for (const order of orders) {
      const query = sql`FROM books b WHERE b.author_id = 1 ORDER BY ${order}`;
      const wanted = await db.query(Ranked)`${query}`;
      const Nested = {
        all: many(Ranked)`${query}`,
        two: many(Ranked)`${query} LIMIT 2`,
        first: one(Ranked)`${query}`,
      };
      assert.deepEqual(await db.queryOne(Nested)`FROM teams`, {
        all: wanted,
        two: wanted.slice(0, 2),
        first: wanted[0],
      });
    }
    const byNumber = one(Ranked)`FROM books b ORDER BY 2`;
    assert.equal((await db.queryOne(byNumber)`FROM teams`).id, 3);
  },
);

testEverywhere(
  "a nested LIMIT keeps its parameters and its order at any depth, in pages and in chunks",
  async ({ db }) => {
    await fill(db);
    const notes = many(column.text("body"))`
    FROM notes n WHERE n.book_id = b.id AND a.id IN (${[1, 7]}) AND n.body <> '?' -- a comment
    ORDER BY n.body = ${"a"}, n.body LIMIT ${1}`;
    const books = many({ id: column.int(), notes, next: computed(column.int())`b.id + ${1}` })`
    FROM books b WHERE b.author_id = a.id AND b.id > ${0} ORDER BY b.id DESC LIMIT $<most> OFFSET ${1}`;
    const Whole = { id: column.int(), books };
    const adas = [
      { id: 2, notes: ["b"], next: 3 },
      { id: 1, notes: [], next: 2 },
    ];
    for (const most of [0, 1, 5]) {
      const wanted = [
        { id: 1, books: adas.slice(0, most) },
        { id: 2, books: [] },
      ];
      const query = sql`FROM authors a WHERE a.id < ${9}`;
      assert.deepEqual(await db.query(Whole)`${query} ORDER BY id`.bind({ most }), wanted);
      assert.deepEqual(
        (await gather(db.queryChunks(Whole)`${query} ORDER BY id`.bind({ most }))).flat(),
        wanted,
      );
      assert.deepEqual(
        (await db.queryPage(Whole, { orderBy: "id" })`${query}`.bind({ most })).rows,
        wanted,
      );
    }
  },
);

if (isMysql) {
  testOn("mysql", "a nested LIMIT reads only about that many children", async ({ open }) => {
    const db = open({ poolSize: 1 });
    // Four parents have a thousand children each, one after another, and the fifth has none.
    const children = Array.from(
      { length: 4000 },
      (_, id) => `(${id}, ${1 + Math.floor(id / 1000)}, ${id}, 'child')`,
    );
    await db.execScript(`CREATE TABLE parents (id int PRIMARY KEY); INSERT INTO parents VALUES (1), (2), (3), (4), (5);
      CREATE TABLE children (id int PRIMARY KEY, parent_id int, made int, name text, KEY (parent_id), KEY (parent_id, made));
      INSERT INTO children VALUES ${children}; ANALYZE TABLE children`);
    const rowsRead = async () => {
      const counters = await db.query({
        Value: column.int(),
      })`SHOW SESSION STATUS LIKE 'Handler_read%'`;
      return counters.reduce((sum, { Value }) => sum + Value, 0);
    };
    const cases = [
      { clauses: sql`c.parent_id = p.id ORDER BY c.id DESC`, ids: [1999, 1998, 1997] },
      { clauses: sql`p.id = parent_id ORDER BY made`, ids: [1000, 1001, 1002] },
      {
        clauses: sql`${sql.and(sql`name <> ${""}`, sql`c.parent_id = p.id`)} ORDER BY c.made DESC`,
        ids: [1999, 1998, 1997],
      },
    ];
    for (const { clauses, ids } of cases) {
      const few = many({
        id: column.int(),
        name: column.text(),
      })`FROM children c WHERE ${clauses} LIMIT ${3}`;
      const before = await rowsRead();
      const lists = await db.query(few)`FROM parents p ORDER BY p.id`;
      const read = (await rowsRead()) - before;
      assert.deepEqual(
        lists[1].map(({ id }) => id),
        ids,
      );
      // Each child is read from the table, and once more from the derived table.
      assert.ok(read < 100, `${read} rows were read for 12 children`);
    }
  });
}

testOn(
  "mysql",
  "a nested LIMIT keeps its order where the link to the parent is not one value",
  async ({ db }) => {
    await db.execScript(`CREATE TABLE parents (id int); INSERT INTO parents VALUES (1);
    CREATE TABLE children (id int, parent_id int, spelt varchar(9));
    INSERT INTO children VALUES (1, 2, '1'), (2, 1, '01'), (3, 0, '1.0'), (4, 1, '01')`);
    const conditions = [
      sql`c.spelt = p.id`,
      sql`c.parent_id = p.id OR c.id < 4`,
      sql`c.id < 4 OR c.id > 0 AND c.parent_id = p.id`,
      sql`NOT (c.id > 9 AND c.parent_id = p.id)`,
      sql`CASE WHEN c.id > 9 AND c.parent_id = p.id AND TRUE THEN 0 ELSE 1 END`,
      sql`0 BETWEEN 0 AND c.parent_id = p.id`,
      sql`c.parent_id = d.parent_id`,
    ];
    for (const condition of conditions) {
      const first = many(tablename("c", { id: column.int() }))`
      FROM children c JOIN children d ON d.id = c.id WHERE ${condition} ORDER BY c.id LIMIT 3`;
      assert.deepEqual(await db.queryOne(first)`FROM parents p`, [{ id: 1 }, { id: 2 }, { id: 3 }]);
    }
  },
);
