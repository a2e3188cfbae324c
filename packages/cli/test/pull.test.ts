import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { testOn } from "../../../test/harness/databases.js";
import { test } from "../../../test/harness/index.js";
import { fromsqlIn } from "../../../test/hosts/cli.js";
import { makeProject, writeFiles } from "../../../test/hosts/project.js";

function project(folder, dialect, sql) {
  const config = JSON.stringify({ dialect, schema: ["db"] });
  const files = { "fromsql.config.json": config, "db/1.sql": sql };
  const cwd = makeProject(folder, files, { linked: true });
  const read = () => readFileSync(join(cwd, "models.ts"), "utf8");
  const pull = (...args) => {
    const { status, stderr } = fromsqlIn(cwd, ["pull", ...args]);
    assert.equal(status, 0, stderr);
    return read();
  };
  return { cwd, pull, read };
}

const modelsIn = (text) => text.match(/\w+(?= = model)/g);

test("names are a person's, and hide no global", ({ folder }) => {
  const names = "errors movies order_statuses people series statuses user_data".split(" ");
  const sql = names.map((name) => `CREATE TABLE ${name} (id integer PRIMARY KEY);`).join("");
  assert.deepEqual(
    modelsIn(project(folder(), "sqlite", sql).pull()),
    "ErrorRow Movie OrderStatus Person Series Status UserData".split(" "),
  );
});

test("a composite key that takes NULL gives models that check clean", ({ folder }) => {
  const { cwd, pull } = project(
    folder(),
    "sqlite",
    "CREATE TABLE pairs (a int, b text, PRIMARY KEY (a, b))",
  );
  assert.match(pull(), /a: column\.int\(\)\.orNull\(\)/);
  writeFiles(cwd, {
    "main.ts": `import type { Database } from "fromsql"; import { Pair } from "./models.js";
      declare const db: Database; db.query(Pair)\`FROM pairs\`;`,
  });
  const { findings, checked } = JSON.parse(fromsqlIn(cwd, ["check", "--format=json"]).stdout);
  assert.deepEqual([findings, checked], [[], 1]);
});

const generated = {
  sqlite:
    "id integer PRIMARY KEY, n int NOT NULL, twice int AS (n * 2), doc json AS (json_array(n))",
  postgres: `id int PRIMARY KEY GENERATED ALWAYS AS IDENTITY, n int NOT NULL, serial_no int GENERATED ALWAYS AS IDENTITY,
    twice int GENERATED ALWAYS AS (n * 2) STORED, doc jsonb GENERATED ALWAYS AS (('[' || n::text || ']')::jsonb) STORED`,
};

for (const [dialect, columns] of Object.entries(generated)) {
  testOn(dialect, "a row with generated columns can be written back as it was read", async (t) => {
    const sql = `CREATE TABLE things (${columns})`;
    const { cwd, pull } = project(t.folder(), dialect, sql);
    pull();
    const { things } = await import(pathToFileURL(join(cwd, "models.ts")));
    await t.db.execScript(sql);
    const row = await t.db.insert(things, { n: 1 });
    await t.db.update(things, { ...row, n: 2 });
    const changed = await t.db.get(things, row.id);
    await t.db.delete(things, row.id);
    const again = await t.db.insert(things, changed);
    assert.deepEqual([again.twice, again.doc], [4, [2]]);
  });
}

test("comments become doc comments, and a platform's tables are not pulled", ({ folder }) => {
  const sql = `CREATE TABLE notes (id uuid PRIMARY KEY REFERENCES auth.users);
    DELETE FROM _prisma_migrations; CREATE TABLE knex_migrations (id int);
    COMMENT ON TABLE notes IS 'What users */ wrote'; COMMENT ON COLUMN notes.id IS E'Whose\\nit is'`;
  const text = project(folder(), "postgres", sql).pull();
  assert.deepEqual(modelsIn(text), ["Note"]);
  assert.ok(
    text.includes(
      "/** What users *\\/ wrote */\nexport const Note = model({\n  /**\n   * Whose\n   * it is\n   */\n  id:",
    ),
    text,
  );
});

