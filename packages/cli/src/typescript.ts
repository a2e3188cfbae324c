import { createRequire } from "node:module";
import type TypeScript from "typescript";

// To `import` a CommonJS module, Node first scans its text, which for TypeScript takes half a second.
export const ts = createRequire(import.meta.url)("typescript") as typeof TypeScript;
