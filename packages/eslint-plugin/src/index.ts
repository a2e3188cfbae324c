import { findingKinds, type FindingCode } from "@fromsql/analyzer";
import type { ESLint, Linter } from "eslint";
import manifest from "../package.json" with { type: "json" };
import { anyParser } from "./parser.js";
import { ruleFor } from "./rule.js";

const codes = Object.keys(findingKinds) as FindingCode[];

const levels = { error: "error", warning: "warn", hint: "off" } as const;

const recommended: Linter.Config = {
  name: "fromsql/recommended",
  // A negated pattern does not make ESLint read a file, so the second pattern applies only to the
  // components that another config already includes.
  files: ["**/*.{ts,tsx,mts,cts,js,jsx,mjs,cjs}", "!**/!(*.vue|*.svelte|*.astro)"],
  // The config sets no `project` or `projectService`, which would clash with the user's own.
  languageOptions: { parser: anyParser },
  rules: Object.fromEntries(
    codes.map((code) => [`fromsql/no-${code}`, levels[findingKinds[code].severity]]),
  ),
};

const strict: Linter.Config = {
  ...recommended,
  name: "fromsql/strict",
  rules: { ...recommended.rules, "fromsql/no-unchecked-query": "error" },
};

/**
 * fromsql's findings as ESLint rules. `configs.strict` also fails on a query that was not checked.
 *
 * @example
 * import fromsql from "@fromsql/eslint-plugin";
 * export default [fromsql.configs.recommended];
 */
const plugin: ESLint.Plugin & { configs: { recommended: Linter.Config; strict: Linter.Config } } = {
  meta: { name: manifest.name, version: manifest.version, namespace: "fromsql" },
  rules: Object.fromEntries(codes.map((code) => [`no-${code}`, ruleFor(code) as never])),
  configs: { recommended, strict },
};

recommended.plugins = strict.plugins = { fromsql: plugin };

// The second name is what `require` gives.
export { plugin as default, plugin as "module.exports" };
