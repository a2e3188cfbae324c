// Whatever a tag reads at the top level, it reads at any depth.
import assert from "node:assert/strict";
import { PGlite } from "@electric-sql/pglite";
import fc from "fast-check";
import { column, many, model, one, sql } from "fromsql";
import { pglite } from "fromsql/pglite";
import { test } from "../../../../test/harness/index.js";
import { lacks, testEverywhere } from "../support.js";

const awkward = [
  '"',
  "'",
  "\\",
  ",",
  "(",
  ")",
  "[",
  "]",
  "{",
  "}",
  " ",
  "\n",
  "NULL",
  "é",
  "😀",
  "0",
  "X'",
  "(1:",
  "t",
];
const textOf = (...more) =>
  fc.array(fc.constantFrom(...awkward, ...more), { maxLength: 6 }).map((parts) => parts.join(""));
const withNul = lacks.nul ? textOf() : textOf("\0");
const long = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
const finite = fc
  .double({ noNaN: true, noDefaultInfinity: true })
  .filter((value) => !(lacks.negativeZero && Object.is(value, -0)));
const bytes = fc.uint8Array({ maxLength: 8 });
const digits = fc
  .tuple(fc.bigInt(-(10n ** 20n), 10n ** 20n), fc.nat(999))
  .map((parts) => parts.join("."));
const day = fc.date({ min: new Date("1971"), max: new Date("2037"), noInvalidDate: true });
const instant = fc
  .tuple(day, fc.nat(999))
  .map(([date, micros]) =>
    date.toISOString().replace("T", " ").replace("Z", String(micros).padStart(3, "0")),
  );
const json = fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.stringify(value));
const single = fc
  .float({ noNaN: true, min: Math.fround(-1e30), max: Math.fround(1e30) })
  .filter((n) => n === 0 || Math.abs(n) > 1e-30);
const some = (...values) => fc.constantFrom(...values);

/** A type, its values, and the kinds that read it beside the plain one. */
const common = [
  ["int", fc.integer(), "int bigint float decimal text"],
  ["bigint", long, "bigint decimal text"],
  ["boolean", fc.boolean(), "boolean"],
  ["date", day.map((date) => date.toISOString().slice(0, 10)), "date timestamp text"],
];
const types = {
  sqlite: [
    ...common,
    ["text", withNul, "text"],
    ["real", fc.double({ noNaN: true, noDefaultInfinity: lacks.infinity }), "float text decimal"],
    ["blob", bytes, "bytes"],
    ["text", instant, "timestamp"],
    ["text", json, "json"],
    ["", fc.oneof(long, finite, withNul, bytes), ""],
  ],
  postgres: [
    ...common,
    ["text", textOf(), "text"],
    ["char(40)", textOf(), "text"],
    ["float8", fc.double(), "float text"],
    ["float4", single, "float decimal text"],
    ["numeric", digits, "decimal float text"],
    ["bytea", bytes, "bytes text"],
    ["timestamptz", instant, "timestamp text"],
    ["timestamp", instant, "timestamp date"],
    ["jsonb", json, "json text"],
    ["inet", some("10.0.0.1", "::1/64"), "text"],
    ["interval", some("1 day 2 hours", "-3 months"), "text"],
    ["positive", fc.integer({ min: 1 }), "int"],
    ["pair", some('(1,"a ""b""")', "(,)"), "text"],
    ["text[]", fc.array(fc.option(textOf()), { maxLength: 3 }), "text[] plain[]"],
    ["int8[]", fc.array(long, { maxLength: 3 }), "bigint[] plain[]"],
    ["bytea[]", fc.array(bytes, { maxLength: 3 }), "bytes[]"],
  ],
  mysql: [
    ...common,
    ["bigint unsigned", fc.bigInt(0n, 2n ** 64n - 1n), "bigint"],
    ["int(6) zerofill", fc.nat(99), "int"],
    ["text", withNul, "text"],
    ["varchar(20) CHARACTER SET latin1", some("é", "a b", ""), "text"],
    [
      "double",
      fc.oneof(
        finite,
        fc.integer().map((n) => n / 7e15),
      ),
      "float decimal",
    ],
    ["float", single, "float decimal"],
    ["decimal(30, 3)", digits, "decimal float text"],
    ["varbinary(20)", bytes, "bytes"],
    ["bit(12)", fc.nat(4095), "int"],
    ["bit(1)", fc.nat(1), "boolean"],
    ["datetime(6)", instant, "timestamp text"],
    ["timestamp(6) NULL", instant, "timestamp"],
    ["time(2)", some("-100:02:03.5", "00:00:00"), "text"],
    ["year", some(1999, 2024), "int"],
    ["enum('b', 'a')", some("a", "b"), "text"],
    ["json", json, "json text"],
  ],
};

