// Where SQLite's drivers differ by themselves, and must not through fromsql. It runs on each of them.
import assert from "node:assert/strict";
import { column, model, sql, table } from "fromsql";
import { d1 } from "fromsql/d1";
import { libsql } from "fromsql/libsql";
import { sqlite } from "fromsql/sqlite";
import { runtimes } from "../../../../scripts/runtimes.js";
import { freshD1 } from "../../../../test/harness/d1.js";
import {
  gather,
  host,
  lacks,
  names,
  rejection,
  seed,
  test,
  testOn,
  thrown,
  User,
  users,
} from "../support.js";

const V = { v: column.text() };
const onlyOn = (...hosts) => (hosts.includes(host) ? {} : { passes: [] });

testOn("sqlite", "values are stored in the same forms", async ({ db }) => {
  await db.execScript("CREATE TABLE t (id INTEGER PRIMARY KEY, v)");
  const forms = [
    [42, "42"],
    [1.5, "1.5"],
    [2 ** 53, "real"],
    [-(2n ** 63n), "-9223372036854775808"],
    [true, "1"],
    ["42", "'42'"],
    [new Date(1), "'1970-01-01 00:00:00.001'"],
    [new Uint8Array([0, 255]), "X'00FF'"],
    [new Uint8Array(), "X''"],
    [null, "NULL"],
  ];
  // The second has more parameters than D1 takes.
  for (const times of [1, 15]) {
    const all = Array(times).fill(forms).flat();
    await db.exec`DELETE FROM t`;
    await db.exec`INSERT INTO t (v) VALUES ${sql.join(all.map(([value]) => sql`(${value})`))}`;
    const stored = await db.query(
      V,
    )`SELECT iif(v = 9007199254740992, typeof(v), quote(v)) AS v FROM t ORDER BY id`;
    assert.deepEqual(
      stored.map(({ v }) => v),
      all.map(([, form]) => form),
    );
  }
});

testOn("sqlite", "no integer is rounded, however it is read", async ({ db }) => {
  await db.execScript("CREATE TABLE t (id INTEGER PRIMARY KEY, r REAL DEFAULT 3)");
  const id = 2n ** 53n + 1n;
  const Row = model({ id: column.bigint(), r: column.text() });
  const row = { id, r: "3.0" };
  assert.deepEqual(await db.insertMany(table("t", Row), [{ id }]), [{ id }]);
  for (let run = 0; run < 2; run++) {
    assert.deepEqual(await db.query(Row)`FROM t`, [row]);
    assert.deepEqual(await db.queryOne(Row)`SELECT * FROM t; -- the end`, row);
    assert.deepEqual(await gather(db.queryChunks(Row)`FROM t`), [[row]]);
    for (const list of ["*", 't.id, "r"', "id + 0 AS id, (r) r"])
      assert.deepEqual(await db.query(Row)`UPDATE t SET r = r RETURNING ${sql.unsafe(list)}`, [
        row,
      ]);
  }
  const narrow = (from) => db.query({ id: column.int() })`SELECT id FROM t WHERE id > ${from}`;
  for (let run = 0; run < 2; run++) assert.deepEqual(await narrow(id), []);
  await rejection(narrow(0), "decode-failed", /bigint/);
});

testOn("sqlite", "a count leaves out what cascades and triggers change", async (t) => {
  await seed(t);
  await t.db.execScript(
    "CREATE TRIGGER tidy BEFORE DELETE ON users BEGIN DELETE FROM posts WHERE user_id = old.id; END",
  );
  assert.deepEqual(await t.db.exec`DELETE FROM users WHERE id = 1`, { rowsAffected: 1 });
});

testOn("sqlite", "a misspelt name in double quotes is no string", async (t) => {
  await seed(t);
  await rejection(t.db.query(V)`SELECT "nmae" AS v FROM users`, "query-failed", /nmae/);
  await rejection(
    t.db.execScript("DELETE FROM posts WHERE \"nmae\" <> ''"),
    "query-failed",
    /nmae/,
  );
});

testOn("sqlite", "a script stops at its first error, with the result code", async (t) => {
  await seed(t);
  const script = "INSERT INTO users (name) VALUES ('Ada'); INSERT INTO users (name) VALUES ('Di')";
  await rejection(t.db.execScript(script), "unique");
  assert.deepEqual(await names(t.db), ["Ada", "Bob", "Cy"]);
});

testOn("sqlite", "a * follows a migration in each kind of call", async (t) => {
  await seed(t);
  const Wide = User.extend({ extra: column.int() });
  const calls = [
    (Row) => t.db.queryOne(Row)`SELECT * FROM users`,
    async (Row) => (await gather(t.db.queryChunks(Row)`SELECT * FROM users`))[0][0],
    (Row) => t.db.queryOne(Row)`UPDATE users SET age = age RETURNING *`,
  ];
  for (const call of calls) {
    await call(User);
    await t.open().execScript("ALTER TABLE users ADD extra int DEFAULT 5");
    assert.equal((await call(Wide)).extra, 5);
    await t.open().execScript("ALTER TABLE users DROP extra");
  }
});

