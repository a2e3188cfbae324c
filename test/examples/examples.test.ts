import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { cpSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { promisify } from "node:util";
import ts from "typescript";
import { needsMariadb, targets } from "../harness/databases.js";
import { after, root, temporaryFolder, test } from "../harness/index.js";
import { fromsqlIn } from "../hosts/cli.js";
import { makeProject, writeFiles } from "../hosts/project.js";

const filesIn = (folder, suffix) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(suffix))
    .map((name) => join(root, folder, name));
const nameOf = (path, at) => `${relative(root, path).replace(/\W/g, "-")}-${at + 1}.ts`;
const dialectOf = (code) => /\b(mysql|sqlite)\(/.exec(code)?.[1] ?? "postgres";

// That page has a test of its own.
const pages = [join(root, "README.md"), ...filesIn("docs", ".md")].filter(
  (page) => !page.endsWith("getting-started.md"),
);

/** The manual's `ts` blocks. One after "Reported:" is a mistake, with the finding that its page is about. */
const examples = pages.flatMap((page) =>
  [...readFileSync(page, "utf8").matchAll(/^(Reported:\n\n)?```ts\n([^]*?)^```/gm)].map(
    ([, isMistake, code], at) => ({
      path: `${dialectOf(code)}/${nameOf(page, at)}`,
      code,
      finding: isMistake && /([\w-]+)\.md$/.exec(page)[1],
    }),
  ),
);
const comments = filesIn("packages/runtime/src", ".ts").flatMap((file) =>
  [...readFileSync(file, "utf8").matchAll(/@example\n([^]*?)\*\//g)].map(([, lines], at) => ({
    path: `comments/${nameOf(file, at)}`,
    code: lines.replace(/^ *\* ?/gm, ""),
  })),
);

const schemaWith = (key) => `DROP TABLE IF EXISTS posts; DROP TABLE IF EXISTS users;
  CREATE TABLE users (id ${key} PRIMARY KEY, name varchar(99) NOT NULL UNIQUE, age int,
    role varchar(9) NOT NULL DEFAULT 'member', address json, created_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP);
  CREATE TABLE posts (id ${key} PRIMARY KEY, user_id int NOT NULL, title text NOT NULL);
  INSERT INTO users (name, age) VALUES ('Alan', 41), ('Edsger', NULL);
  INSERT INTO posts (user_id, title) VALUES (1, 'Machines')`;

const recipes = join(root, "docs/recipes.md");
const postgresSchema = [
  schemaWith("serial"),
  "DROP TABLE IF EXISTS jobs, notes",
  ...readFileSync(recipes, "utf8").match(/(?<=^```sql\n)[^]*?(?=;\n```)/gm),
].join(";\n");

const contextText = readFileSync(new URL("context.ts", import.meta.url), "utf8");
const { context } = await import("./context.js");
const compilerOptions = {
  strict: true,
  module: "nodenext",
  target: "es2022",
  moduleDetection: "force",
  types: ["node"],
  skipLibCheck: true,
  noEmit: true,
};
const config = (dialect, more) => JSON.stringify({ dialect, ...more });
const project = makeProject(
  temporaryFolder(after),
  {
    ...Object.fromEntries([...examples, ...comments].map(({ path, code }) => [path, code])),
    "tsconfig.json": JSON.stringify({ compilerOptions }),
    "context.ts": `${contextText}
      Object.assign(globalThis, context);
      declare global {
        ${Object.keys(context)
          .map((name) => `const ${name}: typeof context.${name};`)
          .join("\n")}
        type Row<Source extends fromsql.ModelLike> = fromsql.Row<Source>;
      }`,
    "comments/context.ts": `import type { Adapter, Database } from "fromsql";
      declare global {
        const adapter: () => Adapter, error: unknown, onlyAdults: boolean, sortBy: "name" | "age";
        const mysql: typeof import("fromsql/mysql").mysql, pglite: typeof import("fromsql/pglite").pglite;
        const d1: typeof import("fromsql/d1").d1, env: { DB: import("fromsql/d1").D1Binding };
        const libsql: typeof import("fromsql/libsql").libsql;
        function createClient(config: { url: string }): import("fromsql/libsql").LibsqlClient;
        function greet(db: Database, id: number): Promise<void>;
        function reply(status: number, body: unknown): void;
        function test(name: string, run: () => Promise<void>): void;
      }`,
    "fromsql.config.json": config("postgres", { schema: ["schema.sql"] }),
    "schema.sql": postgresSchema,
    "sqlite/fromsql.config.json": config("sqlite", { schema: ["schema.sql"] }),
    "sqlite/schema.sql": schemaWith("integer"),
    "mysql/fromsql.config.json": config("mysql"),
  },
  { linked: true },
);
for (const name of ["@types", "better-sqlite3", "pg", "zod"])
  symlinkSync(join(root, "node_modules", name), join(project, "node_modules", name));

