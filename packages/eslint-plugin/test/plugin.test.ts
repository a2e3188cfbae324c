import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import fromsql from "@fromsql/eslint-plugin";
import tseslint from "typescript-eslint";
import { root, test } from "../../../test/harness/index.js";
import { eslintIn, withTypes } from "../../../test/hosts/eslint.js";
import { makeProject, smallProject, writeFiles } from "../../../test/hosts/project.js";

const { recommended } = fromsql.configs;
const mistaken = {
  ...smallProject,
  "main.ts": `${smallProject["main.ts"].replace('"csv"', '"cvs"')}let unused = 1;\n`,
};
const ours = "fromsql/no-unknown-modifier";

async function rulesBroken(eslint, file) {
  const [{ messages }] = await eslint.lintFiles(file);
  return messages.map(({ ruleId, message }) => ruleId ?? message);
}

const setUps = {
  "without type information": () => tseslint.configs.recommended,
  "with projectService": (folder) => [
    ...tseslint.configs.recommendedTypeChecked,
    withTypes(folder),
  ],
  "with project": (tsconfigRootDir) => [
    ...tseslint.configs.recommendedTypeChecked,
    // Under CI the parser would take a second lint of a file for a pass of --fix.
    {
      languageOptions: {
        parserOptions: {
          project: true,
          tsconfigRootDir,
          disallowAutomaticSingleRunInference: true,
        },
      },
    },
  ],
};

for (const [name, setUp] of Object.entries(setUps)) {
  test(`recommended works before and after typescript-eslint ${name}`, async ({ folder }) => {
    const cwd = makeProject(folder(), mistaken);
    for (const version of [9, 10]) {
      for (const config of [
        [recommended, ...setUp(cwd)],
        [...setUp(cwd), recommended],
      ]) {
        const broken = await rulesBroken(eslintIn(cwd, config, version), "main.ts");
        assert.deepEqual(
          broken.filter((rule) => /^fromsql|prefer-const| /.test(rule)),
          [ours, "prefer-const"],
        );
      }
    }
  });
}

test("it works from a CommonJS config, and still reports after another rule's --fix", ({
  folder,
}) => {
  const config = `module.exports = [require("@fromsql/eslint-plugin").configs.recommended, {
    rules: { "prefer-const": "error" },
    files: ["*.ts"],
    languageOptions: { parserOptions: { project: true } },
  }];`;
  const cwd = makeProject(folder(), { ...mistaken, "eslint.config.cjs": config });
  symlinkSync(join(root, "node_modules/@fromsql"), join(cwd, "node_modules/@fromsql"));
  const command = [
    join(root, "node_modules/eslint/bin/eslint.js"),
    "--fix",
    "--format",
    "json",
    "main.ts",
  ];
  const { stdout, stderr } = spawnSync(process.execPath, command, {
    cwd,
    encoding: "utf8",
    env: { CI: "true" },
  });
  assert.equal(stderr, "");
  const [{ messages, output }] = JSON.parse(stdout);
  assert.match(output, /const unused/);
  assert.deepEqual(
    messages.map(({ ruleId }) => ruleId),
    [ours],
  );
});

test("a file needs no tsconfig, nor a place in one", async ({ folder }) => {
  for (const tsconfig of [undefined, '{ "files": ["models.ts"] }']) {
    const cwd = makeProject(folder(), {
      ...mistaken,
      "tsconfig.json": tsconfig,
      ".hidden/tool.js":
        'import { column } from "fromsql"; column("a", "csv"); column("a", "jsno");',
    });
    const eslint = eslintIn(cwd, [recommended]);
    assert.deepEqual(await rulesBroken(eslint, "main.ts"), [ours]);
    assert.deepEqual(await rulesBroken(eslint, ".hidden/tool.js"), [ours]);
  }
});

test("a long-running ESLint sees unsaved text, and changes on disk", async ({ folder }) => {
  const cwd = makeProject(folder(), mistaken);
  const eslint = eslintIn(cwd, [recommended]);
  assert.deepEqual(await rulesBroken(eslint, "main.ts"), [ours]);
  const [unsaved] = await eslint.lintText(smallProject["main.ts"], { filePath: "main.ts" });
  assert.deepEqual(unsaved.messages, []);
  assert.deepEqual(await rulesBroken(eslint, "main.ts"), [ours]);
  writeFiles(cwd, {
    "new.ts": 'import { registerModifier } from "fromsql"; registerModifier("cvs");',
  });
  assert.deepEqual(await rulesBroken(eslint, "main.ts"), []);
  writeFiles(cwd, { "fromsql.config.json": '{\n  "dialekt": "sqlite"\n}' });
  const [{ messages }] = await eslint.lintFiles("main.ts");
  assert.deepEqual(
    messages.map(({ ruleId, line, message }) => [ruleId, line, message]),
    [
      [
        "fromsql/no-invalid-config",
        5,
        'fromsql.config.json:2: The config has the unknown key "dialekt". Did you mean "dialect"?',
      ],
    ],
  );
});

for (const [outDir, emitted] of [
  ["out", "out/main.js"],
  [undefined, "main.js"],
]) {
  test(`what tsc emits as ${emitted} gets no finding, and other JavaScript does`, async ({
    folder,
  }) => {
    const code =
      'import { column, model } from "fromsql";\nexport const M = model({ a: column("a", "cvs") });';
    const cwd = makeProject(folder(), {
      "tsconfig.json": JSON.stringify({ compilerOptions: { module: "nodenext", outDir } }),
      ...Object.fromEntries(["main.ts", emitted, "script.js"].map((path) => [path, code])),
    });
    const eslint = await eslintIn(cwd, [recommended]);
    const found = [];
    for (const path of ["main.ts", emitted, "script.js"])
      found.push(await rulesBroken(eslint, path));
    assert.deepEqual(found, [[ours], [], [ours]]);
  });
}
