import assert from "node:assert/strict";
import { join } from "node:path";
import { Workspace } from "@fromsql/analyzer";
import ts from "typescript";
import { after, temporaryFolder } from "../../../../test/harness/index.js";
import { makeProject } from "../../../../test/hosts/project.js";

export const schemas = {
  postgres: {
    "db/1.sql": `CREATE SCHEMA audit;
CREATE TABLE people (
  id int PRIMARY KEY,
  nick text
);
CREATE TYPE mood AS ENUM ('glad', 'it''s ok');
CREATE TABLE posts (id serial PRIMARY KEY, "Title" varchar(9) NOT NULL, user_id int NOT NULL REFERENCES people,
  mood mood NOT NULL DEFAULT 'glad', size int GENERATED ALWAYS AS (id * 2) STORED, UNIQUE (user_id, mood));
COMMENT ON COLUMN posts.mood IS 'How it \`\`\` felt';
CREATE FUNCTION shout(words text, times int DEFAULT 1) RETURNS text LANGUAGE sql RETURN upper(words);
CREATE TABLE audit.log (line text);`,
    "db/2.sql": `ALTER TABLE people RENAME TO users;
ALTER TABLE users ADD COLUMN IF NOT EXISTS age int;
ALTER TABLE users RENAME nick TO name;`,
  },
  sqlite: {
    "db/1.sql": `CREATE TABLE people (id integer PRIMARY KEY, nick text);
CREATE TABLE posts (id integer PRIMARY KEY, "Title" text NOT NULL, user_id int NOT NULL REFERENCES people,
  mood text NOT NULL DEFAULT 'glad' -- How it felt
);`,
    "db/2.sql":
      "ALTER TABLE people RENAME TO users; ALTER TABLE users ADD age int; ALTER TABLE users RENAME nick TO name;",
  },
};

export const prelude = `import { column, computed, many, model, sql, table, tablename, type Database } from "fromsql";
declare const db: Database; const P = { id: column.int() }, q = db.query(P);\n`;

export function projectOf(dialect, files = {}, config = { schema: ["db"] }) {
  const folder = makeProject(temporaryFolder(after), {
    "fromsql.config.json": JSON.stringify({ dialect, ...config }),
    ...schemas[dialect],
    ...files,
  });
  const workspace = new Workspace(ts);
  /** The position is that of the bar in `code`. */
  const open = (code, name = "main.ts") => {
    const text = prelude + code.replace("|", "");
    workspace.setBuffer(join(folder, name), text);
    return {
      ...workspace.open(join(folder, name)),
      text,
      position: prelude.length + code.indexOf("|"),
    };
  };
  const ask = (method, code, ...more) => {
    const { analysis, position } = open(code);
    return analysis[method](position, ...more);
  };
  return { folder, workspace, open, ask };
}

/** Each case is a text with a cursor mark, and what `result` must give for it. All that differ are shown. */
export function assertCases(cases, result) {
  const wrong = cases.flatMap(([code, expected]) => {
    const actual = result(code);
    return (expected instanceof RegExp ? expected.test(actual) : actual === expected)
      ? []
      : `${code}\n  gives ${actual}\n  and not ${expected}`;
  });
  assert.ok(wrong.length === 0, wrong.join("\n"));
}
