import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "../../../test/harness/index.js";
import { fromsqlIn } from "../../../test/hosts/cli.js";
import { driftedProject, makeProject } from "../../../test/hosts/project.js";

const start =
  'import { column, model, type Database } from "fromsql";\ndeclare const db: Database;\n';

/** Fixes twice, since the second time must change nothing. */
function fix(folder, files) {
  const cwd = makeProject(folder(), { ...driftedProject, ...files });
  const read = () =>
    Object.fromEntries(
      Object.keys({ ...driftedProject, ...files }).map((name) => [
        name,
        readFileSync(join(cwd, name)),
      ]),
    );
  const { status, stdout, stderr } = fromsqlIn(cwd, ["check", "--fix", "--format=json"]);
  const after = read();
  const again = fromsqlIn(cwd, ["check", "--fix", "--format=json"]);
  assert.deepEqual([again.stdout, read()], [stdout, after]);
  assert.doesNotMatch(again.stderr, /Made/);
  return { status, stderr, after, codes: JSON.parse(stdout).findings.map(({ code }) => code) };
}

test("it writes empty models, and mends one that is in another file", ({ folder }) => {
  const { status, stderr, after, codes } = fix(folder, {
    "new.ts": `import type { Database } from "fromsql";
export const a = (db: Database) => db.query({})\`SELECT max(id) AS top FROM users\`;
export const b = (db: Database) => db.queryOne({})\`SELECT name FROM users\`;
`,
  });
  assert.deepEqual([status, codes, stderr], [0, [], "fromsql: Made 3 fixes in 2 files.\n"]);
  assert.match(`${after["models.ts"]}`, /age: column.int\(\).orNull\(\) \}/);
  assert.equal(
    `${after["new.ts"]}`,
    `import { column } from "fromsql";
import type { Database } from "fromsql";
export const a = (db: Database) => db.query({ top: column.int().orNull() })\`SELECT max(id) AS top FROM users\`;
export const b = (db: Database) => db.queryOne({ name: column.text() })\`SELECT name FROM users\`;
`,
  );
});

test("a tag gets its type, and then its NULL", ({ folder }) => {
  const { after, codes } = fix(folder, {
    "main.ts": `${start}db.query({ n: column.bytes() })\`SELECT sum(id) AS n FROM users\`;`,
  });
  assert.deepEqual(codes, []);
  assert.match(`${after["main.ts"]}`, /\{ n: column.int\(\).orNull\(\) \}/);
});

test("a file keeps its byte-order mark, line ends, quotes and indentation, also a component", ({
  folder,
}) => {
  const lines = (...middle) => [
    "import { column, type Database } from 'fromsql'",
    "// 😀",
    "function read(db: Database) {",
    ...middle,
    "}",
  ];
  const query = "`SELECT id AS user_id, name, age FROM users`";
  const before = lines(`    return db.query({})${query}`);
  const wanted = lines(
    "    return db.query({",
    "        userId: column.int('user_id'),",
    "        name: column.text(),",
    "        age: column.int().orNull(),",
    `    })${query}`,
  );
  const files = (all) => ({
    "main.ts": `\uFEFF${all.join("\r\n")}`,
    "page.vue": `<template><p>é</p></template>\n<script setup lang="ts">\n${all.join("\n")}\n</script>\n`,
  });
  const { after } = fix(folder, files(before));
  for (const [name, text] of Object.entries(files(wanted))) assert.equal(`${after[name]}`, text);
});

test("what has two right answers is left, and reported", ({ folder }) => {
  const text = `${start}const [Shared, Other] = [model({ id: column.int() }), 1];
const Blank = model({});
db.query(Shared)\`SELECT max(id) AS id FROM users\`;
db.query(Blank)\`SELECT id FROM users\`;
db.query(Blank)\`SELECT name FROM users\`;
db.query({ gone: column.int() })\`SELECT id FROM users\`;
db.query(Shared)\`FROM users WHERE nmae = ''\`;
`;
  const { status, after, codes } = fix(folder, { "main.ts": text });
  assert.equal(`${after["main.ts"]}`, text);
  assert.deepEqual(
    [status, ...codes],
    [1, "possible-null", ...Array(3).fill("model-mismatch"), "invalid-sql"],
  );
});

const emptyModel = `${start}db.query({})\`SELECT id FROM users\`; // café\n`;
const filledModel = emptyModel.replace("{}", "{ id: column.int() }");

test("--fix keeps a file in Windows-1252 or UTF-16 in its encoding", ({ folder }) => {
  const files = (text) => ({
    "legacy.ts": Buffer.from(text, "latin1"),
    "little.ts": Buffer.from(`\uFEFF${text}`, "utf16le"),
    "big.ts": Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  });
  const { status, after } = fix(folder, files(emptyModel));
  assert.equal(status, 0);
  for (const [name, bytes] of Object.entries(files(filledModel)))
    assert.deepEqual(after[name], bytes);
});

test("--fix leaves a file that it cannot change safely, and says why", ({ folder }) => {
  const files = {
    "broken.ts": Buffer.from(`${emptyModel}const = 1;\n`),
    "mixed.ts": Buffer.concat([Buffer.from("// é\n"), Buffer.from(emptyModel, "latin1")]),
  };
  const { status, stderr, after } = fix(folder, files);
  assert.deepEqual([status, after["broken.ts"], after["mixed.ts"]], [1, ...Object.values(files)]);
  assert.match(stderr, /broken\.ts:4 has a syntax error/);
  assert.match(stderr, /mixed\.ts was not fixed: it is not UTF-8/);
});

test("--fix keeps the comments and the calls that a user has added", ({ folder }) => {
  const { after, codes } = fix(folder, {
    "main.ts": `${start}import { sql } from "fromsql";
declare const schema: any, sorted: boolean;
db.query({ /* filled in later */ })\`SELECT id FROM users\`;
db.query({
  // The name is shown in the header.
})\`SELECT name FROM users\`;
db.query({ id: column.bytes() /* the key */ .orNull() })\`SELECT id FROM users\`;
db.query({ id: column.bytes().validate(schema) })\`SELECT id FROM users\`;
db.exec\`SELECT 1 FROM users \${sorted /* by the user */ && /* always by key */ sql\`ORDER BY id\`}\`;
`,
  });
  assert.deepEqual(codes, []);
  assert.equal(
    `${after["main.ts"]}`.split("boolean;\n")[1],
    `db.query({
  /* filled in later */
  id: column.int(),
})\`SELECT id FROM users\`;
db.query({
  // The name is shown in the header.
  name: column.text(),
})\`SELECT name FROM users\`;
db.query({ id: column.int() /* the key */ .orNull() })\`SELECT id FROM users\`;
db.query({ id: column.int().validate(schema) })\`SELECT id FROM users\`;
db.exec\`SELECT 1 FROM users \${sorted /* by the user */ ? /* always by key */ sql\`ORDER BY id\` : sql\`\`}\`;
`,
  );
});
