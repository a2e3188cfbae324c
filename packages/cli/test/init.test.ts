import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "../../../test/harness/index.js";
import { fromsqlIn } from "../../../test/hosts/cli.js";
import { makeProject, smallProject } from "../../../test/hosts/project.js";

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
    assert.match(stdout, /fromsql\.configs\.recommended[^]*VS Code[^]*@fromsql\/ts-plugin/);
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
