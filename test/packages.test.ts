import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { targets } from "./harness/databases.js";
import { after, root, temporaryFolder, test } from "./harness/index.js";
import { tsconfig, writeFiles } from "./hosts/project.js";
import { startTsserver } from "./hosts/tsserver.js";

const slow = { timeout: 600_000 };
const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

/** As in a user's shell: without what `npm test` has set, such as this workspace's own prefix. */
function run(cwd, command, args, variables = {}) {
  const own = Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_(?:local_)?prefix)|^NODE_V8/.test(name),
  );
  const env = { ...Object.fromEntries(own), ...variables };
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: "utf8" });
  return { status, stdout, output: stdout + stderr };
}

function succeed(...args) {
  const { status, stdout, output } = run(...args);
  assert.equal(status, 0, output);
  return stdout;
}

const install = (cwd, packages, variables) =>
  succeed(
    cwd,
    "npm",
    ["install", "--prefer-offline", "--no-audit", "--no-fund", ...packages],
    variables,
  );

const packed = temporaryFolder(after);
execFileSync(process.execPath, [join(root, "scripts/pack.js"), packed]);
const tarballs = readdirSync(packed)
  .filter((name) => name.endsWith(".tgz"))
  .map((name) => join(packed, name));

const program = (load) => `${load}
postgres(process.env.DATABASE_URL).queryOne({ n: column.int() })\`SELECT \${41}::int + 1 AS n\`.then(({ n }) => console.log(n));
try { sqlite(":memory:") } catch (error) { console.log(error.message) }`;

/** Only pg is installed. */
function assertRunsQueries(cwd, DATABASE_URL) {
  const entries = { column: "fromsql", postgres: "fromsql/postgres", sqlite: "fromsql/sqlite" };
  const loads = (write) => program(Object.entries(entries).map(write).join("\n"));
  writeFiles(cwd, {
    "query.mjs": loads(([name, from]) => `import { ${name} } from "${from}";`),
    "query.cjs": loads(([name, from]) => `const { ${name} } = require("${from}");`),
  });
  for (const file of ["query.mjs", "query.cjs"]) {
    assert.equal(
      succeed(cwd, process.execPath, [file], { DATABASE_URL }),
      "The package better-sqlite3 is not installed. Run: npm install better-sqlite3\n42\n",
    );
  }
}

test(
  "the packages pass publint and attw, and hold only what they need",
  () => {
    assert.equal(tarballs.length, 6);
    assert.equal(readdirSync(packed).filter((name) => name.endsWith(".vsix")).length, 1);
    const bin = (name) => join(root, "node_modules/.bin", name);
    for (const tarball of tarballs) {
      succeed(packed, bin("publint"), ["--strict", tarball]);
      succeed(packed, bin("attw"), ["--profile", "esm-only", tarball]);
      const files = succeed(packed, "tar", ["-tzf", tarball]).trim().split("\n");
      const expected = /^package\/(?:package\.json|README\.md|LICENSE|bin\.js|dist\/.*)$/;
      const stray = /\.test\.|\/tests?\/|\.map$|(?<!\.d)\.ts$/;
      assert.deepEqual(
        files.filter((file) => !expected.test(file) || stray.test(file)),
        [],
      );
      assert.ok(files.includes("package/LICENSE"));
    }
  },
  slow,
);