function tagOf(kind, name) {
  const [, base, isArray] = /(\w+)(\[\])?/.exec(kind);
  const tag = base === "json" ? column(name, "json") : (column[base] ?? column)(name);
  return (isArray ? tag.array({ nullElements: true }) : tag).orNull();
}

async function holds({ db, dialect }) {
  const own = types[dialect];
  if (dialect === "postgres")
    await db.execScript(
      "CREATE DOMAIN positive AS int CHECK (VALUE > 0); CREATE TYPE pair AS (a int, b text)",
    );
  await db.execScript(
    `CREATE TABLE things (id int PRIMARY KEY, ${own.map(([type], at) => `c${at} ${type}`).join(", ")})`,
  );
  const rows = fc.sample(fc.tuple(...own.map(([, values]) => fc.option(values, { freq: 6 }))), {
    seed: Number(process.env.FROMSQL_SEED ?? 17),
    numRuns: 200,
  });
  for (const [id, row] of rows.entries())
    await db.exec`INSERT INTO things VALUES (${id}, ${sql.join(row)})`;
  const Thing = model(
    Object.fromEntries(
      own.flatMap(([type, , kinds], at) =>
        `plain ${kinds}`
          .trim()
          .split(" ")
          .map((kind) => [`${type} ${at} as ${kind}`, tagOf(kind, `c${at}`)]),
      ),
    ),
  );
  const wanted = await db.query(Thing)`FROM things ORDER BY id`;
  const same = (inner, outer) =>
    sql`FROM things ${sql.identifier(inner)} WHERE ${sql.identifier(inner)}.id = ${sql.identifier(outer)}.id`;
  const deep = one(many(one(Thing)`${same("d", "c")}`)`${same("c", "b")}`)`${same("b", "a")}`;
  const depths = [
    await db.query(one(Thing)`${same("b", "a")}`)`FROM things a ORDER BY id`,
    await db.queryOne(many(Thing)`FROM things b ORDER BY b.id`)`FROM things a WHERE id = 0`,
    await db.queryOne(
      many(Thing)`FROM things b ORDER BY b.id LIMIT 500`,
    )`FROM things a WHERE id = 0`,
    (await db.query(deep)`FROM things a ORDER BY id`).flat(),
  ];
  // A Date keeps its microseconds where only a statement shows them.
  const sent = (row) =>
    Object.entries(row).map(([name, value]) => [
      name,
      value instanceof Date ? db.compile()`SELECT ${value}`.params : value,
    ]);
  for (const found of depths) {
    assert.equal(found.length, rows.length);
    for (const [at, row] of found.entries()) assert.deepEqual(sent(row), sent(wanted[at]));
  }
}

testEverywhere("any value reads the same at any depth", holds, { timeout: 60_000 });

test(
  "also on PGlite",
  async ({ defer }) => {
    const instance = new PGlite();
    defer(() => instance.close());
    await holds({ db: pglite(instance), dialect: "postgres" });
  },
  { timeout: 60_000 },
);
