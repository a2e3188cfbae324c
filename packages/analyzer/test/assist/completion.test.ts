import assert from "node:assert/strict";
import { test } from "../../../../test/harness/index.js";
import { applyEdits } from "../../../../test/hosts/project.js";
import { needsMariadb, targets } from "../../../../test/harness/databases.js";
import { assertCases, prelude, projectOf } from "./support.js";

const [postgres, sqlite] = [projectOf("postgres"), projectOf("sqlite")];
const offered =
  (kinds, project = postgres) =>
  (code) =>
    project
      .ask("completions", code)
      ?.items.filter(({ kind }) => kinds.test(kind))
      .map(({ text }) => text)
      .join(", ");
const names = offered(/table|column|alias/);
const [tables, users, posts] = [
  "audit.log, posts, users",
  "id, name, age",
  'id, "Title", user_id, mood, size',
];

test("names fit their place", () =>
  assertCases(
    [
      ["q`FROM |`", tables],
      ["q`FROM us|`", tables],
      ["q`WITH w AS (SELECT 1) FROM users u JOIN | ON true`", `w, ${tables}`],
      ["q`FROM audit.|`", "log"],
      ["db.exec`INSERT INTO |`", tables],
      ["q`FROM users u JOIN posts p ON p.|`", posts],
      [
        "q`FROM users u JOIN posts p ON |`",
        'u.id, name, age, p.id, "Title", user_id, mood, size, u, p',
      ],
      [
        "q`FROM audit.log, users u JOIN users v ON v.id = | JOIN posts p ON true`",
        "u.id, u.name, u.age, v.id, v.name, v.age, u, v",
      ],
      ["q`FROM users u JOIN posts USING (|)`", "id"],
      ["q`SELECT u.na| FROM users u, posts p`", users],
      ["q`SELECT | FROM users u`", `${users}, u`],
      ["q`FROM users u WHERE EXISTS (SELECT FROM posts p WHERE p.id = u.|", users],
      [
        "q`FROM users u WHERE EXISTS (SELECT FROM posts p WHERE |)`",
        `${posts}, u.id, name, age, p, u`,
      ],
      ["q`FROM users WHERE extract(year FROM |) > 1`", `${users}, users`],
      ["q`WITH w AS (SELECT id AS n, p.* FROM posts p) SELECT w.| FROM w`", `n, ${posts}`],
      ["q`WITH w AS (SELECT | FROM audit.log) FROM users`", "line, log"],
      ["q`WITH a AS (SELECT 1), w AS (SELECT FROM |), z AS (SELECT 1) FROM users`", `a, ${tables}`],
      ["q`WITH RECURSIVE w (n) AS (SELECT 1 UNION SELECT | FROM w) FROM users`", "n, w"],
      ["q`FROM users u, (SELECT | FROM audit.log) s`", "line, log"],
      ["q`FROM users u, LATERAL (SELECT |) s, posts`", `${users}, u`],
      ["q`SELECT 1 FROM users x UNION SELECT x.| FROM posts x`", posts],
      ["q`SELECT id, age + 1 AS next FROM users ORDER BY |`", `next, ${users}, users`],
      [
        "q`SELECT id AS n, name FROM users UNION SELECT 1, line FROM audit.log ORDER BY |`",
        "n, name",
      ],
      ["q`SELECT age, count(*) AS n FROM users GROUP BY age ORDER BY |`", "n, age, users"],
      ["q`SELECT age, count(*) AS n FROM users GROUP BY age HAVING max(|)`", `${users}, users`],
      ["db.exec`UPDATE users SET name = 'a', |`", "id, age"],
      ["db.exec`UPDATE users SET age = |`", `${users}, users`],
      ["db.exec`INSERT INTO posts (id, |) VALUES (1, 2)`", '"Title", user_id, mood'],
      ["db.exec`INSERT INTO users (id) VALUES (|)`", ""],
      ["db.exec`INSERT INTO users (name) SELECT | FROM audit.log`", "line, log"],
      ["db.exec`INSERT INTO users VALUES (1) ON CONFLICT (|)`", "id"],
      [
        "db.exec`INSERT INTO audit.log VALUES (1) ON CONFLICT DO UPDATE SET line = |`",
        "log.line, excluded.line, log",
      ],
      ["db.exec`DELETE FROM users RETURNING |`", `${users}, users`],
      ["q`FROM users |`", ""],
      ["q`FROM users u LEFT J|`", ""],
      ["q`FROM users LIMIT |`", ""],
      ["q`FROM users WHERE name = 'a|'`", undefined],
      ["q`FROM users -- a |\n`", undefined],
      ["q`FROM users WHERE id = ${d|b}`", undefined],
      ["q`DISTINCT FROM users u WHERE u.|`", users],
      ["db.query({ p: many(P)`FROM posts p WHERE p.id = u.|` })`FROM users u`", users],
      ["db.query({ p: many(P)`FROM posts p WHERE p.i| = 1` })`FROM users u`", posts],
      ["db.query({ p: many(P)`FROM |` })`FROM users u`", tables],
      ["db.query({ p: many(P)`FROM posts` })`FROM users u WHERE |`", `${users}, u`],
      ["const n = computed(column.int())`|`; db.query({ n })`FROM users u`", `${users}, u`],
      ["many(P)`FROM posts p WHERE p.|`", posts],
      ['table("|", {})', tables],
      ['const T = model({ t: column.text("|") }); table("audit.log", T);', "line"],
      ['db.query({ n: column.text("n|") })`FROM users`', users],
      ['model({ age: column.int(), n: column.of({ fromSql: String }, "|") })', users],
    ],
    names,
  ));

