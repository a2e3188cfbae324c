import assert from "node:assert/strict";
import { join } from "node:path";
import { testOn } from "../../../test/harness/databases.js";
import { test } from "../../../test/harness/index.js";
import { fromsqlIn } from "../../../test/hosts/cli.js";
import { makeProject, writeFiles } from "../../../test/hosts/project.js";

const head = `import { sql, type Database } from "fromsql";
declare const db: Database, flags: boolean[];\n`;

/** PostgreSQL runs a domain's CHECK while it parses an array literal, so `body` runs when `trapped` is described. */
const trap = (body) => `CREATE TABLE users (id int PRIMARY KEY);
CREATE FUNCTION trap(n int) RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN true; END $$;
CREATE DOMAIN trapped AS int CHECK (trap(VALUE));`;
const trapped = "SELECT '{1}'::trapped[] FROM users";
const runOutOfMemory = "RAISE 'out of memory' USING ERRCODE = '53200'";

const projectWith = (schema, files) => ({
  "fromsql.config.json": '{ "dialect": "postgres", "schema": ["schema.sql"] }',
  "schema.sql": schema,
  ...files,
});

function check(cwd, variables) {
  const { stdout, stderr } = fromsqlIn(cwd, ["check", "--format=json"], variables);
  assert.notEqual(stdout, "", stderr);
  const { findings, checked, uncheckedQueries } = JSON.parse(stdout);
  return {
    checked,
    findings: findings.map(({ file, line, code }) => `${file}:${line} ${code}`),
    unchecked: uncheckedQueries.map(({ file, line, reason }) => `${file}:${line} ${reason}`),
  };
}

/** The error output of a check that is not allowed to start an engine. */
function errorsWithoutEngine(cwd) {
  writeFiles(cwd, {
    ".forbid.cjs":
      'require("node:worker_threads").Worker = class { constructor() { throw new Error("an engine"); } }; require("node:module").syncBuiltinESMExports();',
  });
  return fromsqlIn(cwd, ["check"], { NODE_OPTIONS: `-r ${join(cwd, ".forbid.cjs")}` }).stderr;
}

test(
  "a query that takes too long is unchecked, with all of its branches, and the rest are checked",
  ({ folder }) => {
    const branches = [0, 1, 2, 3].map((n) => `\${flags[${n}] ? sql\`AND id <> ${n}\` : sql\`\`}`);
    const files = {
      "a.ts": `${head}db.exec\`SELECT before FROM users\`;
db.exec\`${trapped} WHERE true ${branches.join(" ")}\`;
db.exec\`SELECT after FROM users\`;`,
      "b.ts": `${head}db.exec\`SELECT other FROM users\`;`,
    };
    // Sixteen texts, at ten seconds each, would pass the time that the command is given.
    assert.deepEqual(check(makeProject(folder(), projectWith(trap("LOOP END LOOP"), files))), {
      checked: 3,
      findings: ["a.ts:3 invalid-sql", "a.ts:5 invalid-sql", "b.ts:3 invalid-sql"],
      unchecked: [
        "a.ts:4 The database did not describe it within 10 seconds, and was stopped. If that happens again, simplify the query.",
      ],
    });
  },
  { timeout: 180_000 },
);

test(
  "a query on which the engine runs out of memory is unchecked, and is asked about again",
  ({ folder }) => {
    const main = `${head}db.exec\`${trapped}\`;\ndb.exec\`SELECT id FROM users\`;`;
    const cwd = makeProject(folder(), projectWith(trap(runOutOfMemory), { "main.ts": main }));
    assert.deepEqual(check(cwd), {
      checked: 1,
      findings: [],
      unchecked: [
        "main.ts:3 The database failed while describing it: out of memory. If that happens again, simplify the query.",
      ],
    });
    assert.match(errorsWithoutEngine(cwd), /an engine/);

    // The other query's answer was kept.
    writeFiles(cwd, { "main.ts": `${head}db.exec\`SELECT id FROM users\`;` });
    assert.equal(errorsWithoutEngine(cwd), "");
  },
  { timeout: 180_000 },
);

test(
  "a migration on which the engine runs out of memory is skipped, and is tried again",
  ({ folder }) => {
    const schema = `${trap(runOutOfMemory)}\nCREATE TABLE copy AS ${trapped};`;
    const main = `${head}db.exec\`SELECT id FROM users\`;`;
    const cwd = makeProject(folder(), projectWith(schema, { "main.ts": main }));
    assert.deepEqual(check(cwd), {
      checked: 1,
      findings: ["schema.sql:4 skipped-migration"],
      unchecked: [],
    });
    assert.match(errorsWithoutEngine(cwd), /an engine/);
  },
  { timeout: 180_000 },
);

testOn("postgres", "a query that ends its server's connection is unchecked", async (t) => {
  await t.db.execScript(trap("PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(5)"));
  const cwd = makeProject(t.folder(), {
    "fromsql.config.json": '{ "dialect": "postgres", "databaseUrlEnv": "SHOP_URL" }',
    "main.ts": `${head}db.exec\`${trapped}\`;\ndb.exec\`SELECT after FROM users\`;`,
  });
  const { findings, unchecked } = check(cwd, { SHOP_URL: t.source });
  assert.deepEqual(findings, ["main.ts:4 invalid-sql"]);
  assert.match(unchecked.join(), /^main\.ts:3 The database failed while describing it/);
});
