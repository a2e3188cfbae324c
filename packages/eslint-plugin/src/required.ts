import { createRequire } from "node:module";
import type Parser from "@typescript-eslint/parser";
import type TypeScript from "typescript";

// To `import` a CommonJS module, Node first scans its text, which for TypeScript takes half a second.
const require = createRequire(import.meta.url);

export const ts = require("typescript") as typeof TypeScript;
export const parser = require("@typescript-eslint/parser") as typeof Parser;
