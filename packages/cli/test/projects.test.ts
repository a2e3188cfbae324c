import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import BetterSqlite3 from "better-sqlite3";
import { test } from "../../../test/harness/index.js";
import { until } from "../../../test/harness/until.js";
import { cli, fromsqlIn } from "../../../test/hosts/cli.js";
import { makeProject, schemaProject, writeFiles } from "../../../test/hosts/project.js";

const { "main.ts": wrong, ...schema } = schemaProject("sqlite");

function check(cwd, operands = [], variables = {}) {
  const { stdout, stderr } = fromsqlIn(cwd, ["check", "--format=json", ...operands], variables);
  assert.notEqual(stdout, "", stderr);
  const { findings, uncheckedQueries } = JSON.parse(stdout);
  return [
    ...findings.map(({ file, code }) => `${file} ${code}`),
    ...uncheckedQueries.map(({ file, reason }) => `${file}: ${reason}`),
  ];
}

test("check needs no tsconfig, and takes files as a hook for commits passes them", ({ folder }) => {
  const files = { ...schema, "src/a.ts": wrong, "src/b.ts": wrong, "README.md": "" };
  const cwd = makeProject(folder(), { ...files, "tsconfig.json": undefined });
  assert.deepEqual(check(cwd), ["src/a.ts invalid-sql", "src/b.ts invalid-sql"]);
  assert.deepEqual(check(cwd, ["src/b.ts", "README.md", "db/1.sql"]), ["src/b.ts invalid-sql"]);
});

test("a fault in a fragment outside the checked paths stands on its query", ({ folder }) => {
  const cwd = makeProject(folder(), {
    ...schema,
    "lib/filters.ts": `${wrong}import { sql } from "fromsql";\nexport const named = sql\`nmae > ''\`;`,
    "src/a.ts": `import type { Database } from "fromsql";
import { named } from "../lib/filters.js";
export const remove = (db: Database) => db.exec\`DELETE FROM users WHERE \${named}\`;`,
  });
  assert.deepEqual(check(cwd, ["src/a.ts"]), ["src/a.ts invalid-sql"]);
  assert.deepEqual(check(cwd), ["lib/filters.ts invalid-sql", "lib/filters.ts invalid-sql"]);
});

test("a script outside the tsconfig is checked, unless it is excluded or ignored", ({ folder }) => {
  const cwd = makeProject(folder(), {
    ...schema,
    "fromsql.config.json": '{ "dialect": "sqlite", "schema": ["db"], "exclude": ["src/old"] }',
    "tsconfig.json": '{ "compilerOptions": { "module": "nodenext" }, "include": ["src"] }',
    ".gitignore": "build/\n*.generated.ts\n",
    "build/a.ts": wrong,
    "scripts/seed.ts": wrong,
    "scripts/a.generated.ts": wrong,
    "src/a.generated.ts": wrong,
    "src/old/a.ts": wrong,
  });
  spawnSync("git", ["init"], { cwd });
  assert.deepEqual(check(cwd), ["scripts/seed.ts invalid-sql", "src/a.generated.ts invalid-sql"]);
});

test("a query whose handle and model come from a package that is not built is not passed over", ({
  folder,
}) => {
  const cwd = makeProject(folder(), {
    ...schema,
    "packages/db/package.json":
      '{ "name": "@shop/db", "type": "module", "exports": "./lib/main.js" }',
    "main.ts": 'import { db, User } from "@shop/db";\ndb.query(User)`FROM users ORDER BY nmae`;',
  });
  mkdirSync(join(cwd, "node_modules/@shop"));
  symlinkSync(join(cwd, "packages/db"), join(cwd, "node_modules/@shop/db"));
  assert.match(check(cwd).join(), /^main\.ts: .*has no type.*build its package/);
});

test("the database's URL is read from .env, and nothing else is", ({ folder }) => {
  const cwd = makeProject(folder(), {
    "fromsql.config.json": '{ "dialect": "sqlite", "databaseUrlEnv": "SHOP_URL" }',
    ".env":
      '\uFEFF# Local\r\nFROMSQL_CACHE_DIR=/dev/null\r  \r\nexport SHOP_URL="shop.db" # ours\r\n',
    "main.ts": wrong,
  });
  new BetterSqlite3(join(cwd, "shop.db")).exec(schema["db/1.sql"]).close();
  assert.deepEqual(check(cwd), ["main.ts invalid-sql"]);
  assert.equal(check(cwd, [], { SHOP_URL: "gone.db" })[0], "fromsql.config.json invalid-config");
});

test("a program among the migrations gives a warning, and no false error", ({ folder }) => {
  const cwd = makeProject(folder(), {
    ...schema,
    "db/2_email.ts":
      'export const up = (db) => db.schema.alterTable("users").addColumn("email", "text");',
    "main.ts": `${wrong}db.exec\`SELECT email FROM users\`;`,
  });
  const [warning, error, unchecked] = check(cwd);
  assert.deepEqual([warning, error], ["db/2_email.ts skipped-migration", "main.ts invalid-sql"]);
  assert.match(unchecked, /^main\.ts: It uses a name that the engine lacks/);
  writeFiles(cwd, {
    "fromsql.config.json": '{ "dialect": "sqlite", "schema": ["knex"] }',
    "knex/20240101_users.js": "",
  });
  assert.match(fromsqlIn(cwd, ["check"]).stdout, /are programs[^]*fromsql snapshot/);
});

test("--watch follows a query, a migration and a new file", async ({ folder, defer }) => {
  const cwd = makeProject(folder(), { ...schema, "main.ts": wrong });
  const child = spawn(process.execPath, [cli, "check", "--watch", "--format=json"], { cwd });
  defer(() => (child.kill(), once(child, "exit")));
  let output = "";
  child.stdout.on("data", (chunk) => (output += chunk));
  const shows = async (changes, pattern) => {
    output = "";
    writeFiles(cwd, changes);
    await until(() => pattern.test(output), String(pattern));
  };
  await shows({}, /nmae/);
  await shows({ "main.ts": wrong.replace("nmae", "email") }, /email/);
  await shows({ "db/2.sql": "ALTER TABLE users ADD email text" }, /"findings": ?\[\]/);
  await shows({ "src/new.ts": wrong }, /src\/new\.ts/);
});
