// Pages by keys that sort, compare or travel in unusual ways are exact, or are refused.
import assert from "node:assert/strict";
import fc from "fast-check";
import { column, computed, FromsqlError, sql } from "fromsql";
import { host, isMysql, lacks, rejection, testEverywhere, testOn } from "../support.js";

/**
 * A kind of key: its column's type, and SQL for its values. With `mayRefuse`, even a unique order may be
 * refused with that message. `from` replaces the table, and `setUp` runs before the table is made.
 */
const kind = (type: string, values: string[], options = {}) => ({ type, values, ...options });
const texts = (...values: string[]) => values.map((value) => `'${value}'`);
const names = texts("ann", "Ann", "ANN", "ann ", "änn", "b", "B", "", " ", "a?", "ß", "ss", "😀");
const notUtf8 = ["ff", "fe", "61ff", "61c3", "efbfbd", "61", "f09f9880", "eda080"].map(
  (hex) => `CAST(x'${hex}' AS text)`,
);
const longTexts = ["z", "b", "B", "m"].map((end) => `concat(repeat('a', 1500), '${end}')`);
const unreadable = { mayRefuse: /cannot read exactly/ };

const kinds = {
  sqlite: [
    kind("text COLLATE NOCASE", names),
    kind("text COLLATE RTRIM", names),
    kind("", ["1", "1.0", "'1'", "x'31'", "0", "-0.0", "1.5", "'a'", "x''", "''"]),
    kind("", ["9007199254740993", "9007199254740992.0", "9007199254740992", "1e300"]),
    kind("integer", ["1", "'1x'", "2.5", "x'00'", "'10'", "''"]),
    kind("real", ["0.1", "0.30000000000000004", "0.3", ...(lacks.infinity ? [] : ["9e999"])]),
    kind("text", ["'a'", "char(65533)", "'a' || char(65533)", "char(65279) || 'a'", "'😀'"]),
    // The libsql package ends the process when it reads such text, in any query.
    kind("text", host === "libsql" ? ["'a'"] : notUtf8, unreadable),
    kind(
      "text",
      ["'a'", "'a' || char(0)", "'a' || char(0) || 'b'", "'b'"],
      lacks.nul ? unreadable : {},
    ),
    kind("integer", ["1", "5", "10", "20"], {
      from: "(SELECT id, k FROM $table WHERE id % 2 = 0 UNION ALL SELECT id, CAST(k AS text) FROM $table WHERE id % 2 = 1) t",
    }),
  ],
  postgres: [
    kind("numeric", texts("1", "1.0", "1.00", "0", "NaN", "Infinity", "-1.5")),
    kind("float8", texts("0", "-0", "NaN", "-Infinity", "0.30000000000000004", "0.3", "5e-324")),
    kind("float4", texts("0", "-0", "NaN", "0.1", "16777216")),
    kind(
      "interval",
      texts("1 day", "24 hours", "1 mon", "30 days", "-1 day +2 hours", "-22 hours"),
    ),
    kind("timestamptz", texts("infinity", "0044-03-15 BC", "2024-01-01 00:00:00.000001Z")),
    kind("char(5)", names),
    kind("citext", names, { setUp: "CREATE EXTENSION citext" }),
    kind("hidden.citext", names, {
      setUp: "CREATE SCHEMA hidden; ALTER EXTENSION citext SET SCHEMA hidden",
      mayRefuse: /search_path/,
    }),
    kind("text COLLATE loose", names, {
      setUp:
        "CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)",
    }),
    kind("size", texts("small", "medium", "large"), {
      setUp: "CREATE TYPE size AS ENUM ('small', 'medium', 'large')",
    }),
    kind("numeric[]", [
      ...texts("{}", "{1.0}", "{1.00}", "[0:0]={1}", "{{1},{2}}"),
      "ARRAY[1, NULL]::numeric[]",
      "ARRAY[NULL]::numeric[]",
    ]),
    kind("pair", texts("(1,a)", "(1.0,a)", "(1,)", "(,a)", "(,)", '(2,"")'), {
      setUp: "CREATE TYPE pair AS (n numeric, t text)",
    }),
    kind("jsonb", texts("1", "1.0", "null", "[]", '{"a": 1}', '{"a": 1.0}', '"a"')),
    kind("numrange", texts("empty", "[1,2)", "[1.0,2)", "(,)")),
    kind("int", ["1", "2"], {
      from: "(SELECT id, ROW(k, 1) AS k FROM $table) t",
      mayRefuse: /row without a named type/,
    }),
  ],
  mysql: [
    kind("varchar(20) COLLATE utf8mb4_general_ci", names),
    kind("varchar(20) COLLATE utf8mb4_unicode_ci", names),
    kind("varchar(20) COLLATE utf8mb4_bin", [...names, "concat('ann', char(9 USING utf8mb4))"]),
    kind(
      `char(20) COLLATE ${isMysql ? "utf8mb4_0900_as_cs" : "utf8mb4_unicode_nopad_ci"}`,
      names,
      isMysql ? {} : { mayRefuse: /is a CHAR/ },
    ),
    kind("char(20) COLLATE utf8mb4_general_ci", names),
    kind("varchar(20) CHARACTER SET latin1", texts("ann", "Ann", "änn", "ånn", "z", "ü", "y")),
    kind("varchar(20) CHARACTER SET cp1250", ["x'81'", "x'83'", "'?'", "'a'"], {
      mayRefuse: /cannot be read exactly/,
    }),
    kind("text COLLATE utf8mb4_general_ci", [...longTexts, "'a'"], { mayRefuse: /long values/ }),
    kind("blob", [...longTexts, "'b'"], { mayRefuse: /long values/ }),
    kind(
      "text",
      ["a", "b", "c"].map((start) => `concat('${start}', repeat('z', 200))`),
    ),
    kind("varbinary(9)", ["x''", "x'00'", "x'0000'", "x'20'", "x'ff'"]),
    kind("double", ["0", "-0e0", "0.3e0", "0.30000000000000004e0", "1e300"]),
    kind("float", ["0.1", "0.2", "16777216", "1.0000001", "1.0000002"]),
    kind("float(7, 2)", ["0.1", "0.11", "1.15", "99999.99"], { mayRefuse: /more digits/ }),
    kind("decimal(40, 20)", ["1", "1.00000000000000000001", "1.00000000000000000002", "-1"]),
    kind("int", ["1", "2", "3", "4"], {
      from: "(SELECT id, k / 3 AS k FROM $table) t",
      mayRefuse: /more digits/,
    }),
    kind("bigint unsigned", ["0", "18446744073709551615", "18446744073709551614"]),
    kind("bit(9)", ["0", "5", "53", "256", "511"], { mayRefuse: /BIT/ }),
    kind("time(6)", texts("-100:00:00", "-01:00:00", "09:00:00.000001", "100:00:00", "20:00:00")),
    kind("year", ["0", "1999", "2001"]),
    kind("enum('small', 'large')", texts("small", "large"), { mayRefuse: /ENUM/ }),
  ],
};

