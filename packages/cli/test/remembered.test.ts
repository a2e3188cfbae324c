import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "../../../test/harness/index.js";
import { fromsqlIn } from "../../../test/hosts/cli.js";
import { makeProject, writeFiles } from "../../../test/hosts/project.js";

const clean = {
  "fromsql.config.json": '{ "dialect": "sqlite", "schema": ["schema.sql"] }',
  "schema.sql": "CREATE TABLE users (id int NOT NULL, name text NOT NULL)",
  // A cycle, of which the query's file imports only the start.
  "a.ts": 'export * from "./b.js";',
  "b.ts": 'export * from "./a.js"; export * from "./names.js";',
  "names.ts": 'export const idColumn = "id";',
  "global.d.ts": 'declare const nameColumn: "name";',
  "register.ts": 'import { registerModifier } from "fromsql"; registerModifier("csv", {});',
  "setup.ts": 'export const script = "CREATE TEMP TABLE scratch (n int)";',
  "query.ts": `import { column, type Database } from "fromsql"; import { idColumn } from "./a.js";
    export const read = (db: Database) => db.query({ id: column.int(idColumn), name: column.text(nameColumn) })\`FROM users\`;`,
  "tag.ts": 'import { column } from "fromsql"; export const tag = column.text("tags", "csv");',
  "scratch.ts":
    'import type { Database } from "fromsql"; export const wipe = (db: Database) => db.exec`DELETE FROM scratch`;',
};

test(
  "a file without findings is remembered until anything that it rests on changes",
  ({ folder }) => {
    const [cwd, cache] = [makeProject(folder(), clean), folder()];
    const check = () => {
      const { findings, checked, unchecked } = JSON.parse(
        fromsqlIn(cwd, ["check", "--format=json"], { FROMSQL_CACHE_DIR: cache }).stdout,
      );
      return [checked, unchecked, ...findings.map(({ file, code }) => `${file} ${code}`)];
    };
    const cached = () => readdirSync(cache).map((name) => readFileSync(join(cache, name), "utf8"));
    assert.deepEqual(check(), [1, 1]);
    const before = cached();
    assert.deepEqual(check(), [1, 1]);
    // A file that was checked again would have been noted again.
    assert.deepEqual(cached(), before);

    const changes = [
      ["names.ts", '"id"', '"key"', "query.ts invalid-sql"],
      ["global.d.ts", '"name"', '"nick"', "query.ts invalid-sql"],
      ["schema.sql", "name", "nick", "query.ts invalid-sql"],
      ["register.ts", "csv", "tsv", "tag.ts unknown-modifier"],
      ["setup.ts", "scratch", "other", "scratch.ts invalid-sql"],
    ];
    for (const [file, from, to, finding] of changes) {
      writeFiles(cwd, { ...clean, [file]: clean[file].replace(from, to) });
      assert.deepEqual(check().slice(2), [finding], file);
    }
  },
  { timeout: 120_000 },
);
