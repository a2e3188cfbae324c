// Chooses the parser and the TypeScript that the plugin works with. Both are chosen on first use,
// when ESLint has loaded the whole config, and neither has to be installed in the project.
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import type Parser from "@typescript-eslint/parser";
import type TypeScript from "typescript";

interface Toolchain {
  readonly parser: typeof Parser;
  readonly ts: typeof TypeScript;
}

// To `import` a CommonJS module, Node first scans its text, which for TypeScript takes half a second.
const require = createRequire(import.meta.url);

const parserEntry = /[\\/]@typescript-eslint[\\/]parser[\\/]dist[\\/]index\.js$/;

/** Returns how many leading characters a path shares with the plugin's own path. */
function nearness(path: string): number {
  const own = fileURLToPath(import.meta.url);
  let length = 0;
  while (length < own.length && own[length] === path[length]) length++;
  return length;
}

/**
 * Returns the path of the parser that the project's config has loaded, if any. An editor may have
 * loaded the configs of several projects into one process, so the one nearest to this plugin
 * counts.
 */
function loadedParser(): string | undefined {
  const paths = Object.keys(require.cache).filter((path) => parserEntry.test(path));
  return paths.sort((a, b) => nearness(b) - nearness(a))[0];
}

/** The analyzer needs the compiler's JavaScript interface, which TypeScript 7 does not have. */
function canAnalyzeWith(ts: Partial<typeof TypeScript>): boolean {
  const [major = 0, minor = 0] = ts.versionMajorMinor?.split(".").map(Number) ?? [];
  const isRecent = major > 5 || (major === 5 && minor >= 9);
  return isRecent && typeof ts.createLanguageService === "function";
}

function choose(): Toolchain {
  const path = loadedParser();
  if (path === undefined) {
    return {
      // The bundled parser uses this package's own TypeScript, whichever the project has.
      get parser(): typeof Parser {
        return require("./parser/index.cjs") as typeof Parser;
      },
      ts: require("typescript") as typeof TypeScript,
    };
  }
  // The project's other rules need the nodes and types of their own parser. Sharing its
  // TypeScript too lets the checks reuse the program that the parser has made.
  const parsersOwn = createRequire(path)("typescript") as typeof TypeScript;
  return {
    parser: require(path) as typeof Parser,
    ts: canAnalyzeWith(parsersOwn) ? parsersOwn : (require("typescript") as typeof TypeScript),
  };
}

let chosen: Toolchain | undefined;

export function toolchain(): Toolchain {
  return (chosen ??= choose());
}
