import type { Database } from "../database/database-types.js";
import { mysqlSamples } from "../dialects/mysql/samples.js";
import { postgresSamples } from "../dialects/postgres/samples.js";
import type { SampleSql } from "../dialects/sample-sql.js";
import { sqliteSamples } from "../dialects/sqlite/samples.js";
import { column } from "../model/column.js";
import { model, tablename } from "../model/model.js";
import { table } from "../model/table.js";
import { sql } from "../statement/sql.js";
import type { DialectName } from "../statement/text-dialect.js";
import { equal, rejects } from "./assert.js";

export interface ConformanceTest {
  readonly name: string;
  run(): Promise<void>;
}

const Thing = model({ id: column.int(), name: column.text(), n: column.int().orNull() });
const things = table("conformance_things", Thing);
const Values = model({
  whole: column.bigint(),
  ratio: column.float(),
  words: column.text(),
  flag: column.boolean(),
  at: column.timestamp(),
  day: column.date(),
  data: column.bytes(),
  doc: column("doc", "json"),
});

const teardown = "DROP TABLE IF EXISTS conformance_values; DROP TABLE IF EXISTS conformance_things";

const samplesByDialect: Record<DialectName, SampleSql> = {
  postgres: postgresSamples,
  sqlite: sqliteSamples,
  mysql: mysqlSamples,
};

function setup({ types: { key, bytes, instant }, threeRows }: SampleSql): string {
  return `${teardown};
    CREATE TABLE conformance_things (id ${key} PRIMARY KEY, name varchar(20) NOT NULL UNIQUE, n int DEFAULT 7 CHECK (n >= 0));
    CREATE TABLE conformance_values (whole bigint PRIMARY KEY, ratio double precision, words text, flag boolean,
      at ${instant}, day date, data ${bytes}, doc text);
    INSERT INTO conformance_things ${threeRows}`;
}

async function names(db: Database): Promise<string> {
  return (await db.query(Thing)`FROM conformance_things ORDER BY id`)
    .map(({ name }) => name)
    .join("");
}

const undo = new Error("undo");

type Cases = Record<string, (db: Database, samples: SampleSql) => Promise<void>>;

const cases: Cases = {
  async "values come back as they went in"(db, samples) {
    const record = {
      whole: 2n ** 63n - 1n,
      ratio: 0.1,
      words: "é😀'\\",
      flag: true,
      at: new Date(1),
      day: "2024-03-10",
      data: new Uint8Array([0, 255]),
      doc: { a: ["12"] },
    };
    equal(await db.insert(table("conformance_values", Values), record), record);
    const text = sql.unsafe(samples.types.text);
    equal(await db.queryOne({ v: column.text() })`SELECT CAST(${42} AS ${text}) AS v`, {
      v: "42",
    });
  },
  async "columns are reported by position and by name, also without rows"(db) {
    const Pair = { a: tablename("a", Thing), b: tablename("b", Thing).optional() };
    const rows = await db.query(Pair)`
      FROM conformance_things a LEFT JOIN conformance_things b ON b.id = a.id + 1 WHERE a.id IN (${[2, 3]}) ORDER BY a.id`;
    equal(
      rows.map(({ a, b }) => [a.name, b?.name]),
      [
        ["b", "c"],
        ["c", undefined],
      ],
    );
    await rejects(db.query(Thing)`SELECT id FROM conformance_things WHERE false`, {
      code: "decode-failed",
    });
  },
  async "a write runs to its end, whatever is read of it"(db, samples) {
    if (!samples.updateReturnsRows) {
      await rejects(db.query(Thing)`UPDATE conformance_things SET name = upper(name)`, {
        code: "decode-failed",
      });
      return equal(await names(db), "ABC");
    }
    await db.queryOne(Thing)`UPDATE conformance_things SET name = upper(name) RETURNING *`;
    await rejects(db.query(Values)`UPDATE conformance_things SET name = name || '!' RETURNING id`, {
      code: "decode-failed",
    });
    equal(await names(db), "A!B!C!");
  },
  async "changed rows are counted"(db) {
    equal(await db.exec`UPDATE conformance_things SET n = n WHERE id < ${3}`, {
      rowsAffected: 2,
    });
    equal(await db.exec`SELECT * FROM conformance_things`, { rowsAffected: 0 });
    await rejects(db.delete(things, 9), { code: "not-found" });
  },
  async "errors have fromsql's classes, and leave the connection usable"(db) {
    await rejects(db.insert(things, { name: "a" }), { code: "unique", columns: ["name"] });
    await rejects(db.patch(things, { id: 1, n: -1 }), { code: "check" });
    await rejects(db.exec`UPDATE conformance_things SET name = NULL`, { code: "not-null" });
    await rejects(db.exec`SELECT nothing_there`, {
      code: "query-failed",
      text: "SELECT nothing_there",
    });
    await rejects(db.exec`DELETE FROM conformance_things; SELECT 1`, {
      code: "query-failed",
    });
    equal(await names(db), "abc");
  },
  async "a cursor streams, and can be left"(db, samples) {
    const endless = sql.unsafe(samples.endless("conformance_things"));
    for await (const chunk of db.queryChunks({ n: column.int() }, { chunkSize: 2 })`${endless}`) {
      equal(chunk, [{ n: 1 }, { n: 1 }]);
      break;
    }
  },
  async "bulk writes store all or none"(db) {
    await rejects(db.insertMany(things, [{ name: "d" }, { name: "a" }]), { code: "unique" });
    const keys = await db.upsertMany(
      things,
      [{ name: "c", n: 1 }, { name: "d" }, { name: "a", n: 2 }],
      { on: ["name"] },
    );
    equal([keys[0], keys[2], await names(db)], [{ id: 3 }, { id: 1 }, "abcd"]);
  },
  async "an upsert can keep the row that exists"(db) {
    const keep = { on: ["name"], ifExists: "keep" } as const;
    equal(await db.upsert(things, { name: "b", n: 1 }, keep), {
      id: 2,
      name: "b",
      n: 7,
    });
    const [, known] = await db.upsertMany(things, [{ name: "d" }, { name: "a" }], keep);
    equal([known, await names(db)], [{ id: 1 }, "abcd"]);
  },

  async "assembled SQL runs, and a row is read by its key"(db) {
    await db.exec`UPDATE ${things} SET ${sql.set(things, { n: 5 })} WHERE ${sql.and(false, sql`id = ${2}`)}`;
    equal(await db.get(things, 2), { id: 2, name: "b", n: 5 });
    equal(await db.getOptional(things, 99), undefined);
  },
  async "a decimal is a number, and a Date keeps its microseconds"(db, samples) {
    const matches = await db.query(
      Thing,
    )`FROM conformance_things WHERE id * 5 > ${sql.decimal("9.5")}`;
    equal(matches.length, 2);
    const type = sql.unsafe(samples.types.exactInstant);
    const stored = sql`CAST('2024-03-10 01:02:03.123456' AS ${type})`;
    const { at } = await db.queryOne(Values.pick("at"))`SELECT ${stored} AS at`;
    equal((await db.query(Thing)`FROM conformance_things WHERE ${stored} = ${at}`).length, 3);
  },

  async "a statement that was run before survives a migration"(db) {
    const first = (): Promise<unknown> =>
      db.queryOne({ name: column.text() })`SELECT * FROM conformance_things ORDER BY id`;
    equal(await first(), { name: "a" });
    await db.execScript(
      "ALTER TABLE conformance_things RENAME COLUMN name TO old; ALTER TABLE conformance_things ADD name varchar(9) DEFAULT 'new'",
    );
    equal(await first(), { name: "new" });
  },
  async "many callers each get their own answer"(db) {
    const numbers = Array.from({ length: 50 }, (_, n) => ({ n }));
    const echo = ({ n }: { n: number }): Promise<unknown> =>
      db.queryOne({ n: column.int() })`SELECT ${n} + 0 AS n`;
    equal(await Promise.all(numbers.map(echo)), numbers);
  },
};