testOn("sqlite", "a bulk write of which a row is skipped stores none", async (t) => {
  await seed(t);
  await t.db.execScript(
    "CREATE TRIGGER skip BEFORE INSERT ON users WHEN new.name = 'x' BEGIN SELECT RAISE(IGNORE); END",
  );
  const records = [{ name: "Di" }, { name: "x" }];
  await rejection(t.db.insertMany(users, records), "query-failed", /no row back/);
  await rejection(
    t.db.upsertMany(users, records, { on: ["name"], ifExists: "keep" }),
    "query-failed",
    /no row back/,
  );
  assert.deepEqual(await names(t.db), ["Ada", "Bob", "Cy"]);
});

testOn("sqlite", "a virtual table gives its keys", async ({ db }) => {
  await db.execScript("CREATE VIRTUAL TABLE notes USING fts5(body)");
  const notes = table("notes", { id: column.int("rowid"), body: column.text() });
  assert.deepEqual(await db.insert(notes, { body: "a" }), { id: 1, body: "a" });
  assert.deepEqual(await db.insertMany(notes, [{ body: "b" }, { body: "c" }]), [
    { id: 2 },
    { id: 3 },
  ]);
});

testOn("sqlite", "a value comes back whole, or is refused", async ({ db }) => {
  const cases = [
    [lacks.nul, "a\0b", column.text(), /NUL character/],
    [lacks.infinity, -Infinity, column.float(), /infinite/],
  ];
  for (const [isRefused, v, tag, message] of cases) {
    const call = db.queryOne({ v: tag })`SELECT ${v} AS v`;
    if (isRefused) await rejection(call, "invalid-parameter", message);
    else assert.deepEqual(await call, { v });
  }
});

testOn(
  "sqlite",
  "a script that turns foreign keys off does so for itself alone, or is refused",
  async (t) => {
    await seed(t);
    const rebuild = t.db.execScript(
      "PRAGMA foreign_keys = OFF; BEGIN; DELETE FROM users WHERE id = 1; COMMIT",
    );
    await (lacks.transactions
      ? rejection(rebuild, "unsupported", /ignores PRAGMA foreign_keys/)
      : rebuild);
    await rejection(t.db.exec`DELETE FROM users WHERE id = 2`, "foreign-key");
  },
);

testOn("sqlite", "chunks go on past any window, in order", async ({ db }) => {
  let next = 120_000;
  for await (const chunk of db.queryChunks({ n: column.int() }, { chunkSize: 7000 })`
    WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t WHERE n < ${next}) FROM t ORDER BY n DESC`)
    for (const { n } of chunk) assert.equal(n, next--);
  assert.equal(next, 0);
});

testOn(
  "sqlite",
  "chunks fail where their rows change between windows",
  async ({ db }) => {
    const chunks = db.queryChunks(V, { chunkSize: 60_000 })`
    WITH RECURSIVE t (v) AS (SELECT '' UNION ALL SELECT hex(randomblob(4)) FROM t) FROM t`;
    await rejection(gather(chunks), "query-failed", /have changed.*queryPage/);
  },
  onlyOn("d1", "libsql"),
);

testOn(
  "sqlite",
  "D1 says what it cannot do, and a script is all or none",
  async (t) => {
    const { db } = t;
    await seed(t);
    await rejection(db.transaction(assert.fail), "unsupported", /D1 has no transactions/);
    await rejection(db.withConnection(assert.fail), "unsupported", /execScript/);
    await rejection(
      db.exec`SELECT ${sql.unsafe(`'${"x".repeat(200_000)}'`)}`,
      "query-failed",
      /100 KB/,
    );
    await rejection(db.exec`SELECT length(${"x".repeat(3_000_000)})`, "query-failed", /2 MB/);
    await rejection(
      db.execScript("DELETE FROM posts; DELETE FROM users; SELECT nothing_there"),
      "query-failed",
    );
    await db.execScript("BEGIN; INSERT INTO users (name) VALUES ('Di'); COMMIT;");
    assert.deepEqual(await names(db), ["Ada", "Bob", "Cy", "Di"]);
  },
  onlyOn("d1"),
);

/** A seeded database on real D1. While `faults.onAnswer` is set, its result takes the place of each answer, or with `sparesReads` of each answer to a batch. */
async function faultyD1({ types }) {
  const binding = freshD1();
  const faults = { onAnswer: undefined, sparesReads: false };
  const pass = (answer) => (faults.onAnswer ? faults.onAnswer() : answer);
  const wrap = (statement) => ({
    ...statement,
    bind: (...params) => wrap(statement.bind(...params)),
    raw: (options) => statement.raw(options).then(faults.sparesReads ? undefined : pass),
  });
  const db = d1({
    prepare: (text) => wrap(binding.prepare(text)),
    batch: (statements) => binding.batch(statements).then(pass),
  });
  await seed({ db, types });
  return { db, faults, intact: d1(binding) };
}

