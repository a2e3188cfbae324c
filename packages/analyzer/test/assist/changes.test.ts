import assert from "node:assert/strict";
import { basename } from "node:path";
import { test } from "../../../../test/harness/index.js";
import { applyEdits } from "../../../../test/hosts/project.js";
import { assertCases, prelude, projectOf } from "./support.js";

const [postgres, sqlite] = [projectOf("postgres"), projectOf("sqlite")];
const changed = (text, edits) => applyEdits(text, edits).slice(prelude.length);

/** What each fix of the first finding makes of the code, with a ! where it is the only answer. */
const fixed = (project) => (code) => {
  const { analysis, text } = project.open(code);
  const { fixes } = analysis.findings().find(({ severity }) => severity === "error") ?? {};
  return fixes
    ?.map(({ edits, isOnlyAnswer }) => changed(text, edits) + (isOnlyAnswer ? "!" : ""))
    .join(" or ");
};

test("a mistake has its fixes", () => {
  const everywhere = [
    [
      "db.exec`SELECT id FROM users u, posts p`",
      "db.exec`SELECT u.id FROM users u, posts p` or db.exec`SELECT p.id FROM users u, posts p`",
    ],
    [
      'db.query({ n: column.text("nmae").orNull() })`FROM users`',
      'db.query({ n: column.text("name").orNull() })`FROM users`',
    ],
    [
      'table("users", { id: column.int(), nmae: column.text() })',
      'table("users", { id: column.int(), name: column.text() }) or table("users", { id: column.int(), nmae: column.text("name") })',
    ],
    [
      "db.query({ aeg: column.int() })`SELECT 1 AS age`",
      /^db.query\({ age: column.int\(\) }\).* or .*aeg: column.int\("age"\)/,
    ],
  ];
  assertCases(everywhere, fixed(sqlite));
  assertCases(
    [
      ...everywhere,
      ["q`FROM posts WHERE mood = 'gald'`", "q`FROM posts WHERE mood = 'glad'`"],
      ['q`FROM posts WHERE mood = ${"gald"}`', 'q`FROM posts WHERE mood = ${"glad"}`'],
      ["db.exec`SELECT 1 FROM log`", "db.exec`SELECT 1 FROM audit.log`"],
      [
        "db.query({ id: column.bytes() })`FROM users`",
        "db.query({ id: column.int() })`FROM users`!",
      ],
    ],
    fixed(postgres),
  );
});

