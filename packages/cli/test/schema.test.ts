import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import { Workspace } from "@fromsql/analyzer";
import ts from "typescript";
import { testEverywhere, testOn } from "../../../test/harness/databases.js";
import { test } from "../../../test/harness/index.js";
import { cli, fromsqlIn } from "../../../test/hosts/cli.js";
import { makeProject, schemaProject, writeFiles } from "../../../test/hosts/project.js";

const checkJson = ["check", "--format=json"];
const summary = (stdout) => {
  const { findings, checked } = JSON.parse(stdout);
  return [checked, ...findings.map(({ file, code }) => `${file} ${code}`)];
};
const found = [1, "main.ts invalid-sql"];

/** Does not block, and gives the output whatever the exit code. */
const start = (cwd, variables) =>
  promisify(execFile)(process.execPath, [cli, ...checkJson], {
    cwd,
    env: { ...process.env, ...variables },
  }).catch((error) => error);

test(
  "an unchanged project starts no engine, and a damaged or shared cache does no harm",
  async ({ folder }) => {
    const cache = folder();
    const forbid =
      'require("node:worker_threads").Worker = class { constructor() { throw new Error("an engine"); } }; require("node:module").syncBuiltinESMExports();';
    const cwd = makeProject(folder(), { ...schemaProject("postgres"), "forbid.cjs": forbid });
    const variables = { FROMSQL_CACHE_DIR: cache };
    const withoutEngine = () =>
      fromsqlIn(cwd, checkJson, { ...variables, NODE_OPTIONS: "-r ./forbid.cjs" });
    assert.match(withoutEngine().stderr, /an engine/);

    for (const { stdout } of await Promise.all([start(cwd, variables), start(cwd, variables)])) {
      assert.deepEqual(summary(stdout), found);
    }
    assert.deepEqual(summary(withoutEngine().stdout), found);

    // A new query needs the engine, which starts from the saved database.
    writeFiles(cwd, {
      "main.ts": readFileSync(join(cwd, "main.ts"), "utf8").replace("nmae", "name"),
    });
    assert.deepEqual(summary(fromsqlIn(cwd, checkJson, variables).stdout), [1]);

    for (const name of readdirSync(cache)) {
      const bytes = readFileSync(join(cache, name));
      writeFileSync(
        join(cache, name),
        name.endsWith(".results")
          ? String(bytes).replaceAll("name", "gone")
          : bytes.subarray(0, 9999),
      );
    }
    assert.deepEqual(summary(fromsqlIn(cwd, checkJson, variables).stdout), [1]);
  },
  { timeout: 180_000 },
);

test("a cache folder that cannot be made costs only time", ({ folder }) => {
  const cwd = makeProject(folder(), schemaProject("sqlite"));
  assert.deepEqual(
    summary(fromsqlIn(cwd, checkJson, { FROMSQL_CACHE_DIR: join(cwd, "main.ts/cache") }).stdout),
    found,
  );
});

test("a failing migration is one finding in its own file, and the queries are still checked", ({
  folder,
}) => {
  const files = schemaProject("sqlite");
  const cwd = makeProject(folder(), {
    ...files,
    "again.ts": files["main.ts"],
    "db/2.sql": "\nALTER TABLE gone ADD a;",
  });
  const { status, stdout } = fromsqlIn(cwd, checkJson);
  assert.deepEqual(
    [status, ...summary(stdout)],
    [1, 2, "db/2.sql skipped-migration", "again.ts invalid-sql", "main.ts invalid-sql"],
  );
  assert.match(
    fromsqlIn(cwd, ["pull"]).stderr,
    /db.2\.sql:2: This statement fails: no such table: gone/,
  );
});

const live = (dialect) => JSON.stringify({ dialect, databaseUrlEnv: "SHOP_URL" });

testEverywhere("a running database is asked, and nothing is run on it", async (t) => {
  const files = schemaProject(t.dialect);
  if (t.dialect === "sqlite") await t.db.exec`PRAGMA journal_mode = WAL`;
  await t.db.execScript(`${files["db/1.sql"]}; INSERT INTO users VALUES (1, 'Ada')`);
  const cwd = makeProject(t.folder(), {
    "fromsql.config.json": live(t.dialect),
    "main.ts": `${files["main.ts"]}db.exec\`DELETE FROM users\`; db.exec\`DROP TABLE users\`;`,
  });
  const variables = { SHOP_URL: t.source };
  assert.deepEqual(summary(fromsqlIn(cwd, checkJson, variables).stdout), [
    3,
    "main.ts invalid-sql",
  ]);
  assert.deepEqual(await t.bare("SELECT name FROM users"), [{ name: "Ada" }]);
  await t.db.execScript("ALTER TABLE users ADD nmae text");
  assert.deepEqual(summary(fromsqlIn(cwd, checkJson, variables).stdout), [3]);
  assert.match(
    fromsqlIn(cwd, ["pull", "--out=-"], variables).stdout,
    /nmae: column\.text\(\)\.orNull\(\)/,
  );
});

