import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import fromsql from "@fromsql/eslint-plugin";
import { ESLint } from "eslint";
import { root, test } from "./harness/index.js";

const eslint = new ESLint({ cwd: root });

async function rulesBrokenBy(path, text) {
  const [{ messages }] = await eslint.lintText(text, { filePath: join(root, "packages", path) });
  return messages.map(({ ruleId }) => ruleId.split("/").at(-1));
}

const exportFrom = (path) => `export type * from "${path}";`;

test("the linter refuses a circle of imports, also of types and over several files", async () => {
  const file = "runtime/src/session/adapter.ts";
  assert.deepEqual(await rulesBrokenBy(file, exportFrom("./options.js")), []);
  for (const text of [
    exportFrom("./built-in-adapter.js"),
    'import type { Pool } from "./pool.js"; export type Own = Pool;',
    'export type Own = import("./pool.js").Pool;',
  ]) {
    assert.deepEqual(await rulesBrokenBy(file, text), ["no-import-cycle"], text);
  }
});

test("the linter refuses an import that runs up the layers", async () => {
  for (const [file, path] of [
    ["runtime/src/rows/new.ts", "../session/adapter.js"],
    ["runtime/src/dialects/mysql/new.ts", "../../drivers/bytes.js"],
    ["runtime/src/errors.ts", "./support/awaitable.js"],
    ["analyzer/src/config/new.ts", "../source/source.js"],
    ["analyzer/src/catalog.ts", "./migrations/schema-file.js"],
  ]) {
    assert.deepEqual(await rulesBrokenBy(file, exportFrom(path)), ["no-restricted-imports"], file);
  }
});

test("the linter refuses a comparison with a dialect's name", async () => {
  const text = 'export const asks = (name: string): boolean => name === "mysql";';
  assert.deepEqual(await rulesBrokenBy("cli/src/new.ts", text), ["no-restricted-syntax"]);
});

test("checks/ holds one file for each finding, and nothing else", () => {
  assert.deepEqual(
    readdirSync(join(root, "packages/analyzer/src/checks")).sort(),
    Object.keys(fromsql.rules)
      .map((rule) => `${rule.slice(3)}.ts`)
      .sort(),
  );
});

test("the linter refuses nested conditionals, and variables that are packed into a tuple", async () => {
  for (const [text, rule] of [
    [
      "export const sign = (n: number): number => (n < 0 ? -1 : n > 0 ? 1 : 0);",
      "no-nested-ternary",
    ],
    ["export const [count, name] = [0, ''];", "no-restricted-syntax"],
  ]) {
    assert.deepEqual(await rulesBrokenBy("cli/src/new.ts", text), [rule]);
  }
});
