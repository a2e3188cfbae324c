import js from "@eslint/js";
import fromsql from "@fromsql/eslint-plugin";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

/** Imports point one way: each layer may use only those after it. */
const layers = ["testing", "adapters", "database", "statement", "model", "support"];
const drivers = ["pg", "mysql2", "better-sqlite3", "@electric-sql/pglite"];

function forbidImports(files, group) {
  return {
    files: [files],
    rules: { "no-restricted-imports": ["error", { patterns: [{ group }] }] },
  };
}

export default defineConfig(
  globalIgnores(["**/dist"]),
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["packages/*/src/**", "playground/src/**"],
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  layers
    .slice(2)
    .map((layer, index) =>
      forbidImports(`packages/runtime/src/${layer}/**`, [
        ...layers.slice(0, index + 2).map((above) => `**/${above}/**`),
        ...drivers,
      ]),
    ),
  forbidImports("packages/{eslint-plugin,ts-plugin,language-server,cli,vscode}/src/**", [
    "/fromsql",
  ]),
  {
    // The runtime's tests and the playground's mistakes make mistakes on purpose.
    ...fromsql.configs.recommended,
    files: ["playground/src/**", "test/chinook/**"],
  },
);