const transactionCases: Cases = {
  async "transactions and savepoints commit and roll back"(db) {
    const doomed = async (tx: Database): Promise<never> => {
      await tx.insert(things, { name: "x" });
      throw undo;
    };
    await rejects(db.transaction(doomed), undo);
    await db.transaction(async (tx) => {
      await rejects(tx.transaction(doomed), undo);
      await rejects(
        tx.transaction((inner) => inner.insert(things, { name: "a" })),
        { code: "unique" },
      );
      await tx.insert(things, { name: "d" });
    });
    await rejects(
      db.transaction((tx) => tx.delete(things, 1), { readOnly: true }),
      { code: "query-failed" },
    );
    equal(await names(db), "abcd");
  },
  async "the state of a connection tells of an open transaction"(db) {
    await rejects(db.execScript("BEGIN; DELETE FROM conformance_things"), {
      code: "transaction-control",
    });
    await rejects(db.execScript("BEGIN; DELETE FROM conformance_things; SELECT nothing_there"), {
      code: "query-failed",
    });
    equal(await names(db), "abc");
  },
  async "a cursor can be set aside"(db) {
    await db.transaction(async (tx) => {
      for await (const [thing] of tx.queryChunks(Thing, {
        chunkSize: 1,
      })`FROM conformance_things ORDER BY id`) {
        await tx.insert(things, { name: `${thing!.name}!` });
      }
    });
    equal(await names(db), "abca!b!c!");
  },
  async "withConnection keeps its calls on one connection"(db) {
    await db.withConnection(async (own) => {
      await own.execScript("CREATE TEMPORARY TABLE conformance_own (n int)");
      await Promise.all([1, 2, 3].map((n) => own.exec`INSERT INTO conformance_own VALUES (${n})`));
      const rows = await own.transaction((tx) => tx.query(Thing.pick("n"))`FROM conformance_own`);
      equal(rows.length, 3);
      await own.execScript("DROP TABLE conformance_own");
    });
    equal(await names(db), "abc");
  },
};

const refusalCases: Cases = {
  async "a transaction is refused, and nothing of it runs"(db) {
    await rejects(
      db.transaction((tx) => tx.delete(things, 1)),
      { code: "unsupported" },
    );
    await rejects(db.execScript("BEGIN; DELETE FROM conformance_things"), { code: "unsupported" });
    equal(await names(db), "abc");
  },
};

/**
 * Returns the tests that an adapter must pass, for any test runner. `open` returns a new `Database`
 * for each test, in which tables called `conformance_…` are created and dropped. With
 * `transactions: false`, the adapter must refuse transactions as `unsupported`.
 *
 * @example
 * for (const { name, run } of adapterConformance("sqlite", () => createDatabase(adapter()))) test(name, run);
 */
export function adapterConformance(
  dialect: DialectName,
  open: () => Database | Promise<Database>,
  { transactions = true }: { transactions?: boolean } = {},
): ConformanceTest[] {
  const all = { ...cases, ...(transactions ? transactionCases : refusalCases) };
  return Object.entries(all).map(([name, check]) => ({
    name,
    async run() {
      const db = await open();
      try {
        await db.execScript(setup(samplesByDialect[dialect]));
        await check(db, samplesByDialect[dialect]);
        await db.execScript(teardown);
      } finally {
        await db.close();
      }
    },
  }));
}