async function walk(readPage, most: number) {
  const ids: number[] = [];
  let after: string | undefined;
  do {
    const page = await readPage(after);
    ids.push(...page.rows.map(({ id }) => id));
    assert.ok(ids.length <= most, `the pages repeat rows: ${ids}`);
    after = page.next;
  } while (after);
  return ids;
}

const orders = [["k"], ["-k"], ["k", "id"], ["-k", "id"], ["k", "-id"], ["-k", "-id"]];

testEverywhere(
  "pages by any kind of key give each row once and in order, or are refused",
  async ({ db, dialect }) => {
    const Row = { id: column.int(), k: column().orNull() };
    const faults: string[] = [];
    for (const [index, { type, values, setUp, from, mayRefuse }] of kinds[dialect].entries()) {
      const name = `keys${index}`;
      const seed = Number(process.env.FROMSQL_SEED ?? 25) + index;
      const pool = [...values, "NULL"];
      const [shuffled] = fc.sample(fc.shuffledSubarray(pool, { minLength: pool.length }), {
        seed,
        numRuns: 1,
      });
      const repeated = fc.sample(fc.constantFrom(...pool), { seed, numRuns: 3 });
      const rows = [...shuffled, ...repeated].map((value, id) => `(${id}, ${value})`);
      if (setUp) await db.execScript(setUp);
      await db.execScript(
        `CREATE TABLE ${name} (id int PRIMARY KEY, k ${type}); INSERT INTO ${name} VALUES ${rows}`,
      );
      const source = sql.unsafe(from?.replaceAll("$table", name) ?? name);
      const sizes = fc.sample(fc.integer({ min: 1, max: 4 }), { seed, numRuns: orders.length });

      for (const [at, orderBy] of orders.entries()) {
        // Rows that tie may come in any order, so the ranks are compared and not the rows.
        const ranks = await db.query({ id: column.int(), place: column.int() })`
        SELECT id, rank() OVER (ORDER BY ${sql.orderBy(Row, orderBy)}) AS place FROM ${source} ORDER BY place`;
        const placeOf = new Map(ranks.map(({ id, place }) => [id, place]));
        const isUnique = new Set(placeOf.values()).size === rows.length;
        // One size in each direction puts a boundary between every two rows.
        const size = at === 2 || at === 3 ? 1 : sizes[at];
        try {
          const ids = await walk(
            (after) => db.queryPage(Row, { orderBy, size, after })`FROM ${source}`,
            rows.length,
          );
          assert.equal(new Set(ids).size, rows.length, `rows are missing: ${ids}`);
          assert.deepEqual(
            ids.map((id) => placeOf.get(id)),
            [...placeOf.values()],
            `out of order: ${ids}`,
          );
        } catch (error) {
          const isRefusal = error instanceof FromsqlError && error.code === "invalid-option";
          const isTie = !isUnique && /Two rows have the same/.test(error.message);
          if (isRefusal && (isTie || mayRefuse?.test(error.message))) continue;
          faults.push(`${index}: ${type} by ${orderBy} in pages of ${size}: ${error.message}`);
        }
      }
    }
    if (faults.length > 0) throw new Error(faults.join("\n").replace(/\n\n.*\n/g, ""));
  },
);