test("keywords fit their place and dialect, in the case that the user writes", () => {
  assertCases(
    [
      ["q`|`", "FROM, SELECT, INSERT INTO, UPDATE, DELETE FROM, WITH"],
      ["q`f|`", /^from, select/],
      ["q`FROM users u LEFT j|`", "JOIN, OUTER JOIN"],
      ["q`from users order |`", "by"],
      ["q`FROM users u JOIN posts p |`", "ON, USING"],
      ["q`FROM users u | ORDER BY id`", /^JOIN, LEFT JOIN.*WHERE, GROUP BY, UNION.*EXCEPT$/],
      ["q`FROM users WHERE id = ${1} | LIMIT 1`", /^AND, OR.*ILIKE.*ORDER BY$/],
      ["q`FROM users WHERE age IS NOT |`", "NULL, TRUE, FALSE, DISTINCT FROM"],
      ["q`FROM users WHERE age NOT |`", "IN, LIKE, ILIKE, BETWEEN"],
      ["q`FROM users WHERE age BETWEEN 1 |`", "AND"],
      [
        "q`FROM users ORDER BY age DESC |`",
        "NULLS FIRST, NULLS LAST, LIMIT, FOR UPDATE, FOR SHARE",
      ],
      ["q`FROM users LIMIT |`", ""],
      ["q`FROM users LIMIT 1 |`", "OFFSET, FOR UPDATE, FOR SHARE"],
      ["q`FROM users FOR UPDATE |`", "SKIP LOCKED, NOWAIT"],
      ["q`SELECT CASE WHEN true THEN (1) |`", "WHEN, ELSE, END"],
      ["q`SELECT count(*) |`", "AS, FROM"],
      ["db.exec`UPDATE users |`", "SET"],
      ["db.exec`UPDATE users SET age = 1 |`", "FROM, WHERE, RETURNING"],
      ["db.exec`INSERT INTO users VALUES (1) |`", "ON CONFLICT, RETURNING"],
      ["db.exec`INSERT INTO users VALUES (1) ON CONFLICT (id) |`", "DO NOTHING, DO UPDATE SET"],
      ["db.exec`DELETE FROM users |`", "WHERE, RETURNING"],
    ],
    offered(/keyword/),
  );
  assertCases(
    [
      ["q`FROM users WHERE name NOT |`", "IN, LIKE, BETWEEN"],
      ["q`FROM users LIMIT 1 |`", "OFFSET"],
    ],
    offered(/keyword/, sqlite),
  );
  assertCases([["q`FROM users ORDER |`", "BY"]], offered(/./, projectOf("postgres", {}, {})));
});

