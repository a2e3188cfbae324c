import assert from "node:assert/strict";
import { basename } from "node:path";
import { test } from "../../../../test/harness/index.js";
import { placeOf } from "../../../../test/hosts/project.js";
import { assertCases, prelude, projectOf } from "./support.js";

const [postgres, sqlite] = [projectOf("postgres"), projectOf("sqlite")];
const { ask, open } = postgres;

test("hover tells what a name stands for, and a parameter's type", () => {
  const first = (project) => (code) =>
    /^(`+)sql\n([^]*?)\n\1(?:\n|$)/.exec(project.ask("hover", code).markdown)[2];
  const users =
    "users (\n  id integer NOT NULL PRIMARY KEY,\n  name text NULL,\n  age integer NULL\n)";
  assertCases(
    [
      ['q`FROM posts p WHERE p."Ti|tle" = ${1}`', "posts.Title character varying(9) NOT NULL"],
      [
        "q`FROM posts WHERE mo|od IS NULL`",
        "posts.mood mood NOT NULL DEFAULT 'glad'::mood\nUNIQUE (user_id, mood)\n-- one of 'glad', 'it''s ok'\n-- How it ``` felt",
      ],
      [
        "q`FROM posts ORDER BY user_|id`",
        /^posts.user_id integer NOT NULL REFERENCES users \(id\)/,
      ],
      ["q`FROM (SELECT * FROM users) s WHERE A|GE > 1`", "users.age integer NULL"],
      ["q`FROM us|ers`", users],
      ["q`FROM users u WHERE u|.id = 1`", users],
      [
        "q`WITH users AS (SELECT size, 1 AS n FROM posts) FROM us|ers`",
        "users (\n  size integer,\n  n\n)",
      ],
      ['table("users", { n: column.text("na|me") })', "users.name text NULL"],
      ["db.query({ p: many(P)`FROM posts WHERE u.ag|e > 1` })`FROM users u`", /^users\.age/],
      ["const f = sql`ag|e > 1`; q`FROM users WHERE ${f}`", /^users\.age/],
      ["q`SELECT sho|ut(name) FROM users`", "shout(words text, times integer DEFAULT 1) → text"],
      ["q`SELECT md|5(name) FROM users`", /^md5\(\w+\) → text\n[^]*-- MD5 hash$/],
      ["q`SELECT 'glad'::mo|od`", /one of 'glad'/],
      ["q`FROM posts WHERE mood = ${'gl|ad'}`", /takes\nmood\n-- one of 'glad'/],
      ["q`FROM posts LIMIT $<ma|x>`", /takes\nbigint$/],
      ["const f = (n: number) => sql`age > $|{n}`; q`FROM users WHERE ${f(1)}`", /takes\ninteger$/],
      ["db.query({ p: many(P)`FROM posts` })`FR|OM users`", /^SELECT \(array_to_string\(ARRAY/],
      ["q`FR|OM users`", 'SELECT "id" FROM users'],
    ],
    first(postgres),
  );
  assertCases(
    [
      [
        "q`FROM posts WHERE mo|od IS NULL`",
        "posts.mood TEXT NOT NULL DEFAULT 'glad'\n-- How it felt",
      ],
      ["q`FROM users WHERE age > ${1|0}`", /takes\nint$/i],
    ],
    first(sqlite),
  );
  assert.match(ask("hover", "q`FROM us|ers`").markdown, /\n\n---\n\n```sql\nSELECT "id" FROM/);
});

test("a definition is where the name was given", () =>
  assertCases(
    [
      ["q`FROM users WHERE i|d = 1`", "1.sql 3,3 id"],
      ["q`FROM users u WHERE u.ag|e = 1`", "2.sql 2,44 age"],
      ["q`FROM users WHERE na|me = 1`", "2.sql 3,34 name"],
      ["q`FROM use|rs`", "2.sql 1,30 users"],
      ["q`FROM audit.l|og`", "1.sql 11,20 log"],
      ['table("posts", { t: column.text("Ti|tle") })', '1.sql 7,44 "Title"'],
      ["q`SELECT sho|ut('')`", "1.sql 10,17 shout"],
      ["q`SELECT 'glad'::mo|od`", "1.sql 6,13 mood"],
      ["q`FROM users u WHERE u|.id = 1`", "main.ts 3,14 u"],
      ["q`FROM users u WHERE EXISTS (SELECT FROM posts u WHERE u|.id = 1)`", "main.ts 3,48 u"],
      ["q`WITH w AS (SELECT 1 AS n) FROM w|`", "main.ts 3,8 w"],
      ["q`WITH w AS (SELECT 1 AS n) FROM w ORDER BY n|`", "main.ts 3,26 n"],
      ["q`SELECT age AS id FROM users ORDER BY i|d`", "main.ts 3,17 id"],
      ["const f = sql`x|.id = 1`; q`FROM users x WHERE ${f}`", "main.ts 3,39 x"],
      ["q`FROM users WHERE nothi|ng`", undefined],
    ],
    (code) => {
      const { path, text, start, end } = ask("definition", code)?.target ?? {};
      return path && `${basename(path)} ${placeOf(text, start)} ${text.slice(start, end)}`;
    },
  ));

test("signature help marks the argument", () =>
  assertCases(
    [
      ["q`SELECT shout(|)`", "shout( words text"],
      ["q`SELECT shout(lower('a,b'), |`", "shout( times integer DEFAULT 1"],
      ["q`SELECT shout((1 + |))`", "shout( words text"],
      ["q`SELECT coalesce(1, 2, |3)`", "coalesce( ..."],
      ["q`SELECT round(1.5, |)`", "round( integer"],
      ["db.exec`INSERT INTO users (age, name) VALUES (${1}, |)`", "VALUES ( name text"],
      ["q`SELECT shout('a') |`", undefined],
    ],
    (code) => {
      const { signatures, active, argument } = ask("signatureHelp", code) ?? {};
      return (
        signatures && `${signatures[active].prefix} ${signatures[active].parameters[argument]}`
      );
    },
  ));

test("an inlay hint stands for the generated SELECT", () => {
  const wide = Array.from({ length: 9 }, (_, n) => `column_${n}: column.int()`);
  assertCases(
    [
      ["q`FROM users`", "`[SELECT id] FROM users`"],
      ["q`WITH w AS (SELECT 1) from w`", "`WITH w AS (SELECT 1) [select id] from w`"],
      ["q`DISTINCT FROM users`", "`[SELECT] DISTINCT [id] FROM users`"],
      [
        'db.query({ u: tablename("u", P), p: tablename("p", P) })`FROM users u, posts p`',
        /\[SELECT u.id, p.id\] FROM/,
      ],
      [
        "db.query({ id: column.int(), all: many(P)`FROM posts` })`FROM users`",
        "`FROM posts` })`[SELECT id, (…) all] FROM users`",
      ],
      [
        `db.query({ ${wide} })\`FROM t\``,
        "`[SELECT column_0, column_1, column_2, column_3, column_4, +4] FROM t`",
      ],
      ["q`SELECT id FROM users`", "`SELECT id FROM users`"],
    ],
    (code) => {
      const { analysis, text } = open(code);
      const hints = analysis.inlayHints({ start: 0, end: text.length });
      const shown = hints.reduceRight(
        (all, { position, label }) => `${all.slice(0, position)}[${label}] ${all.slice(position)}`,
        text,
      );
      return shown.slice(shown.indexOf("`"));
    },
  );
});

