import assert from "node:assert/strict";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "../../../test/harness/index.js";
import { fromsqlIn } from "../../../test/hosts/cli.js";
import { makeProject, smallProject, writeFiles } from "../../../test/hosts/project.js";

const depending = (...names) =>
  JSON.stringify({ dependencies: Object.fromEntries(names.map((name) => [name, "*"])) });
const configIn = (cwd) => JSON.parse(readFileSync(join(cwd, "fromsql.config.json"), "utf8"));

test("init writes what it finds, and says how to go on", ({ folder }) => {
  const cases = [
    [
      { "package.json": depending("pg"), "db/migrations/1.sql": "", "db/schema.sql": "" },
      { dialect: "postgres", schema: ["db/migrations"] },
    ],
    [
      {
        "package.json": depending("pg", "better-sqlite3"),
        "db.ts": 'import "fromsql/sqlite";',
        "schema.sql": "",
      },
      { dialect: "sqlite", schema: ["schema.sql"] },
    ],
    [
      { "package.json": depending("pg"), "prisma/migrations/1_a/migration.sql": "" },
      { dialect: "postgres", schema: ["prisma/migrations"] },
    ],
    [
      { "package.json": depending("pg"), "node_modules/x/schema.sql": "", "report.sql": "" },
      { dialect: "postgres" },
    ],
  ];
  for (const [files, config] of cases) {
    const cwd = makeProject(folder(), { ...smallProject, ...files });
    const { status, stdout } = fromsqlIn(cwd, ["init"]);
    assert.deepEqual([status, configIn(cwd)], [0, config]);
    assert.match(stdout, /fromsql\.configs\.recommended[^]*VS Code[^]*"name": "@fromsql\/dev"/);
  }
});

test("init asks where the dialect is open, and never overwrites", ({ folder }) => {
  const cwd = makeProject(folder(), { "package.json": depending("pg", "better-sqlite3") });
  const { status, stderr } = fromsqlIn(cwd, ["init"]);
  assert.deepEqual([status, existsSync(join(cwd, "fromsql.config.json"))], [2, false]);
  assert.match(stderr, /--dialect postgres\|sqlite$/m);
  assert.equal(fromsqlIn(cwd, ["init", "--dialect", "sqlite"]).status, 0);
  assert.match(fromsqlIn(cwd, ["init", "--dialect", "postgres"]).stdout, /exists already/);
  assert.deepEqual(configIn(cwd), { dialect: "sqlite" });
});

test("a file of any name that makes tables is the schema, and the others are named", ({
  folder,
}) => {
  const cwd = folder();
  const init = () => fromsqlIn(cwd, ["init", "--dialect=sqlite"]).stdout;
  writeFiles(cwd, { "Shop.sql": "create table a (n int)", "seed.sql": "INSERT INTO a VALUES (1)" });
  assert.match(init(), /"schema": \["Shop.sql"\]\n}/);
  rmSync(join(cwd, "fromsql.config.json"));
  writeFiles(cwd, { "old.sql": "CREATE TABLE a (m int)" });
  assert.match(init(), /"schema": \["Shop.sql"\][^]*Other candidates for "schema": old.sql/);
  writeFiles(cwd, { "fromsql.config.json": '{ "dialect": "sqlite" }' });
  assert.match(init(), /exists already[^]*add "schema": \["Shop.sql"\]/);
});

test("for MySQL it names a variable, and with the plugin installed it sets ESLint up, once", ({
  folder,
}) => {
  const cwd = folder();
  writeFiles(cwd, { "node_modules/@fromsql/eslint-plugin/package.json": "{}" });
  assert.match(
    fromsqlIn(cwd, ["init", "--dialect=mysql"]).stdout,
    /"databaseUrlEnv"[^]*eslint.config.mjs was written/,
  );
  assert.match(readFileSync(join(cwd, "eslint.config.mjs"), "utf8"), /configs\.recommended/);
  writeFiles(cwd, { "eslint.config.mjs": "// mine" });
  assert.doesNotMatch(fromsqlIn(cwd, ["init"]).stdout, /was written/);
  assert.equal(readFileSync(join(cwd, "eslint.config.mjs"), "utf8"), "// mine");
});

const users = "CREATE TABLE users (id serial PRIMARY KEY, tags text[])";
const layouts = {
  "a folder for each database": [
    {
      "package.json": depending("pg"),
      "migrations/mysql/1_a.sql": "CREATE TABLE users (id int)",
      "migrations/postgres/1_a.sql": users,
      "migrations/sqlite/1_a.sql": "CREATE TABLE users (id int)",
    },
    "migrations/postgres",
    /Other candidates for "schema": migrations.mysql, migrations.sqlite/,
  ],
  "ClickHouse beside Prisma": [
    {
      "package.json": depending("pg"),
      "analytics/migrations/0001_a.up.sql":
        "CREATE TABLE hits (at DateTime) ENGINE = MergeTree ORDER BY at",
      "packages/shared/prisma/migrations/20240101_a/migration.sql": users,
    },
    "packages/shared/prisma/migrations",
    /Other candidates for "schema": analytics.migrations/,
  ],
  "Flyway, far down, with PGlite": [
    {
      "package.json": depending("@electric-sql/pglite"),
      "services/api/src/main/resources/db/migration/V1__a.sql": users,
    },
    "services/api/src/main/resources/db/migration",
    /loads on PostgreSQL with 1 table\.\n\nNext: npx fromsql pull\n$/,
  ],
  "Knex's programs": [
    { "package.json": depending("pg", "knex"), "migrations/20240101_a.js": "" },
    undefined,
    /migrations are programs[^]*Next: npx fromsql snapshot -- npx knex migrate:latest\n$/,
  ],
};

for (const [name, [files, entry, told]] of Object.entries(layouts)) {
  test(`init chooses well in ${name}`, ({ folder }) => {
    const cwd = makeProject(folder(), files);
    assert.match(fromsqlIn(cwd, ["init"]).stdout, told);
    assert.deepEqual(configIn(cwd), { dialect: "postgres", ...(entry && { schema: [entry] }) });
  });
}
