// Follows both paths of the page from the packed packages, as it is written.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { postgres } from "fromsql/postgres";
import { runtimes } from "../../scripts/runtimes.js";
import { targets } from "../harness/databases.js";
import { needsRuntimes } from "../harness/hosts.js";
import { root, test } from "../harness/index.js";
import { install, pack, run, succeed } from "../harness/installing.js";
import { writeFiles } from "../hosts/project.js";

const page = readFileSync(join(root, "docs/getting-started.md"), "utf8");
const DIST = dirname(pack("runtime", "dev")[0]);
const slow = { timeout: 300_000, ...needsRuntimes };

/** Runs each command of a section, and writes each other block to the file that is named before it. */
function follow(title, cwd, variables) {
  const section = page.split(/^## /m).find((each) => each.startsWith(title));
  const env = { DIST, npm_config_prefer_offline: "true", npm_config_audit: "false", ...variables };
  let printed = 0;
  for (const [, path, kind, text] of section.matchAll(
    /(?:`([\w./]+)`:\n\n)?^```(\w+)\n([^]*?)^```/gm,
  )) {
    if (kind !== "sh") writeFiles(cwd, { [path]: text });
    for (const line of kind === "sh" ? text.trim().split("\n") : []) {
      const output = succeed(cwd, "sh", ["-c", `exec 2>&1; ${line}`], env);
      const [, expected] = line.split("# prints ");
      if (expected && ++printed) assert.ok(output.includes(expected), `${line}\n${output}`);
    }
  }
  assert.equal(printed, 2);
  return (command) => run(cwd, "sh", ["-c", command], env);
}

const misspell = (cwd, path) =>
  writeFiles(cwd, { [path]: readFileSync(join(cwd, path), "utf8").replace("BY name", "BY nmae") });

test(
  "a new project",
  ({ folder }) => {
    const cwd = join(folder(), "app");
    writeFiles(cwd, { ".gitignore": "node_modules" });
    const PATH = [dirname(runtimes.program("node22")), process.env.PATH].join(delimiter);
    const shell = follow("A new project", cwd, { PATH });
    misspell(cwd, "main.ts");
    const { status, output } = shell("npx fromsql check");
    assert.ok(status === 1 && output.includes('Did you mean "name"?'), output);
  },
  slow,
);

test(
  "an existing project",
  async (t) => {
    const cwd = t.folder();
    const migration = "CREATE TABLE users (id serial PRIMARY KEY, name text NOT NULL, age int)";
    const compilerOptions = {
      strict: true,
      module: "nodenext",
      types: ["node"],
      rootDir: "src",
      outDir: "dist",
    };
    writeFiles(cwd, {
      "package.json": '{ "type": "module" }',
      "tsconfig.json": JSON.stringify({ compilerOptions }),
      "db/migrations/001_users.sql": migration,
      "src/index.ts": "export {};",
    });
    install(cwd, ["pg", "typescript@5.9", "@types/node@20"]);
    const { source } = await targets.postgres(t);
    const db = postgres(source);
    await db.execScript(
      `${migration}; INSERT INTO users (name, age) VALUES ('Ada', 36), ('Tim', 9)`,
    );
    await db.close();

    const shell = follow("An existing project", cwd, { DATABASE_URL: source });
    misspell(cwd, "src/adults.ts");
    const { status, output } = shell("npx tsc && npx eslint");
    assert.deepEqual(
      [status, output.match(/\w+.adults\.\w+|Did you mean "name"/g)],
      [1, ["src/adults.ts", 'Did you mean "name"']],
    );
  },
  slow,
);