const tyingKeys = {
  sqlite: ["text COLLATE NOCASE", "'ann'", "'Ann'", "'bob'"],
  postgres: ["numeric", "1.0", "1.00", "2"],
  mysql: ["varchar(9) COLLATE utf8mb4_general_ci", "'ann'", "'Ann '", "'bob'"],
};

testEverywhere(
  "keys that differ as text but sort as equal are refused only where a page ends between them",
  async ({ db, dialect }) => {
    const [type, first, twin, other] = tyingKeys[dialect];
    await db.execScript(
      `CREATE TABLE t (id int, k ${type}); INSERT INTO t VALUES (1, ${first}), (2, ${twin}), (3, ${other})`,
    );
    const Row = { id: column.int(), k: column.text() };
    const by = (size: number) =>
      walk((after) => db.queryPage(Row, { orderBy: "k", size, after })`FROM t`, 3);
    await rejection(by(1), "invalid-option", /Two rows have the same "k"/);
    assert.deepEqual((await by(2)).sort(), [1, 2, 3]);
  },
);

testEverywhere(
  "a NULL in a key whose tag allows none is decode-failed, in any place and direction",
  async ({ db }) => {
    await db.execScript(`CREATE TABLE t (id int PRIMARY KEY, a int, b int);
    INSERT INTO t VALUES (1, 1, 1), (2, 1, 2), (3, 1, 3), (4, 2, 1), (5, 2, 2), (6, NULL, 1), (7, 1, NULL)`);
    const Row = { id: column.int(), a: column.int(), b: column.int() };
    for (const orderBy of [
      ["a", "b"],
      ["a", "-b"],
      ["-a", "b"],
      ["-a", "-b"],
    ]) {
      for (const size of [1, 2]) {
        const including = (id: number) =>
          walk(
            (after) =>
              db.queryPage(Row, { orderBy, size, after })`FROM t WHERE id < 6 OR id = $<id>`.bind({
                id,
              }),
            6,
          );
        await rejection(including(6), "decode-failed", /"a".* is NULL/);
        await rejection(including(7), "decode-failed", /"b".* is NULL/);
        assert.equal((await including(0)).length, 5);
      }
    }
  },
);