test("pulling again keeps what was added, and --check tells of drift", ({ folder }) => {
  const sql = `CREATE TABLE users (id integer PRIMARY KEY, full_name text NOT NULL, tags text NOT NULL, age int);
    CREATE TABLE drafts (id integer PRIMARY KEY);`;
  const { cwd, pull, read } = project(folder(), "sqlite", sql);
  const mine = `${pull()}\nexport const Named = User.pick("name"); // mine\n`
    .replace("fullName:", "name:")
    .replace("id: column.int().withDefault(),\n  name", "id: column.int().as<1 | 2>(),\n  name")
    .replace("tags: column.text()", 'tags: column.text("tags", "csv").as<string[]>()')
    .replaceAll("\n", "\r\n");
  writeFiles(cwd, { "models.ts": mine });
  assert.equal(fromsqlIn(cwd, ["pull", "--check"]).status, 0);

  writeFiles(cwd, {
    "db/2.sql": `ALTER TABLE users DROP age; ALTER TABLE users ADD email text; DROP TABLE drafts;
      CREATE TABLE teams (id integer PRIMARY KEY)`,
  });
  const { status, stdout } = fromsqlIn(cwd, ["pull", "--check"]);
  assert.deepEqual([status, read()], [1, mine]);
  assert.deepEqual(stdout.match(/(?<=^ {2}).*/gm).sort(), [
    "drafts is gone",
    "teams is new",
    "users.age is gone",
    "users.email is new",
  ]);
  const text = pull();
  assert.deepEqual(modelsIn(text), ["User", "Team"]);
  for (const kept of [
    'name: column.text("full_name")',
    ".as<1 | 2>()",
    '"csv").as<string[]>(),\r\n  email: column.text().orNull(),\r\n});',
    "// mine",
  ])
    assert.ok(text.includes(kept), `${kept} is not in:\n${text}`);
  assert.deepEqual([fromsqlIn(cwd, ["pull", "--check"]).status, pull()], [0, text]);
});

test("tables can be chosen, and the choice holds for later pulls", ({ folder }) => {
  const sql = ["posts", "teams", "users"].map((name) => `CREATE TABLE ${name} (a int);`).join("");
  const { cwd, pull } = project(folder(), "sqlite", sql);
  assert.deepEqual(modelsIn(pull("users")), ["User"]);
  assert.deepEqual(modelsIn(pull()), ["User"]);
  assert.deepEqual(modelsIn(pull("teams")), ["User", "Team"]);
  assert.match(fromsqlIn(cwd, ["pull", "usres"]).stderr, /"usres"[^]*"users"/);
});

const imports = 'import { column, model, table, type Row } from "fromsql";\n';

test("pull refuses a file with a syntax error, and names the line", ({ folder }) => {
  const { cwd, read } = project(folder(), "sqlite", "CREATE TABLE users (id integer PRIMARY KEY)");
  const broken = `${imports}const Draft = model({ id: column.int(),
export const drafts = table("drafts", Draft);\n`;
  writeFiles(cwd, { "models.ts": broken });
  for (const args of [["pull"], ["pull", "--check"]]) {
    const { status, stderr } = fromsqlIn(cwd, args);
    assert.deepEqual([status, read()], [2, broken]);
    assert.match(stderr, /models\.ts:3 has a syntax error/);
  }
  assert.equal(fromsqlIn(cwd, ["pull", "--force"]).status, 0);
  assert.deepEqual(modelsIn(read()), ["User"]);
});

test("pull refuses to add a name with an accent to a file that is not UTF-8", ({ folder }) => {
  const { cwd } = project(folder(), "sqlite", "CREATE TABLE sizes (größe int)");
  const bytes = Buffer.from(`${imports}// café\n`, "latin1");
  writeFiles(cwd, { "models.ts": bytes });
  const { status, stderr } = fromsqlIn(cwd, ["pull"]);
  assert.deepEqual([status, readFileSync(join(cwd, "models.ts"))], [2, bytes]);
  assert.match(stderr, /Save it as UTF-8/);
});

test("pull keeps what a user has added to a tag, a key or a shared model", ({ folder }) => {
  const sql = `CREATE TABLE posts (id int PRIMARY KEY, score text NOT NULL, tags text[] NOT NULL,
    doc jsonb NOT NULL, rank int NOT NULL)`;
  const { cwd, pull } = project(folder(), "postgres", sql);
  const file = (...middle) =>
    [imports, 'const KEY = "id";', "declare const positive: never;", ...middle, ""].join("\n");
  const before = file(
    "const Post = model({",
    "  id: column.int(),",
    "  score: column.int().validate(positive),",
    "  tags: column.int() /* sorted */ .validate(positive),",
    "  doc: column.int().validate(positive),",
    "  rank: column.int() // set by a trigger",
    "    .withDefault(),",
    "});",
    'export const drafts = table("drafts", Post), posts = table("posts", Post, KEY);',
  );
  writeFiles(cwd, { "models.ts": before });
  const after = file(
    "const Post = model({",
    "  id: column.int(),",
    "  score: column.text().validate(positive),",
    "  tags: column.text().array() /* sorted */ .validate(positive),",
    '  doc: column("doc", "json").validate(positive),',
    "  rank: column.int() // set by a trigger",
    ",",
    "});",
    'export const posts = table("posts", Post, KEY);',
  );
  assert.equal(pull(), after);
});
