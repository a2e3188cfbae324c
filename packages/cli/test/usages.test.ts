import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "../../../test/harness/index.js";
import { fromsqlIn } from "../../../test/hosts/cli.js";
import { shop, shopFiles } from "../../../test/hosts/shop.js";

test("usages says whether a column can be dropped", ({ folder }) => {
  const project = shop(folder(), {
    "db/2.sql":
      "ALTER TABLE users ADD old text; ALTER TABLE users ADD seen text;\nCREATE VIEW v AS SELECT seen FROM users;",
  });
  const usages = (...args) => fromsqlIn(project, ["usages", ...args]);
  assert.equal(
    usages("users.email")
      .stdout.replace(/ {2}(?:export|email).*/g, "")
      .replace(/ +$/gm, ""),
    `main.ts:3:59   generated SELECT
main.ts:3:86   query
models.ts:4:3  tag
other.ts:2:46  query

users.email is used in 4 places. Change those before you drop it.
`,
  );
  assert.equal(
    usages("users.old").stdout,
    "Nothing in this project uses users.old, so it can be dropped.\n",
  );
  const kinds = (name) =>
    JSON.parse(usages(name, "--format=json").stdout).uses.map(
      ({ file, kind }) => `${file} ${kind}`,
    );
  assert.deepEqual(kinds("users.seen"), ["db/2.sql schema"]);
  assert.deepEqual(kinds("users"), [
    "db/1.sql schema",
    "db/2.sql schema",
    "main.ts query",
    "models.ts table",
    "other.ts query",
  ]);
  for (const [args, message] of [
    [["users.emial"], /Did you mean "users.email"/],
    [[], /such as users.email/],
    [["users", "--database=x"], /database "x"/],
  ]) {
    const { status, stderr } = usages(...args);
    assert.ok(status === 2 && message.test(stderr), stderr);
  }
});

test("usages names the unchecked queries that might use it", ({ folder }) => {
  const project = shop(folder(), {
    "db/2.sql": "ALTER TABLE users ADD old text",
    "other.ts": `import { sql } from "fromsql"; import { db } from "./models.js";
export const run = (text: string) => db.exec\`\${sql.unsafe(text)}\`;`,
  });
  assert.match(
    fromsqlIn(project, ["usages", "users.old"]).stdout,
    /^other.ts:2:38 {2}unchecked {2}.* is not known[^]*Nothing that was checked uses users.old, but 1 unchecked query might use it/,
  );
});

for (const dialect of ["sqlite", "postgres"]) {
  test(`check --fix follows a migration's renames through queries, helpers and models [${dialect}]`, ({
    folder,
  }) => {
    const files = {
      ...shopFiles,
      "fromsql.config.json": JSON.stringify({ dialect, schema: ["db"] }),
      "db/2.sql":
        "ALTER TABLE users RENAME email TO mail; ALTER TABLE users RENAME TO people; ALTER TABLE people RENAME COLUMN mail TO address;",
      "helper.ts":
        'import { sql } from "fromsql";\nexport const has = (text: string) => sql`users.email = ${text}`;',
      "more.ts": `import { column, many, tablename } from "fromsql";
import { has } from "./helper.js";
import { db, User } from "./models.js";
db.query({ u: tablename("users", User) })\`FROM users WHERE \${has("email")}\`;
db.query({ e: column.text("email") })\`WITH w AS (SELECT email FROM users) SELECT w.email FROM w\`;
db.query({ all: many(User)\`FROM users ORDER BY email\` })\`FROM posts\`;`,
    };
    const project = shop(folder(), files);
    const { status, stdout } = fromsqlIn(project, ["check", "--fix"]);
    assert.equal(status, 0, stdout);
    for (const name of Object.keys(files).filter((each) => each.endsWith(".ts"))) {
      const expected = files[name]
        .replace(/(?<!const )\busers\b/g, "people")
        .replace(/(?<!has\(")\bemail\b(?!:)/g, "address")
        .replace("email: column.text()", 'email: column.text("address")');
      assert.equal(readFileSync(join(project, name), "utf8"), expected);
    }
  });
}

test("usages says so where a migration could not be loaded", ({ folder }) => {
  const noteWith = (migration) =>
    fromsqlIn(shop(folder(), { "db/2.sql": migration }), ["usages", "users.email"]).stderr;
  const note = /A part of the schema could not be loaded/;
  assert.match(noteWith("CREATE VEIW v AS SELECT email FROM users"), note);
  assert.doesNotMatch(noteWith("CREATE VIEW v AS SELECT email FROM users"), note);
});