test("functions come with their signatures, and types and labels where they belong", () => {
  const detailed = (project) => (code) =>
    project
      .ask("completions", code)
      .items.filter(({ kind }) => kind === "function")
      .map(({ detail }) => detail)
      .join("; ");
  assertCases(
    [
      ["q`FROM users WHERE shou|`", "shout(words text, times integer DEFAULT 1) → text"],
      ["q`SELECT string_ag|`", /^string_agg\(.*, and 1 more$/],
      ["q`FROM users WHERE string_ag|`", ""],
      ["q`FROM users WHERE coal|`", "coalesce(value, ...)"],
      ["q`FROM generate_ser|`", /^generate_series\(/],
      ["q`FROM lowe|`", ""],
    ],
    detailed(postgres),
  );
  assertCases([["q`SELECT ifn|`", "ifnull(value, fallback)"]], detailed(sqlite));
  assertCases(
    [
      ["q`SELECT id::| FROM users`", /^mood, .*integer.*jsonb.*timestamp with time zone.*uuid/],
      ["q`SELECT CAST(id AS |) FROM users`", /^mood, /],
      ["q`FROM posts WHERE mood = '|'`", "glad, it''s ok"],
      ["q`FROM posts WHERE mood = 'g|`", "glad', it''s ok'"],
      ["q`FROM posts p WHERE p.mood NOT IN ('glad', '|')`", "glad, it''s ok"],
      ["q`SELECT CASE mood WHEN '|' THEN 1 END FROM posts`", "glad, it''s ok"],
      ["q`SELECT '|'::mood`", "glad, it''s ok"],
      ["db.exec`INSERT INTO posts (id, mood) VALUES (1, '|')`", "glad, it''s ok"],
      ["db.exec`UPDATE posts SET mood = |`", "'glad', 'it''s ok'"],
    ],
    offered(/type|label/),
  );
});

const joins = [
  ["q`FROM users u JOIN |`", "posts p ON p.user_id = u.id"],
  ["q`FROM users u |`", "JOIN posts p ON p.user_id = u.id"],
  ["q`from posts left |`", "join users u on u.id = posts.user_id"],
  ["q`FROM users p JOIN po| WHERE true`", "posts p2 ON p2.user_id = p.id"],
  ["q`FROM users u JOIN posts x ON |`", "x.user_id = u.id"],
  ["q`FROM users u JOIN | x ON true`", ""],
  ["q`FROM users u CROSS JOIN |`", ""],
];

test("a whole join comes from the foreign keys, and an INSERT's list from its table", () => {
  for (const project of [postgres, sqlite]) assertCases(joins, offered(/snippet/, project));
  assertCases(
    [
      ["db.exec`INSERT INTO posts |`", '("Title", user_id, mood), ("Title", user_id)'],
      ["db.exec`INSERT INTO posts (|)`", '"Title", user_id, mood, "Title", user_id'],
    ],
    offered(/snippet/),
  );
});

test(
  "so it does on MariaDB, with its labels and routines",
  async (t) => {
    const { source, bare } = await targets.mysql(t);
    await bare("CREATE TABLE users (id int PRIMARY KEY)");
    await bare(
      "CREATE TABLE posts (id int, user_id int, mood enum('glad') DEFAULT 'glad', FOREIGN KEY (user_id) REFERENCES users (id))",
    );
    await bare("CREATE FUNCTION shout(words text) RETURNS int RETURN 1");
    const project = projectOf(
      "mysql",
      { ".env": `ASSIST_URL=${source}` },
      { databaseUrlEnv: "ASSIST_URL" },
    );
    assertCases(
      [...joins, ["q`FROM posts WHERE mood = '|'`", "glad"]],
      offered(/snippet|label/, project),
    );
    assert.match(
      project.ask("hover", "q`SELECT sho|ut('a')`").markdown,
      /shout\(words text\) → int/,
    );
  },
  needsMariadb,
);

test("a fragment has the scope of the queries that use it", () => {
  assertCases(
    [
      ["q`FROM users u ${db ? sql`WHERE u.|` : sql``}`", users],
      ["const f = sql`u.|`; q`FROM users u WHERE ${f}`", users],
      ["const f = sql`age > 1 AND |`; q`FROM users WHERE ${f}`", `${users}, users`],
      [
        "const older = (n: number) => sql`${n} < x.|`; q`FROM users x WHERE ${sql.and(older(1))}`",
        users,
      ],
      ["const f = sql`x.|`; q`FROM users x WHERE ${f}`; q`FROM posts x WHERE ${f}`", "id"],
      ["const f = sql`JOIN |`; q`FROM users u ${f}`", tables],
      ["const unused = sql`FROM posts p WHERE p.|`", posts],
    ],
    names,
  );
  const project = projectOf("postgres", {
    "user.ts": `${prelude}import { f, posts } from "./main.js"; db.query({ posts })\`FROM users u\`; q\`FROM users v \${f()}\`;`,
  });
  const exports = (f, posts) =>
    `export const f = () => sql\`${f}\`, posts = many(P)\`FROM posts p WHERE p.id = ${posts}\`;`;
  assertCases(
    [
      [exports("", "u.|"), users],
      [exports("WHERE v.|", "u.id"), users],
      [exports("JOIN |", "u.id"), /^posts p ON p.user_id = v.id, audit/],
    ],
    offered(/column|table|snippet/, project),
  );
});

test("the engine takes each name and join that is offered", () => {
  const texts = [
    "SELECT | FROM users u JOIN posts p ON true",
    "SELECT 1 FROM posts, users u JOIN users v ON | IS NULL JOIN posts p ON true",
    "SELECT 1 FROM users u WHERE EXISTS (SELECT 1 FROM posts WHERE | IS NULL)",
    "WITH w AS (SELECT | FROM posts) SELECT 1 FROM users u, w",
    "SELECT 1 FROM users u, (SELECT | FROM posts) s",
    "SELECT age, count(*) AS n FROM users GROUP BY age ORDER BY |",
    "SELECT count(*) AS n, age AS a FROM users GROUP BY age, |",
    "SELECT u.id AS n FROM users u JOIN posts p ON true GROUP BY u.id ORDER BY |",
    "SELECT id AS n FROM users UNION SELECT id FROM posts ORDER BY |",
    "SELECT 1 FROM users u JOIN |",
    "UPDATE posts SET | = NULL",
    "INSERT INTO users (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET age = 1 WHERE | IS NULL",
  ];
  for (const project of [postgres, sqlite]) {
    for (const text of texts) {
      const code = `db.exec\`${text}\``;
      const { range, items } = project.ask("completions", code);
      const tried = items.filter(({ kind }) => kind === "column" || kind === "snippet");
      assert.ok(tried.length > 0, text);
      for (const item of tried) {
        const whole = applyEdits(prelude + code.replace("|", ""), [
          { ...range, text: item.text },
        ]).slice(prelude.length);
        assert.deepEqual(
          project
            .open(whole)
            .analysis.findings()
            .filter((each) => each.code === "invalid-sql"),
          [],
          whole,
        );
      }
    }
  }
});

test("it pops up only where a name must follow, and leaves Enter where a line may end", () => {
  const popsUp = (code) =>
    postgres.ask("completions", code, code[code.indexOf("|") - 1]) !== undefined;
  assertCases(
    [
      ["q`FROM |`", true],
      ["q`FROM users u WHERE |`", true],
      ["q`FROM users u WHERE u.|`", true],
      ["q`SELECT id, | FROM users`", true],
      ["q`SELECT id::|`", true],
      ["q`FROM posts WHERE mood = |`", true],
      ["q`SELECT id:|`", false],
      ["q`FROM users |`", false],
      ["q`FROM users WHERE id = |`", false],
      ["q`FROM users WHERE id = 1 |`", false],
      ["q`FROM users WHERE\n |`", false],
      ["q`FROM users WHERE name = 'a |'`", false],
      ['table("a |", {})', false],
      ["const a = |", false],
    ],
    popsUp,
  );
  const leavesEnter = (code) =>
    postgres.ask(
      "completions",
      code,
      code.includes("  |") ? undefined : code.includes(" |") ? " " : undefined,
    ).leavesEnter;
  assertCases(
    [
      ["q`FROM users WHERE |`", true],
      ["q`FROM users u|`", true],
      ["q`FROM users author|`", true],
      ["q`FROM users u WHERE|`", true],
      ["q`FROM users u ORDER|`", true],
      ["q`FROM users ORDER BY age|`", true],
      ["q`SELECT id AS a|`", true],
      ["q`FROM users ORDER BY  |`", false],
      ["q`FROM users u WHE|`", false],
      ["q`FROM use|`", false],
      ["q`FROM users u WHERE u.|`", false],
    ],
    leavesEnter,
  );
});