test("with schema files alone, MySQL says once that it needs a server", ({ folder }) => {
  const files = schemaProject("mysql");
  const cwd = makeProject(folder(), { ...files, "again.ts": files["main.ts"] });
  const { status, stdout, stderr } = fromsqlIn(cwd, checkJson);
  assert.deepEqual([status, ...summary(stdout)], [0, 0]);
  assert.equal(stderr.match(/name a running server with "databaseUrlEnv"/g).length, 1);
});

testOn("mysql", "pull reads each of MySQL's types, and completion its names", async (t) => {
  await t.db
    .execScript(`CREATE TABLE things (id bigint unsigned AUTO_INCREMENT PRIMARY KEY, flag boolean NOT NULL,
    size enum('s', 'it''s') NOT NULL, doc json, made timestamp(3) NOT NULL DEFAULT now(3), price decimal(9, 2) DEFAULT 1,
    hash binary(4) NOT NULL, at time NOT NULL, day date NOT NULL, \`a b\` int AS (flag * 2))`);
  const cwd = makeProject(t.folder(), { "fromsql.config.json": live("mysql") });
  assert.equal(fromsqlIn(cwd, ["pull"], { SHOP_URL: t.source }).status, 0);
  assert.deepEqual(readFileSync(join(cwd, "models.ts"), "utf8").match(/(?<=^ {2}).*(?=,$)/gm), [
    "id: column.bigint().withDefault()",
    "flag: column.boolean()",
    `size: column.text().as<"s" | "it's">().withDefault()`,
    'doc: column("doc", "json").orNull()',
    "made: column.timestamp().withDefault()",
    'price: column.decimal("price", "nullable").withDefault()',
    "hash: column.bytes()",
    "at: column.text()",
    "day: column.date()",
    'aB: column.int("a b", "skipInserts/skipUpdates").orNull().withDefault()',
  ]);
  const text =
    'import type { Database } from "fromsql"; declare const db: Database; db.exec`SELECT t. FROM things t`';
  writeFiles(cwd, { "main.ts": text });
  process.env.SHOP_URL = t.source;
  t.defer(() => delete process.env.SHOP_URL);
  const { analysis } = new Workspace(ts).open(join(cwd, "main.ts"));
  const { items } = analysis.completions(text.indexOf(" FROM"));
  assert.deepEqual([items.length, items[0].text, items.at(-1).text], [10, "id", "\\`a b\\`"]);
});

testOn("mysql", "a server's syntax error is shown at its word", async (t) => {
  await t.db.execScript("CREATE TABLE t (n int NOT NULL)");
  const cwd = makeProject(t.folder(), {
    "fromsql.config.json": live("mysql"),
    "main.ts": [
      'import { column, type Database } from "fromsql"; declare const db: Database;',
      "db.exec`SELECT 'é', 1",
      `FROM dual WHERE 1 ODER BY 1, '${"long ".repeat(30)}'\`;`,
      "db.exec`SELECT 1 AS a, ${2} AS b c`;",
      "db.exec`SELECT 1 +`;",
      "db.query({ n: column.int() })`DELETE FROM t RETURNING n`;",
      "db.exec`SELECT 1 FROM t WHERE count(*) > 1`;",
    ].join("\n"),
  });
  const { findings } = JSON.parse(fromsqlIn(cwd, checkJson, { SHOP_URL: t.source }).stdout);
  assert.deepEqual(
    findings.map(({ line, column, message }) => `${line}:${column} ${message}`),
    [
      '3:19 Syntax error at or near "ODER".',
      '4:34 Syntax error at or near "c".',
      "5:18 Syntax error at the end of the statement.",
      "7:9 Invalid use of group function.",
    ],
  );
});

