// ESLint runs from the packed packages, in projects whose TypeScript the plugin cannot use.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import fromsql from "@fromsql/eslint-plugin";
import { needsRuntimes } from "./harness/hosts.js";
import { after, root, temporaryFolder, test } from "./harness/index.js";
import { install, pack, pnpmAdd, readJson, run } from "./harness/installing.js";
import { eslintIn } from "./hosts/eslint.js";
import { fixtures } from "./hosts/fixtures.js";
import { makeProject, schemaProject, writeFiles } from "./hosts/project.js";

const slow = { timeout: 600_000 };
const withPnpm = { ...slow, ...needsRuntimes };

const [dev, ...separate] = pack("dev", "analyzer", "eslint-plugin");
const versions = readJson(root, "package.json").devDependencies;
const eslint = `eslint@${versions.eslint}`;

const tried = fixtures.filter(({ name }) => /^(?:components|models|schema-sqlite)\./.test(name));
const components = { files: ["**/*.{vue,svelte,astro}"] };

function findingsIn(cwd, results) {
  const sorted = results.toSorted((a, b) => a.filePath.localeCompare(b.filePath));
  return sorted.flatMap(({ filePath, messages }) =>
    messages.map(({ ruleId, line, column, message, suggestions }) => ({
      file: relative(cwd, filePath),
      ruleId,
      line,
      column,
      message,
      fixes: suggestions?.map(({ fix }) => fix),
    })),
  );
}

/** Writes the fixtures into folders of `cwd`, and returns the paths of their code. */
function writeFixtures(cwd) {
  return tried.flatMap(({ name, files, codeFiles }) => {
    makeProject(join(cwd, name), files);
    return codeFiles.map((file) => join(name, file));
  });
}

let expected;

/** What the workspace's own ESLint finds. `findings.test.ts` holds that against the fixtures' marks. */
async function expectedFindings() {
  if (expected) return expected;
  const cwd = temporaryFolder(after);
  const linter = eslintIn(cwd, [components, fromsql.configs.recommended]);
  expected = findingsIn(cwd, await linter.lintFiles(writeFixtures(cwd)));
  assert.ok(expected.length > 50 && expected.every(({ ruleId }) => ruleId?.startsWith("fromsql/")));
  return expected;
}

function lint(cwd, paths) {
  const command = join(cwd, "node_modules/.bin/eslint");
  const { stdout, output } = run(cwd, command, ["--format=json", ...paths]);
  assert.ok(output === stdout && stdout.startsWith("["), output);
  return findingsIn(cwd, JSON.parse(stdout));
}

async function assertSameFindings(cwd, plugin) {
  writeFiles(cwd, {
    "eslint.config.mjs": `import fromsql from "${plugin}";
      export default [${JSON.stringify(components)}, fromsql.configs.recommended];`,
  });
  assert.deepEqual(lint(cwd, writeFixtures(cwd)), await expectedFindings());
}

function emptyProject({ folder }) {
  const cwd = folder();
  writeFiles(cwd, { "package.json": '{ "type": "module" }' });
  return cwd;
}

const typescriptIn = (cwd) => readJson(cwd, "node_modules/typescript/package.json").version;

for (const [plugin, tarballs] of [
  ["@fromsql/dev/eslint", [dev]],
  ["@fromsql/eslint-plugin", separate],
]) {
  test(
    `${plugin} gives the same findings in a project on TypeScript 7`,
    async (t) => {
      const cwd = emptyProject(t);
      install(cwd, ["typescript@7", eslint]);
      install(cwd, tarballs);
      assert.match(typescriptIn(cwd), /^7\./);
      await assertSameFindings(cwd, plugin);
    },
    slow,
  );
}

test(
  "the plugin gives the same findings in a project that has no TypeScript",
  async (t) => {
    const cwd = emptyProject(t);
    // npm would put the plugin's own TypeScript where the project can see it. pnpm does not.
    pnpmAdd(t, cwd, [dev, eslint]);
    assert.ok(!existsSync(join(cwd, "node_modules/typescript")));
    await assertSameFindings(cwd, "@fromsql/dev/eslint");
  },
  withPnpm,
);

test(
  "a project's own typed rules keep their parser and TypeScript when the plugin's config comes last",
  (t) => {
    const cwd = emptyProject(t);
    install(cwd, ["typescript@5.9", `typescript-eslint@${versions["typescript-eslint"]}`, eslint]);
    install(cwd, [dev]);
    makeProject(cwd, {
      ...schemaProject("sqlite"),
      "loop.ts": "for (const index in [1, 2]) console.log(index);\n",
      "eslint.config.mjs": `import fromsql from "@fromsql/dev/eslint";
        import tseslint from "typescript-eslint";
        const rules = { "@typescript-eslint/no-for-in-array": 2, "@typescript-eslint/no-unnecessary-condition": 2 };
        const typed = { rules, languageOptions: { parserOptions: { projectService: true } } };
        export default [tseslint.configs.base, typed, fromsql.configs.recommended];`,
      "condition.ts":
        "declare const name: string | undefined;\nexport const a = name ?? '';\nexport const b = a ?? '';\n",
    });
    assert.deepEqual(
      lint(cwd, ["condition.ts", "loop.ts", "main.ts"]).map(
        ({ ruleId, line }) => `${ruleId} ${line}`,
      ),
      [
        "@typescript-eslint/no-unnecessary-condition 3",
        "@typescript-eslint/no-for-in-array 1",
        "fromsql/no-invalid-sql 4",
      ],
    );
  },
  slow,
);