test("SQL is coloured behind any tag, and no other text is", () =>
  assertCases(
    [
      [
        "q`FROM users u WHERE lower(u.name) = 'a' -- b\nLIMIT ${1}`",
        "keyword:FROM class:users variable:u keyword:WHERE function:lower variable:u property:name operator:= string:'a' comment:-- b keyword:LIMIT hidden",
      ],
      [
        "sql`$<a>::int /* b\r\nc */ 1`",
        "parameter:$<a> operator:: operator:: type:int comment:/* b comment:c */ number:1",
      ],
      ["String.raw`FROM users`", ""],
    ],
    (code) => {
      const { analysis, text } = open(code);
      const colours = analysis.colours();
      const words = colours.map(({ name, start, end }) => `${name}:${text.slice(start, end)}`);
      return [...words, ...(colours[0]?.isHidden ? ["hidden"] : [])].join(" ");
    },
  ));

const long = [
  `WITH RECURSIVE w (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM w WHERE n < \${9}), "x y" AS (SELECT p.* FROM posts p)
   SELECT DISTINCT u.*, count(*) FILTER (WHERE mood = 'glad') OVER (PARTITION BY u.id) AS c, CAST(age AS text), n::int,
     CASE mood WHEN 'it''s ok' THEN shout(name, 2) END FROM users u LEFT JOIN "x y" x USING (id) JOIN LATERAL (SELECT u.id) l ON true, w
   WHERE age BETWEEN 1 AND $<max> AND id IN (\${[1]}) /* c */ AND \${sql\`u.age > 1\`} GROUP BY 1 ORDER BY c DESC NULLS LAST LIMIT 1 FOR UPDATE OF u`,
  `INSERT INTO posts AS p ("Title", mood) VALUES (\${"a"}, 'glad'), (lower('b'), DEFAULT) ON CONFLICT (id) DO UPDATE SET (mood, id) = (excluded.mood, 1) WHERE p.id > 1 RETURNING *`,
  "UPDATE users SET name = l.line FROM audit.log l WHERE EXISTS (SELECT 1); DELETE FROM ONLY users u USING posts WHERE u.id = posts.id",
];

test(
  "no request fails on any prefix of a long query",
  () => {
    const heads = [
      "db.query({ ...P, n: computed(column.int())`u.id` })`",
      "db.exec`",
      "const f = sql`",
    ];
    const { subject } = ask("subject", "q`FROM users WHERE a|ge`");
    let answers = 0;
    for (const [at, text] of long.entries()) {
      for (let end = 0; end <= text.length; end++) {
        // Now and then the closing backtick is missing too.
        const { analysis, position } = open(
          `${heads[at]}${text.slice(0, end)}|${end % 5 ? "`; db.exec`${f}`" : ""}`,
        );
        const within = prelude.length + heads[at].length + (end >> 1);
        for (const method of [
          "completions",
          "hover",
          "definition",
          "signatureHelp",
          "refactorings",
          "renaming",
          "subject",
        ])
          answers += [position, within].filter((each) => analysis[method](each)).length;
        analysis.colours();
        analysis.inlayHints({ start: 0, end: position });
        analysis.uses(subject);
      }
    }
    assert.ok(answers > 3000, `${answers}`);
  },
  { timeout: 300_000 },
);