test("every example of the manual and of the doc comments compiles", () => {
  assert.ok(examples.length > 40 && comments.length > 30);
  const { fileNames, options } = ts.parseJsonConfigFileContent(
    { compilerOptions },
    ts.sys,
    project,
  );
  const program = ts.createProgram(fileNames, {
    ...options,
    typeRoots: [join(root, "node_modules/@types")],
  });
  const errors = ts
    .getPreEmitDiagnostics(program)
    .map(
      ({ file, messageText }) =>
        `${file?.fileName.slice(project.length)}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`,
    );
  assert.deepEqual(errors, []);
});

test(
  "fromsql reports the examples of mistakes, and no other",
  () => {
    // This finding is made only where no engine has checked the query.
    const [schemaless] = examples.filter(({ finding }) => finding === "selectless-join");
    const moved = `plain/${schemaless.path}`;
    cpSync(join(project, schemaless.path), join(project, moved));
    writeFiles(project, { "plain/fromsql.config.json": config("postgres"), [schemaless.path]: "" });
    schemaless.path = moved;
    const result = JSON.parse(fromsqlIn(project, ["check", "--format=json"]).stdout);
    const unchecked = result.uncheckedQueries.filter(({ file }) =>
      /unchecked-query|assembling/.test(file),
    );
    const findings = [
      ...result.findings,
      ...unchecked.map(({ file }) => ({ file, code: "unchecked-query" })),
    ];
    assert.deepEqual(
      [...new Set(findings.map(({ file, code }) => `${file} ${code}`))].sort(),
      examples.flatMap(({ path, finding }) => (finding ? `${path} ${finding}` : [])).sort(),
    );
  },
  { timeout: 180_000 },
);

test(
  "every other example of the manual runs",
  async (t) => {
    const [postgres, mysql] = [await targets.postgres(t), await targets.mysql(t)];
    const paths = examples.flatMap(({ path, finding }) => (finding ? [] : `./${path}`));
    writeFiles(project, {
      "run.mjs": `import { mysql } from "fromsql/mysql";
        import "./context.ts";
        const other = mysql(process.env.MYSQL_URL);
        await other.execScript(${JSON.stringify(schemaWith("int AUTO_INCREMENT"))});
        for (const path of ${JSON.stringify(paths)}) {
          await db.execScript(${JSON.stringify(postgresSchema)});
          await import(path);
          console.log("ran", path);
        }`,
    });
    const env = {
      ...process.env,
      DATABASE_URL: postgres.source,
      REPLICA_URL: postgres.source,
      MYSQL_URL: mysql.source,
    };
    const args = ["--import", import.meta.resolve("tsx"), "run.mjs"];
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: project, env });
    assert.deepEqual(stdout.match(/(?<=^ran ).*/gm), paths);
  },
  needsMariadb,
);

test("the recipes do what they say", async (t) => {
  const { source } = await targets.postgres(t);
  const imports = examples
    .filter(({ path }) => path.includes("recipes"))
    .map(({ path }) => `...(await import("./${path}"))`);
  writeFiles(project, {
    "recipes.mjs": `import "./context.ts";
      import { useRecipes } from ${JSON.stringify(import.meta.resolve("./recipes.js"))};
      await db.execScript(${JSON.stringify(postgresSchema)});
      await useRecipes({ db, posts, column, ${imports} });
      await db.close();
      console.log("used");`,
  });
  const args = ["--import", import.meta.resolve("tsx"), "recipes.mjs"];
  const env = { ...process.env, DATABASE_URL: source };
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: project, env });
  assert.equal(stdout, "used\n");
});
