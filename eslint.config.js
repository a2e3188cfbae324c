import js from "@eslint/js";
import fromsql from "@fromsql/eslint-plugin";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

/** Imports point one way: each layer of the runtime may use only those after it. */
const layers = ["testing", "adapters", "database", "statement", "model", "support"];
const hosts = ["eslint-plugin", "ts-plugin", "language-server", "cli", "vscode"];

const otherPackages = {
  regex: "^(?:\\.\\./)+(?:packages/)?[\\w-]+/(?:src|dist|test)/",
  message: "Import another package by its name.",
};
const anyPackage = { regex: "^(?!\\.|node:)", message: "The runtime has no dependencies." };
const hostsTypeScript = {
  regex: "^typescript$",
  allowTypeImports: true,
  message: "The analyzer takes TypeScript from its host.",
};

function forbidImports(files, ...patterns) {
  const rule = ["error", { patterns: [otherPackages, ...patterns] }];
  return { files: [files], rules: { "@typescript-eslint/no-restricted-imports": rule } };
}

const importRules = [
  // A driver is loaded only when it is used, so even an adapter imports just its types.
  forbidImports("packages/runtime/src/**", { ...anyPackage, allowTypeImports: true }),
  ...layers
    .slice(1)
    .map((layer, index) =>
      forbidImports(
        `packages/runtime/src/${layer}/**`,
        { ...anyPackage, allowTypeImports: layer === "adapters" },
        { group: layers.slice(0, index + 1).map((above) => `**/${above}/**`) },
      ),
    ),
  forbidImports("packages/analyzer/src/**", hostsTypeScript, {
    regex: "^(?:@fromsql/|@typescript-eslint/|eslint|vscode)",
    message: "The analyzer knows no host.",
  }),
  ...hosts.map((host) =>
    forbidImports(`packages/${host}/src/**`, {
      regex: `^(?:fromsql|@fromsql/(?!analyzer${host === "vscode" ? "|language-server" : ""}))`,
      message: "A host asks the analyzer.",
    }),
  ),
];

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
  importRules,
  {
    // The runtime's tests and the playground's mistakes make mistakes on purpose.
    ...fromsql.configs.recommended,
    files: ["playground/src/**", "test/chinook/**"],
  },
);
