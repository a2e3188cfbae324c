import js from "@eslint/js";
import fromsql from "@fromsql/eslint-plugin";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";
import { noImportCycle } from "./scripts/no-import-cycle.js";

/** Imports point one way: each folder may use only those after it. */
const layers = {
  runtime: "drivers testing database dialects plans session rows statement model support".split(
    " ",
  ),
  analyzer:
    "project findings checks assist generate matching reports describe source engines sql migrations config".split(
      " ",
    ),
};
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

const anyHost = {
  regex: "^(?:@fromsql/|@typescript-eslint/|eslint|vscode)",
  message: "The analyzer knows no host.",
};

const dialectName = "Literal[value=/^(?:postgres|sqlite|mysql)$/]";
const asksDialect = {
  selector: `BinaryExpression[operator=/^[!=]==?$/] > ${dialectName}, SwitchCase > ${dialectName}`,
  message: "Ask a dialect what it can do, and not which it is.",
};

const packsVariables = {
  selector:
    "VariableDeclarator[id.type=ArrayPattern] > ArrayExpression, AssignmentExpression[left.type=ArrayPattern] > ArrayExpression",
  message: "Give each variable a statement of its own.",
};

function forbidImports(files, ...patterns) {
  const rule = ["error", { patterns: [otherPackages, ...patterns] }];
  return { files: [files], rules: { "@typescript-eslint/no-restricted-imports": rule } };
}

/** The files beside a package's folders are its entries, or stand below all of them. */
function layered(name, below, patternsOf) {
  const source = `packages/${name}/src`;
  const above = (folders) => ({
    regex: `^(?:\\.{1,2}/)+(?:${folders.join("|")})/|^(?:\\.\\./)+(?:commands|internal|otel|worker)\\.js`,
    message: "Imports run down the list in docs/architecture.md.",
  });
  return [
    forbidImports(`${source}/**`, ...patternsOf(undefined)),
    forbidImports(`${source}/{${below}}.ts`, ...patternsOf(undefined), above(layers[name])),
    ...layers[name].map((layer, index) =>
      forbidImports(
        `${source}/${layer}/**`,
        ...patternsOf(layer),
        ...(index > 0 ? [above(layers[name].slice(0, index))] : []),
      ),
    ),
  ];
}

const importRules = [
  // A driver is loaded only when it is used, so even its own folder imports just its types.
  ...layered("runtime", "copies,errors", (layer) => [
    { ...anyPackage, allowTypeImports: layer === undefined || layer === "drivers" },
  ]),
  ...layered(
    "analyzer",
    "catalog,disk,file-stamp,hash,inputs,installation,ranges,typescript",
    () => [hostsTypeScript, anyHost],
  ),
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
    files: ["packages/*/src/**", "playground/{src,web/src}/**"],
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  {
    files: ["packages/*/src/**"],
    rules: {
      "no-nested-ternary": "error",
      "no-restricted-syntax": ["error", asksDialect, packsVariables],
    },
  },
  {
    files: ["packages/runtime/src/drivers/required/*"],
    rules: { "@typescript-eslint/no-require-imports": "off" },
  },
  {
    plugins: { workspace: { rules: { "no-import-cycle": noImportCycle } } },
    rules: { "workspace/no-import-cycle": "error" },
  },
  importRules,
  {
    // The runtime's tests and the playground's mistakes make mistakes on purpose.
    ...fromsql.configs.recommended,
    files: ["playground/src/**", "test/chinook/**"],
  },
  { ...fromsql.configs.strict, files: ["playground/src/{reading,repository,search}.ts"] },
);