testOn(
  "sqlite",
  "a write between a page and its check does not get the order refused",
  async ({ db, source, defer }) => {
    const { default: Sqlite } = await import("better-sqlite3");
    const writer = new Sqlite(source);
    defer(() => writer.close());
    writer.exec(
      "CREATE TABLE t (id int, k text); INSERT INTO t VALUES (1, 'a'), (2, 'b'), (3, 'c')",
    );
    const deleting = { fromSql: (value) => (writer.exec("DELETE FROM t WHERE k = 'b'"), value) };
    const Row = { id: column.int(), k: column.of(deleting) };
    const ids = await walk(
      (after) => db.queryPage(Row, { orderBy: "k", size: 1, after })`FROM t`,
      3,
    );
    assert.deepEqual(ids, [1, 3]);
  },
  { notOn: ["bun", "deno", "libsql", "d1", "node22", "node24"] },
);

testOn("sqlite", "an order whose values change with each read is refused", async ({ db }) => {
  await db.execScript("CREATE TABLE t (id int); INSERT INTO t VALUES (1), (2), (3)");
  const Row = { k: computed(column.text())`hex(randomblob(16))` };
  await rejection(
    db.queryPage(Row, { orderBy: "k", size: 1 })`FROM t`,
    "invalid-option",
    /stay the same/,
  );
});

/** Made by release 0.1.0, for the row (2, 'b') in the order "-k", "id". */
const releasedTokens = {
  sqlite: "06ssscfWyJ0YiIsImkyIl0",
  postgres: "0x9q1qzWyJ0YiIsInQyIl0",
  mysql: "1yjv9anWyJ0YiIsImYyIl0",
};

testEverywhere(
  "a token of the first release still continues its pages",
  async ({ db, dialect }) => {
    await db.execScript(
      "CREATE TABLE t (id int, k varchar(9)); INSERT INTO t VALUES (1, 'c'), (2, 'b'), (3, 'b'), (4, 'a')",
    );
    const page = (after?: string) =>
      db.queryPage(
        { id: column.int(), k: column.text() },
        { orderBy: ["-k", "id"], size: 2, after },
      )`FROM t`;
    assert.equal((await page()).next, releasedTokens[dialect]);
    assert.deepEqual(
      (await page(releasedTokens[dialect])).rows.map(({ id }) => id),
      [3, 4],
    );
  },
);