testEverywhere("a URL that leads to no database says why", (t) => {
  const cwd = makeProject(t.folder(), {
    ...schemaProject(t.dialect),
    "fromsql.config.json": live(t.dialect),
  });
  const cases = {
    sqlite: [
      ["gone.db", /gone\.db, which does not exist/],
      ["mysql://host/db", /must name a SQLite file/],
    ],
    postgres: [[`${t.source}_gone`, /Cannot connect.*does not exist/]],
    mysql: [
      [`${t.source}_gone`, /Cannot connect.*Unknown database/],
      ["mysql://host", /no MySQL URL with a database/],
    ],
  };
  for (const [SHOP_URL, message] of cases[t.dialect]) {
    const { status, stdout } = fromsqlIn(cwd, checkJson, { SHOP_URL });
    assert.equal(status, 2);
    assert.match(stdout, message);
  }
});

test("a database that is down, silent or not named is one finding, after one try", async ({
  folder,
  defer,
}) => {
  const sockets = [];
  const silent = createServer((socket) => sockets.push(socket.on("error", () => {}))).listen(
    0,
    "127.0.0.1",
  );
  await once(silent, "listening");
  defer(() => (sockets.forEach((socket) => socket.destroy()), silent.close()));
  const main = schemaProject("postgres")["main.ts"];
  const cwd = makeProject(folder(), {
    "fromsql.config.json": live("postgres"),
    "a.ts": main,
    "b.ts": `${main}db.exec\`SELECT 1\``,
  });
  const cases = [
    [`postgres://me:hunter2@127.0.0.1:${silent.address().port}/db`, /Cannot connect.*timeout/],
    ["mysql://me:hunter2@127.0.0.1/db", /no PostgreSQL URL/],
    ["", /SHOP_URL is not set/],
  ];
  for (const [url, message] of cases) {
    const { code, stdout } = await start(cwd, { SHOP_URL: url });
    assert.deepEqual([code, ...summary(stdout)], [2, 0, "fromsql.config.json invalid-config"]);
    assert.match(stdout, message);
    assert.doesNotMatch(stdout, /hunter2/);
  }
  assert.equal(sockets.length, 1);
});

test("pull writes models for awkward tables, and never overwrites unasked", ({ folder }) => {
  const cwd = makeProject(folder(), {
    ...schemaProject("sqlite"),
    "main.ts": undefined,
    "src/empty.ts": "",
    "db/1.sql": `
      CREATE TABLE "table" (id int, "a b" text DEFAULT 'x', a_b json DEFAULT '{}', "1st" real NOT NULL, twice real AS ("1st" * 2));
      CREATE TABLE categories (code text NOT NULL UNIQUE, __proto__ blob NOT NULL);
      CREATE VIEW category AS SELECT code FROM categories;`,
  });
  assert.equal(fromsqlIn(cwd, ["pull"]).stdout, "Wrote 3 models to src/models.ts.\n");
  const written = readFileSync(join(cwd, "src/models.ts"), "utf8");
  assert.equal(
    written,
    `import { column, model, table, type Row } from "fromsql";

export const Category = model({
  code: column.text(),
  proto: column.bytes("__proto__"),
});
export type Category = Row<typeof Category>;
export const categories = table("categories", Category, "code");

export const CategoryView = model({
  code: column.text().orNull(),
});
export type CategoryView = Row<typeof CategoryView>;

export const Table = model({
  id: column.int().orNull(),
  aB: column.text("a b", "nullable").withDefault(),
  aB2: column("a_b", "json/nullable").withDefault(),
  _1st: column.float("1st"),
  twice: column.float("twice", "skipInserts/skipUpdates").orNull().withDefault(),
});
export type Table = Row<typeof Table>;
export const tableTable = table("table", Table, null);
`,
  );
  assert.equal(fromsqlIn(cwd, ["check"]).status, 0);

  writeFiles(cwd, { "src/models.ts": "// mine" });
  assert.match(fromsqlIn(cwd, ["pull"]).stderr, /holds no models\. Pass --force/);
  assert.equal(readFileSync(join(cwd, "src/models.ts"), "utf8"), "// mine");
  assert.equal(fromsqlIn(cwd, ["pull", "--force"]).status, 0);
  assert.equal(readFileSync(join(cwd, "src/models.ts"), "utf8"), written);
  assert.match(fromsqlIn(folder(), ["pull"]).stderr, /fromsql init/);
  assert.match(
    fromsqlIn(cwd, ["pull", "--out=db/1.sql/a.ts"]).stderr,
    /a\.ts cannot be (?:read|written)/,
  );
  writeFiles(cwd, { "fromsql.config.json": '{ "dialect": "sqlite" }' });
  assert.match(fromsqlIn(cwd, ["pull", "--force"]).stderr, /needs "schema" or "databaseUrlEnv"/);
});
