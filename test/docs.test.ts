import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fromsql from "@fromsql/eslint-plugin";
import { root, test } from "./harness/index.js";
import { fromsqlIn } from "./hosts/cli.js";
import { makeProject } from "./hosts/project.js";

const codes = Object.keys(fromsql.rules).map((rule) => rule.replace("no-", ""));

const prelude = `import { column, model, sql, table, tablename, type Database } from "fromsql";
declare const db: Database, term: string;
const User = model({ id: column.int(), name: column.text(), age: column.int().orNull() });
const users = table("users", User);
`;

const schemaIn = (folder) => ({
  [`${folder}/fromsql.config.json`]: '{ "dialect": "postgres", "schema": ["schema.sql"] }',
  [`${folder}/schema.sql`]:
    "CREATE TABLE users (id serial PRIMARY KEY, name text NOT NULL, age int)",
});

test("each finding has a page, whose examples are and are not reported", ({ folder }) => {
  const files = {};
  const expected = [];
  for (const code of codes) {
    const page = readFileSync(join(root, "docs/findings", `${code}.md`), "utf8");
    const [, reported] = /^Reported:\n\n```ts\n([^]*?)```/m.exec(page) ?? [];
    const [, accepted] = /^Not reported:\n\n```ts\n([^]*?)```/m.exec(page) ?? [];
    if (code === "invalid-config") continue;
    assert.ok(reported && accepted, code);
    if (/^Needs a/m.test(page)) Object.assign(files, schemaIn(code));
    files[`${code}/reported.ts`] = prelude + reported;
    files[`${code}/accepted.ts`] = prelude + accepted;
    expected.push(`${code}/reported.ts ${code}`);
  }
  const { findings } = JSON.parse(
    fromsqlIn(makeProject(folder(), files), ["check", "--format=json"]).stdout,
  );
  assert.deepEqual(
    findings.map(({ file, code }) => `${file} ${code}`),
    expected.sort(),
  );
});

test("links between the pages lead somewhere", () => {
  const pages = readdirSync(join(root, "docs"), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join(root, "docs", name));
  for (const page of [join(root, "README.md"), ...pages]) {
    for (const [link, path, anchor] of readFileSync(page, "utf8").matchAll(
      /\]\(([\w./-]+)(?:#([\w-]+))?\)/g,
    )) {
      const target = join(dirname(page), path);
      assert.ok(existsSync(target), `${page}: ${link}`);
      const heading = new RegExp(`^#+ ${anchor?.replaceAll("-", ".")}$`, "im");
      if (anchor) assert.match(readFileSync(target, "utf8"), heading, `${page}: ${link}`);
    }
  }
});
