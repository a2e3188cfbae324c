import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { runtimes } from "../scripts/runtimes.js";
import { targets } from "./harness/databases.js";
import { needsRuntimes } from "./harness/hosts.js";
import { root, test } from "./harness/index.js";
import { install, pack, pnpmAdd, readJson, run, succeed } from "./harness/installing.js";
import { tsconfig, writeFiles } from "./hosts/project.js";
import { startTsserver } from "./hosts/tsserver.js";

const slow = { timeout: 600_000 };

const packed = pack();
const tarballs = packed.filter((path) => path.endsWith(".tgz"));
const [runtime, dev, ...separate] = tarballs;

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
    assert.deepEqual([tarballs.length, packed.length], [7, 8]);
    const bin = (name) => join(root, "node_modules/.bin", name);
    for (const tarball of tarballs) {
      succeed(root, bin("publint"), ["--strict", tarball]);
      succeed(root, bin("attw"), [
        "--profile",
        tarball === runtime ? "strict" : "esm-only",
        tarball,
      ]);
      const files = succeed(root, "tar", ["-tzf", tarball]).trim().split("\n");
      const expected = /^package\/(?:package\.json|README\.md|LICENSE|bin\.js|bin\/.*|dist\/.*)$/;
      const stray = /\.test\.|\/tests?\/|\.map$|(?<!\.d)\.c?ts$/;
      assert.deepEqual(
        files.filter((file) => !expected.test(file) || stray.test(file)),
        [],
      );
      assert.ok(files.includes("package/LICENSE"));
    }
  },
  slow,
);