test("what a migration has renamed gets its new name", () => {
  for (const project of [postgres, sqlite]) {
    assertCases(
      [
        [
          "q`FROM users u WHERE nick = 'nick' ORDER BY u.nick`",
          "q`FROM users u WHERE name = 'nick' ORDER BY u.name`!",
        ],
        ["db.exec`UPDATE people SET age = 1`", "db.exec`UPDATE users SET age = 1`!"],
        ["q`FROM users WHERE people.id = 1`", "q`FROM users WHERE users.id = 1`!"],
        [
          "q`FROM (SELECT * FROM users) s WHERE s.nick IS NULL`",
          "q`FROM (SELECT * FROM users) s WHERE s.name IS NULL`!",
        ],
        [
          "db.query({ nick: column.text().orNull() })`FROM users`",
          'db.query({ nick: column.text("name").orNull() })`FROM users`!',
        ],
        [
          'db.query({ n: column.text("nick").orNull() })`SELECT * FROM users`',
          /^db.query\({ n: column.text\("name"\).*`!/,
        ],
        ['table("people", P)', 'table("users", P)!'],
        [
          'db.query({ u: tablename("people", P) })`FROM users`',
          'db.query({ u: tablename("users", P) })`FROM users`!',
        ],
        ["q`FROM posts WHERE nick IS NULL`", ""],
      ],
      fixed(project),
    );
  }
  const project = projectOf("sqlite", {
    "db/3.sql": "CREATE TABLE pets (id integer PRIMARY KEY, nick text)",
  });
  const Named = "const Named = model({ ...P, nick: column.text().orNull() });";
  assertCases(
    [
      [`${Named} table("users", Named)`, /"name".*!$/],
      [
        `${Named} table("users", Named); const Pet = Named.extend({}); table("pets", Pet)`,
        /"name".*\)$/,
      ],
    ],
    fixed(project),
  );
});

test("a * is expanded where the list is sure", () =>
  assertCases(
    [
      ["q`SELECT |* FROM users`", "q`SELECT id, name, age FROM users`"],
      [
        "q`SELECT *| FROM users u, audit.log`",
        "q`SELECT u.id, u.name, u.age, log.line FROM users u, audit.log`",
      ],
      [
        "q`SELECT 1, p|.* FROM posts p`",
        'q`SELECT 1, p.id, p."Title", p.user_id, p.mood, p.size FROM posts p`',
      ],
      ["q`DELETE FROM users RETURNING |*`", "q`DELETE FROM users RETURNING id, name, age`"],
      ["q`SELECT count(|*) FROM users`", undefined],
      ["q`SELECT id |* 2 FROM users`", undefined],
      ["q`SELECT |* FROM users JOIN posts USING (id)`", undefined],
      ["q`SELECT |* FROM users, unnest(${[1]}) n`", undefined],
    ],
    (code) => {
      const { analysis, position, text } = postgres.open(code);
      return analysis.refactorings(position).map(({ edits }) => changed(text, edits))[0];
    },
  ));

test("an alias or WITH entry is renamed with all that refers to it, and nothing else", () => {
  const renamed = (name) => (code) => {
    const { analysis, position, text } = postgres.open(code);
    const result = analysis.renaming(position)?.to(name);
    return typeof result === "object" ? changed(text, [...result.values()][0]) : result;
  };
  const same = (code) => [code.replaceAll("@", "u"), code.replace("|", "").replaceAll("@", "z")];
  assertCases(
    [
      same(
        "q`FROM users @| WHERE @.name = 'u' AND EXISTS (SELECT FROM posts u WHERE u.id = 1) FOR UPDATE OF @`; q`FROM users u`",
      ),
      same("q`WITH @ AS (SELECT 1 AS u) SELECT @.u FROM @|`"),
      same('db.query({ u: tablename("@", P) })`FROM users @|`'),
      same(
        'const J = { a: tablename("@", P) }; db.query(J)`FROM users @|`; db.query(J)`FROM posts @ ORDER BY @.id`; q`FROM users u`',
      ),
      same("const f = sql`@|.id = 1`; q`FROM users @ WHERE ${f}`; q`FROM posts @ WHERE ${f}`"),
      same("db.query({ p: many(P)`FROM posts p WHERE p.user_id = @.id` })`FROM users @|`"),
      same(
        'db.query({ a: tablename("@", model({ ...P, p: many(P)`FROM posts` })) })`FROM users @|`',
      ),
      same('q`SELECT ${sql.columns(P, "@")} FROM users @|`'),
      ["q`FROM users u|, posts z`", /called z already/],
      ["declare const f: ReturnType<typeof sql>; q`FROM users u| ${f}`", /not known/],
      ["q`FROM use|rs`", undefined],
    ],
    renamed("z"),
  );
  assertCases([["q`FROM users u|`", /would need quotes/]], renamed("order"));
});

test("a rename reaches the fragments and queries of other files", () => {
  const project = projectOf("postgres", {
    "shared.ts": `${prelude}export const adult = sql\`u.age > 17\`;`,
    "other.ts": `${prelude}import { adult } from "./shared.js"; q\`FROM users u WHERE \${adult}\``,
  });
  const edits = project
    .ask("renaming", 'import { adult } from "./shared.js"; q`FROM users u| WHERE ${adult}`')
    .to("z");
  assert.deepEqual(
    [...edits].map(([file, own]) => `${basename(file.fileName)} ${own.length}`),
    ["main.ts 1", "other.ts 1", "shared.ts 1"],
  );
});

test("the uses of a column are those that dropping it would break", () => {
  const { subject } = postgres.ask("subject", "q`FROM users WHERE a|ge`");
  const U =
    "const U = model({ id: column.int(), age: column.int().orNull() }), users = table('users', U);";
  assertCases(
    [
      ["q`FROM users u WHERE u.age > 1 ORDER BY age`", "query age, query age"],
      [
        "q`SELECT 1 AS age FROM users ORDER BY age`; q`WITH users AS (SELECT 1 AS age) FROM users WHERE age`",
        "",
      ],
      ["q`FROM (SELECT age FROM users) s WHERE s.age > 1`", "query age, query age"],
      [
        "db.exec`INSERT INTO users (id, age) VALUES (1, 2)`; db.exec`UPDATE users SET age = 1`",
        "query age, query age",
      ],
      ["db.exec`INSERT INTO users VALUES (1, '', 2)`", "whole row VALUES"],
      ["db.query({ n: column.int('age') })`FROM users`", "tag n, generated SELECT FROM"],
      [
        "db.query({ age: column.int() })`SELECT * FROM users`; q`SELECT * FROM users`",
        "tag age, whole row *",
      ],
      [
        "db.query({ p: many({ age: column.int() })`FROM users` })`FROM posts`",
        /^tag age, generated SELECT/,
      ],
      ["q`SELECT to_jsonb(u), count(*) FROM users u`", "whole row u"],
      ["const f = sql`age > 1`; q`FROM users WHERE ${f}`", "query age"],
      [
        `${U} db.insert(users, {}); db.patch(users, { id: 1 }); db.delete(users, 1); db.get(users, 1)`,
        "tag age, write users, generated SELECT users",
      ],
      ["declare const f: ReturnType<typeof sql>; q`FROM posts ${f}`", /^unchecked q`FROM posts/],
      [
        'db.execScript("ANALYZE users"); db.execScript("ANALYZE posts")',
        /^unchecked [^,]*users"\)$/,
      ],
    ],
    (code) => {
      const uses = postgres
        .open(code)
        .analysis.uses(subject)
        .sort((a, b) => a.start - b.start);
      return [
        ...new Map(
          uses.map(({ kind, text, start, end }) => [start, `${kind} ${text.slice(start, end)}`]),
        ).values(),
      ].join(", ");
    },
  );
  assertCases(
    [
      ['table("users", { ag|e: column.int() })', "public,users age"],
      ['table("us|ers", P)', "public,users undefined"],
      ['db.query({ n: column.int("a|ge") })`FROM users`', "public,users age"],
    ],
    (code) => {
      const { path, column } = postgres.ask("subject", code).subject;
      return `${path} ${column}`;
    },
  );
});
