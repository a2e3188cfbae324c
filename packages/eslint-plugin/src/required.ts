import { createRequire } from "node:module";
import type Parser from "@typescript-eslint/parser";
import type TypeScript from "typescript";

// To `import` a CommonJS module, Node first scans its text, which for TypeScript takes half a second.
const require = createRequire(import.meta.url);

/** The parser's own, so that no second one is loaded. */
export const ts = createRequire(require.resolve("@typescript-eslint/parser"))(
  "typescript",
) as typeof TypeScript;
export const parser = require("@typescript-eslint/parser") as typeof Parser;