/** `add` installs fromsql beside the packages that it is given. */
async function assertWorks(
  t,
  add,
  { typescript = "6.0.3", tsPlugin = "@fromsql/dev", eslintPlugin = "@fromsql/dev/eslint" } = {},
) {
  const cwd = t.folder();
  writeFiles(cwd, {
    "package.json": '{ "type": "module" }',
    "tsconfig.json": JSON.stringify({ ...JSON.parse(tsconfig), include: ["src"] }).replace(
      "@fromsql/ts-plugin",
      tsPlugin,
    ),
    "migrations/1.sql": "CREATE TABLE users (id serial PRIMARY KEY, name text NOT NULL)",
    "src/main.ts": `import { postgres } from "fromsql/postgres";
import { User } from "./models.js";
export const found = await postgres().query(User)\`FROM users ORDER BY nmae\`;`,
  });
  const { eslint, pg } = readJson(root, "package.json").devDependencies;
  add(cwd, [`pg@${pg}`, `eslint@${eslint}`, `typescript@${typescript}`]);
  const bin = (name) => join(cwd, "node_modules/.bin", name);
  succeed(cwd, bin("fromsql"), ["init"]);
  assertRunsQueries(cwd, (await targets.postgres(t)).source);

  succeed(cwd, bin("fromsql"), ["pull"]);
  const [, documented] = /```js\n([^]*?)```/.exec(
    readFileSync(join(root, "docs/editors.md"), "utf8"),
  );
  assert.equal(
    readFileSync(join(cwd, "eslint.config.mjs"), "utf8"),
    documented.replace("\n\n", "\n").replace("@fromsql/dev/eslint", eslintPlugin),
  );
  const message = 'Column "nmae" does not exist. Did you mean "name"?';
  const checked = run(cwd, bin("fromsql"), ["check"]);
  assert.ok(checked.status === 1 && checked.output.includes(message), checked.output);
  assert.ok(existsSync(join(cwd, /\S+invalid-sql\.md/.exec(checked.output)[0])));

  const linted = JSON.parse(run(cwd, bin("eslint"), ["--format=json-with-metadata", "src"]).stdout);
  assert.deepEqual(
    linted.results.flatMap(({ messages }) => messages.map((each) => each.message)),
    [message],
  );
  const page = fileURLToPath(linted.metadata.rulesMeta["fromsql/no-invalid-sql"].docs.url);
  assert.match(readFileSync(page, "utf8"), /^# invalid-sql/);

  // As an editor does, which pnpm's folders need.
  const probe = ["--pluginProbeLocations", cwd];
  const tsserver = startTsserver(
    join(cwd, "node_modules/typescript/lib/tsserver.js"),
    t.defer,
    probe,
  );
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
  return cwd;
}

const withPnpm = { ...slow, ...needsRuntimes };

test(
  "from two tarballs by npm, a query runs, and ESLint, tsserver and the CLI find a mistake",
  (t) =>
    assertWorks(t, (cwd, others) => install(cwd, [runtime, dev, ...others]), { typescript: "5.9" }),
  slow,
);

test(
  "so they do by pnpm",
  (t) => assertWorks(t, (cwd, others) => pnpmAdd(t, cwd, [runtime, dev, ...others])),
  withPnpm,
);

test(
  "and from a package for each tool",
  (t) =>
    assertWorks(t, (cwd, others) => install(cwd, [runtime, ...separate, ...others]), {
      tsPlugin: "@fromsql/ts-plugin",
      eslintPlugin: "@fromsql/eslint-plugin",
    }),
  slow,
);

/** Lines of the file that shows what must compile. */
const usesDrivers = /^.*(?:BetterSqlite3|\bpg\b|process\.).*$/gm;

for (const version of ["5.9", "6", "7"]) {
  test(
    `the types compile under TypeScript ${version}, with no driver's types and no check skipped`,
    ({ folder }) => {
      const cwd = folder();
      const entries = ["sqlite", "d1", "libsql", "postgres", "mysql", "pglite", "otel", "testing"];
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
          'import fromsql = require("fromsql");\nexport const User = fromsql.model({ id: fromsql.column.int() });',
        "mixed.ts":
          'import { table } from "fromsql";\nimport { User } from "./required.cjs";\nexport const users = table("users", User, "id");',
      });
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

/** A repository with the files as they are now. */
function copyRepository(repository) {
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
  return repository;
}

function gitUrls(t) {
  const url = `git+${pathToFileURL(copyRepository(t.folder()))}`;
  return [url, `${url}#path:packages/dev`];
}

test(
  "from a git URL by npm, they work too",
  async (t) => {
    // npm reads a URL's path from version 11 on.
    const npm = [join(runtimes.program("node24"), "../npm"), "--prefer-offline", "--no-audit"];
    const add = (cwd, others) =>
      succeed(
        cwd,
        process.execPath,
        [...npm, "install", ...gitUrls(t), ...others],
        withCompiledSqlite(t.folder()),
      );
    const cwd = await assertWorks(t, add);
    assert.deepEqual(readdirSync(join(cwd, "node_modules/fromsql/packages/runtime")), ["dist"]);
  },
  withPnpm,
);

test(
  "and by pnpm",
  (t) =>
    assertWorks(t, (cwd, others) =>
      pnpmAdd(t, cwd, [...gitUrls(t), ...others], withCompiledSqlite(t.folder())),
    ),
  withPnpm,
);

test("the workspace's manifest stands for the runtime's", () => {
  const [whole, own] = [
    readJson(root, "package.json"),
    readJson(root, "packages/runtime/package.json"),
  ];
  assert.deepEqual(
    Object.keys(whole.exports).filter((entry) => entry !== "./eslint"),
    Object.keys(own.exports).filter((entry) => entry !== "./internal"),
  );
  assert.deepEqual([whole.version, whole.peerDependencies], [own.version, own.peerDependencies]);
});

test(
  "a release gives all packages one version",
  ({ folder }) => {
    const cwd = copyRepository(folder());
    // Without the cache, whose stamps are those of this workspace's builds.
    mkdirSync(join(cwd, "node_modules"));
    for (const name of readdirSync(join(root, "node_modules")).filter(
      (each) => each !== ".cache",
    )) {
      const [from, to] = [join(root, "node_modules", name), join(cwd, "node_modules", name)];
      if (name.includes("fromsql")) cpSync(from, to, { recursive: true, verbatimSymlinks: true });
      else symlinkSync(from, to);
    }
    for (const name of readdirSync(join(root, "packages"))) {
      const nested = join("packages", name, "node_modules");
      if (existsSync(join(root, nested))) symlinkSync(join(root, nested), join(cwd, nested));
    }
    const release = (version) => run(cwd, process.execPath, ["scripts/release.js", version]);
    assert.equal(release("7.8").status, 2);
    const { status, output } = release("7.8.9");
    assert.equal(status, 0, output);
    const files = readdirSync(join(cwd, "dist"));
    assert.deepEqual(
      files.map((name) => /-7\.8\.9\./.test(name) && output.includes(name)),
      Array(8).fill(true),
    );
    const old = readJson(root, "package.json").version;
    for (const name of files.filter((each) => each.endsWith(".tgz"))) {
      const manifest = succeed(cwd, "tar", ["-xzOf", join("dist", name), "package/package.json"]);
      assert.ok(!manifest.includes(`"${old}"`), manifest);
    }
    assert.equal(
      succeed(cwd, process.execPath, ["packages/dev/dist/cli.js", "--version"]),
      "7.8.9\n",
    );
    const key = 'require("fromsql"), Object.getOwnPropertySymbols(globalThis).map(String).join()';
    assert.match(succeed(cwd, process.execPath, ["-p", key]), /fromsql@7\.8\.9/);
  },
  slow,
);