test(
  "installed from the tarballs, a query runs, and ESLint, tsserver and the CLI find a mistake",
  async (t) => {
    const cwd = t.folder();
    writeFiles(cwd, {
      "package.json": '{ "type": "module" }',
      "tsconfig.json": JSON.stringify({ ...JSON.parse(tsconfig), include: ["src"] }),
      "migrations/1.sql": "CREATE TABLE users (id serial PRIMARY KEY, name text NOT NULL)",
      "src/main.ts": `import { postgres } from "fromsql/postgres";
import { User } from "./models.js";
export const found = await postgres().query(User)\`FROM users ORDER BY nmae\`;`,
    });
    const { typescript, eslint, pg } = readJson(root, "package.json").devDependencies;
    install(cwd, [...tarballs, `pg@${pg}`, `eslint@${eslint}`, `typescript@${typescript}`]);
    const bin = (name) => join(cwd, "node_modules/.bin", name);
    succeed(cwd, bin("fromsql"), ["init"]);
    assertRunsQueries(cwd, (await targets.postgres(t)).source);

    succeed(cwd, bin("fromsql"), ["pull"]);
    const [, documented] = /```js\n([^]*?)```/.exec(
      readFileSync(join(root, "docs/editors.md"), "utf8"),
    );
    assert.equal(
      readFileSync(join(cwd, "eslint.config.mjs"), "utf8"),
      documented.replace("\n\n", "\n"),
    );
    const message = 'Column "nmae" does not exist. Did you mean "name"?';
    const checked = run(cwd, bin("fromsql"), ["check"]);
    assert.ok(checked.status === 1 && checked.output.includes(message), checked.output);
    assert.ok(existsSync(join(cwd, /\S+invalid-sql\.md/.exec(checked.output)[0])));

    const linted = JSON.parse(
      run(cwd, bin("eslint"), ["--format=json-with-metadata", "src"]).stdout,
    );
    assert.deepEqual(
      linted.results.flatMap(({ messages }) => messages.map((each) => each.message)),
      [message],
    );
    const page = fileURLToPath(linted.metadata.rulesMeta["fromsql/no-invalid-sql"].docs.url);
    assert.match(readFileSync(page, "utf8"), /^# invalid-sql/);

    const tsserver = startTsserver(join(cwd, "node_modules/typescript/lib/tsserver.js"), t.defer);
    await tsserver.open(join(cwd, "src/main.ts"));
    let found = [];
    while (found.length === 0) {
      await new Promise((resolve) => setTimeout(resolve, 100));
      found = await tsserver.diagnostics(join(cwd, "src/main.ts"));
    }
    assert.deepEqual(
      found.map(({ text }) => text),
      [message],
    );
    assert.equal(found[0].relatedInformation.at(-1).span.file, page);
    assert.equal(
      succeed(cwd, bin("fromsql-language-server"), ["--version"]).trim(),
      readJson(root, "packages/language-server/package.json").version,
    );
  },
  slow,
);

/** Lines of the file that shows what must compile. */
const usesDrivers = /^.*(?:BetterSqlite3|\bpg\b|process\.).*$/gm;

for (const version of ["5.9", "6", "7"]) {
  test(
    `the types compile under TypeScript ${version}, with no driver's types and no check skipped`,
    ({ folder }) => {
      const cwd = folder();
      const entries = ["sqlite", "postgres", "mysql", "pglite", "otel", "testing"];
      const compilerOptions = {
        strict: true,
        module: "nodenext",
        target: "es2022",
        types: [],
        noEmit: true,
        skipLibCheck: false,
      };
      writeFiles(cwd, {
        "package.json": '{ "type": "module" }',
        "tsconfig.json": JSON.stringify({ compilerOptions }),
        "usage.ts": readFileSync(join(root, "packages/runtime/test/types/usage.ts"), "utf8")
          .replace("new BetterSqlite3()", '":memory:"')
          .replace(usesDrivers, ""),
        "entries.ts": entries
          .map((name) => `export * as ${name} from "fromsql/${name}";`)
          .join("\n"),
        "required.cts":
          'import fromsql = require("fromsql");\nexport const id = fromsql.column.int();',
      });
      const [runtime] = tarballs.filter((path) => /fromsql-\d[^/]*$/.test(path));
      install(cwd, [runtime, "pg", `typescript@${version}`]);
      const tsc = join(cwd, "node_modules/.bin/tsc");
      assert.match(succeed(cwd, tsc, ["--version"]), new RegExp(`^Version ${version}\\.`));
      succeed(cwd, tsc, []);
    },
    slow,
  );
}

/** npm installs a git dependency's own tools too. This spares it compiling better-sqlite3 once more. */
function withCompiledSqlite(folder) {
  const home = join(root, "node_modules/better-sqlite3");
  const { version } = readJson(home, "package.json");
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  succeed(home, "tar", ["-czf", join(folder, name), "build/Release/better_sqlite3.node"]);
  return { npm_config_better_sqlite3_local_prebuilds: folder };
}

test(
  "installed from a git URL, a query runs",
  async (t) => {
    const [repository, cwd] = [t.folder(), t.folder()];
    const tracked = succeed(root, "git", [
      "ls-files",
      "-z",
      "--cached",
      "--others",
      "--exclude-standard",
    ]);
    for (const file of tracked.split("\0").filter((each) => each && existsSync(join(root, each)))) {
      cpSync(join(root, file), join(repository, file));
    }
    const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
    for (const args of [
      ["init"],
      ["add", "."],
      [...identity, "commit", "--no-gpg-sign", "-m", "Copy"],
    ])
      succeed(repository, "git", args);
    writeFiles(cwd, { "package.json": "{}" });
    install(cwd, [`git+${pathToFileURL(repository)}`, "pg"], withCompiledSqlite(t.folder()));
    assertRunsQueries(cwd, (await targets.postgres(t)).source);
    assert.deepEqual(readdirSync(join(cwd, "node_modules/fromsql/packages/runtime")), ["dist"]);
    const [whole, runtime] = [
      readJson(root, "package.json"),
      readJson(root, "packages/runtime/package.json"),
    ];
    assert.deepEqual(
      Object.keys(whole.exports),
      Object.keys(runtime.exports).filter((entry) => entry !== "./internal"),
    );
    assert.deepEqual(
      [whole.version, whole.peerDependencies],
      [runtime.version, runtime.peerDependencies],
    );
  },
  slow,
);
