import assert from "node:assert/strict";
import { peerSets } from "../../scripts/peers.js";
import { runtimes } from "../../scripts/runtimes.js";
import { root, test } from "../harness/index.js";
import { run, succeed } from "../harness/installing.js";
import { writeFiles } from "../hosts/project.js";
import { projectWith, serversPass, serverUrls, slow, withBetterSqlite3 } from "./project.js";

const withDrivers = () => projectWith("pg", "mysql2", "@electric-sql/pglite");
const sqlitePasses = "sqlite passes 16\nforeign keys 1, waits 5000\n";

const hosts = {
  "the workspace's Node": [process.execPath],
  "Node 22": [runtimes.program("node22")],
  "Node 24": [runtimes.program("node24")],
  Bun: [runtimes.program("bun"), "--no-install"],
  Deno: [runtimes.program("deno"), "run", "-A"],
};

for (const [title, [program, ...flags]] of Object.entries(hosts)) {
  const output = (cwd, file, variables) => succeed(cwd, program, [...flags, file], variables);

  test(
    `${title} runs pg, mysql2 and PGlite, and names a driver that is missing`,
    async (t) => {
      const urls = await serverUrls(t);
      assert.equal(output(withDrivers(), "servers.js", urls), serversPass);
      assert.equal(output(withDrivers(), "pglite.js"), "pglite passes 16\n");
      assert.equal(
        output(projectWith(), "servers.js", urls),
        "The package pg is not installed. Run: npm install pg\n",
      );
    },
    slow,
  );

  if (program !== process.execPath) {
    test(
      `${title} runs its own SQLite, with nothing else installed`,
      () => {
        assert.equal(output(projectWith(), "sqlite.js"), sqlitePasses);
      },
      slow,
    );
  }

  if (title.includes("Node")) {
    test(
      `${title} runs better-sqlite3 where that is installed`,
      ({ folder }) => {
        const from = program === process.execPath ? root : peerSets.at(-1).folder;
        const cwd = withBetterSqlite3(projectWith(), from, folder());
        const { stdout, output } = run(
          cwd,
          program,
          ["--no-experimental-sqlite", "sqlite.js"].slice(from === root ? 1 : 0),
        );
        assert.equal(stdout, sqlitePasses, output);
      },
      slow,
    );
  }
}

test(
  "a copy that is imported and one that is required work together",
  () => {
    const args = ["--no-experimental-require-module", "copies.js"];
    assert.equal(succeed(projectWith(), runtimes.program("node24"), args), "they work together\n");
  },
  slow,
);

const spec = `
const User = model({ id: column.int(), at: column.timestamp(), data: column.bytes() });
const user = { id: 1, at: new Date(5), data: new Uint8Array([7]) };
const opens = { sqlite: () => sqlite(":memory:"), postgres: () => postgres(process.env.POSTGRES_URL), mysql: () => mysql(process.env.MYSQL_URL) };
const types = { sqlite: "text, data blob", postgres: "timestamptz, data bytea", mysql: "datetime(3), data blob" };

test.each(Object.keys(opens))("%s", async (name) => {
  const db = opens[name]();
  await db.execScript("CREATE TABLE users (id int PRIMARY KEY, at " + types[name] + ")");
  await db.insert(table("users", User), user);
  expect(await db.query(User)\`FROM users\`).toStrictEqual([user]);
  await expect(db.insert(table("users", User), user)).rejects.toBeInstanceOf(ConstraintError);
  await expect(db.exec\`SELECT nothing\`).rejects.toThrow(/nothing/i);
  await db.close();
});

test("a mock", () => {
  expect(mockDatabase().compile(User.pick("id"))\`FROM users\`.text).toBe('SELECT "id" FROM users');
});`;

const imports = Object.entries({
  fromsql: "column, ConstraintError, model, table",
  "fromsql/mysql": "mysql",
  "fromsql/postgres": "postgres",
  "fromsql/sqlite": "sqlite",
  "fromsql/testing": "mockDatabase",
});

const runners = {
  jest: {
    files: {
      "package.json": "{}",
      "db.test.js":
        imports.map(([from, names]) => `const { ${names} } = require("${from}");`).join("") + spec,
    },
    args: [],
  },
  vitest: {
    files: {
      "db.test.ts":
        imports.map(([from, names]) => `import { ${names} } from "${from}";`).join("") + spec,
    },
    args: ["run", "--globals"],
  },
};

for (const [name, { files, args }] of Object.entries(runners)) {
  test(
    `${name} runs queries with no config`,
    async (t) => {
      const cwd = withBetterSqlite3(projectWith("pg", "mysql2"), root, t.folder());
      writeFiles(cwd, files);
      const { status, output } = run(cwd, runtimes.program(name), args, {
        ...(await serverUrls(t)),
        NO_COLOR: "1",
      });
      assert.ok(status === 0 && /Tests:? +4 passed/.test(output), output);
    },
    slow,
  );
}