testOn(
  "sqlite",
  "a write whose answer from D1 is lost says that it may be stored",
  async (t) => {
    const { db, faults, intact } = await faultyD1(t);
    const messages = [
      "Network connection lost.",
      "D1 DB reset because its code was updated.",
      "Can't read from request stream because client disconnected.",
      "internal error; reference = abc",
    ];
    faults.sparesReads = true;
    for (const name of messages) {
      faults.onAnswer = () => Promise.reject(new Error(`D1_ERROR: ${name}`));
      await rejection(db.insertMany(users, [{ name }]), "connection-failed", /may or may not/);
    }
    assert.deepEqual((await names(intact)).slice(3), messages);
  },
  onlyOn("d1"),
);

testOn(
  "sqlite",
  "a signal ends a call that D1 leaves waiting",
  async (t) => {
    const { db, faults, intact } = await faultyD1(t);
    const reason = new Error("stop");
    const unanswered = (call) => {
      const controller = new AbortController();
      faults.onAnswer = () => new Promise(() => controller.abort(reason));
      return call(db.withSignal(controller.signal));
    };
    const isReason = (error) => error === reason;
    await assert.rejects(unanswered(names), isReason);
    await assert.rejects(
      unanswered((own) => gather(own.queryChunks(User)`FROM users`)),
      isReason,
    );
    const write = unanswered((own) => own.insert(users, { name: "Di" }));
    await rejection(write, "connection-failed", /may or may not be stored/);
    await db.close();
    assert.deepEqual(await names(intact), ["Ada", "Bob", "Cy", "Di"]);
  },
  onlyOn("d1"),
);

testOn(
  "sqlite",
  "libSQL's client may give integers in any form, and stays open",
  async (t) => {
    const Row = { small: column("small"), big: column.bigint(), digits: column("digits") };
    const url = t.server?.url ?? ":memory:";
    for (const intMode of ["number", "bigint", "string"]) {
      const client = runtimes.require("@libsql/client").createClient({ url, intMode });
      t.defer(() => client.close());
      const db = libsql(client);
      const row = await db.transaction(
        (tx) => tx.queryOne(Row)`SELECT 1 AS small, ${2n ** 62n + 1n} AS big, '1' AS digits`,
      );
      assert.deepEqual(row, { small: 1, big: 2n ** 62n + 1n, digits: "1" });
      await db.close();
      assert.equal((await client.execute("SELECT 'open' AS v")).rows[0].v, "open");
      client.close();
      await rejection(libsql(client).exec`SELECT 1`, "connection-failed");
    }
  },
  onlyOn("libsql"),
);

testOn(
  "sqlite",
  "a file is opened as its URI says",
  async (t) => {
    const missing = `file:${t.folder()}/missing.db`;
    for (const mode of ["ro", "rw"])
      thrown(() => sqlite(`${missing}?mode=${mode}`), "connection-failed", /cannot open/);
    await seed(t);
    const readOnly = sqlite(`file:${t.source}?mode=ro`);
    t.defer(() => readOnly.close());
    assert.equal(
      (await rejection(readOnly.delete(users, 3), "query-failed")).sqlState,
      "SQLITE_READONLY",
    );
    assert.deepEqual(await readOnly.query({ timeout: column.int() })`PRAGMA busy_timeout`, [
      { timeout: 5000 },
    ]);
  },
  { notOn: ["d1", "libsql"] },
);

test("d1() and libsql() name what they take", () => {
  thrown(() => d1(undefined), "invalid-option", /env\.DB, not undefined/);
  thrown(() => libsql("file:app.db"), "invalid-option", /createClient/);
});

testOn(
  "sqlite",
  "a bulk insert gives the keys and errors that its rows would one by one",
  async ({ db }) => {
    const Row = model({ id: column.bigint(), n: column.int(), parent: column.int().orNull() });
    const plain = "id INTEGER PRIMARY KEY, n int, parent int";
    const cases = [
      [`(${plain})`, "INSERT INTO t (id) VALUES (-7)"],
      [
        "(id INTEGER PRIMARY KEY AUTOINCREMENT, n int, parent int)",
        "INSERT INTO t (id) VALUES (9007199254740993); DELETE FROM t",
      ],
      [`(${plain})`, "INSERT INTO t (id) VALUES (9223372036854775807)"],
      ["(id int PRIMARY KEY DEFAULT (random()), n int, parent int)", ""],
      [
        `(${plain})`,
        "CREATE TRIGGER more AFTER INSERT ON t WHEN new.n >= 0 BEGIN INSERT INTO t (n) VALUES (-1); END",
      ],
    ];
    const records = Array.from({ length: 120 }, (_, n) => ({ n }));
    for (const [columns, script] of cases) {
      await db.execScript(`DROP TABLE IF EXISTS t; CREATE TABLE t ${columns}; ${script}`);
      const keys = await db.insertMany(table("t", Row), records);
      assert.deepEqual(
        keys,
        await db.query(Row.pick("id"))`FROM t WHERE n >= 0 ORDER BY n`,
        columns + script,
      );
    }
    await db.execScript(`DROP TABLE t; CREATE TABLE t (${plain} REFERENCES t)`);
    if (lacks.transactions) return;
    await rejection(
      db.insertMany(
        table("t", Row),
        records.map(({ n }) => ({ n, parent: 2 })),
      ),
      "foreign-key",
    );
  },
);