testEverywhere(
  "a deep page is one statement, which starts in the index",
  async ({ dialect, open }) => {
    const sent = [];
    const db = open({ onQuery: (event) => sent.push(event), logParams: true });
    const rows = Array.from({ length: 2000 }, (_, id) => `(${id}, 'name ${1000 + (id >> 1)}')`);
    await db.execScript(`CREATE TABLE t (id int, k varchar(20)); CREATE INDEX by_k ON t (k, id);
    INSERT INTO t VALUES ${rows}; ANALYZE ${dialect === "mysql" ? "TABLE" : ""} t`);
    const Row = { id: column.int(), k: column.text() };
    const sources = [sql`FROM t`];
    if (dialect === "sqlite")
      sources.push(sql`SELECT id, k FROM t UNION ALL SELECT id, k FROM t WHERE id < 0`);
    const cases = sources.flatMap((source) => [
      { source, orderBy: ["k", "id"] },
      { source, orderBy: ["-k", "-id"] },
    ]);
    for (const { source, orderBy } of cases) {
      const { next } = await db.queryPage(Row, { orderBy, size: 1001 })`${source}`;
      sent.length = 0;
      await db.queryPage(Row, { orderBy, size: 5, after: next })`${source}`;
      assert.equal(sent.length, 1);
      const [{ text, params }] = sent;
      const parts = text
        .split(/\?|\$\d+/)
        .flatMap((part, at) =>
          at < params.length ? [sql.unsafe(part), params[at]] : [sql.unsafe(part)],
        );
      const { explain, field, seek } = plans[dialect];
      const plan = await db.query({
        line: column.text(field),
      })`${explain} ${sql.join(parts, sql``)}`;
      const lines = plan.map(({ line }) => line).join("\n");
      assert.match(lines, seek);
      assert.doesNotMatch(lines, /Sort|TEMP B-TREE|"using_filesort": true|"filesort"/);
    }
  },
  // libSQL's server refuses ANALYZE.
  { notOn: ["remote"] },
);

const plans = {
  sqlite: { explain: sql`EXPLAIN QUERY PLAN`, field: "detail", seek: /SEARCH t .* by_k \(k[<>]/ },
  postgres: { explain: sql`EXPLAIN`, field: "QUERY PLAN", seek: /Index Cond: \(k [<>]=/ },
  mysql: { explain: sql`EXPLAIN FORMAT=JSON`, field: "EXPLAIN", seek: /"access_type": "range"/ },
};

testOn(
  "mysql",
  "a list that fills the statement leaves room for a page's own parameters",
  async ({ db }) => {
    await db.execScript("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1), (2), (3)");
    const list = Array.from({ length: 60_000 }, (_, at) => at);
    const page = (after) =>
      db.queryPage(
        { id: column.int() },
        { orderBy: "id", size: 2, after },
      )`FROM t WHERE id IN (${list})`;
    assert.deepEqual(await walk(page, 3), [1, 2, 3]);
  },
);

testOn(
  "mysql",
  "a session that sorts only the first few bytes still gets every row",
  async ({ open }) => {
    const db = open({ poolSize: 1 });
    const rows = ["c", "a", "b"].map((end, id) => `(${id}, '${"x".repeat(100)}${end}')`);
    await db.execScript(`CREATE TABLE t (id int PRIMARY KEY, k varchar(200) COLLATE utf8mb4_general_ci);
    INSERT INTO t VALUES ${rows}; SET max_sort_length = 64`);
    const Row = { id: column.int(), k: column.text() };
    const page = (after) => db.queryPage(Row, { orderBy: ["k", "id"], size: 1, after })`FROM t`;
    assert.deepEqual(await walk(page, 3), [1, 2, 0]);
  },
);

testOn(
  "sqlite",
  "a view over a UNION whose parts differ in type is paged exactly",
  async ({ db }) => {
    await db.execScript(`CREATE TABLE numbers (id int, k int); CREATE TABLE texts (id int, k text);
    INSERT INTO numbers VALUES (1, 5), (2, 20); INSERT INTO texts VALUES (3, '1'), (4, '30');
    CREATE VIEW mixed AS SELECT id, k FROM numbers UNION ALL SELECT id, k FROM texts`);
    const Row = { id: column.int(), k: column() };
    const ids = [];
    let after;
    do {
      const page = await db.queryPage(Row, { orderBy: ["k", "id"], size: 1, after })`FROM mixed`;
      ids.push(...page.rows.map(({ id }) => id));
      after = page.next;
    } while (after !== undefined && ids.length < 10);
    assert.deepEqual(ids, [1, 2, 3, 4]);
  },
);
