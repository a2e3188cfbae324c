import { createRequire } from "node:module";
import { isComponent, scriptOf } from "@fromsql/analyzer";
import type { Linter } from "eslint";
import { toolchain } from "./toolchain.js";

interface Parser {
  parseForESLint(text: string, options: object): unknown;
}

/**
 * Loads the project's own parser for a component, such as vue-eslint-parser, which the project's
 * other rules need.
 */
function componentParser(path: string): Parser | undefined {
  const kind = path.split(".").at(-1);
  const require = createRequire(path);
  const requires = [() => require, () => createRequire(require.resolve(`eslint-plugin-${kind}`))];
  for (const from of requires) {
    try {
      return from()(`${kind}-eslint-parser`) as Parser;
    } catch {
      // The parser may be installed under its ESLint plugin, which is tried next.
    }
  }
  return undefined;
}

/**
 * This parser handles scripts and components alike. A config has one parser for all of its files,
 * and ours may come after the config that sets a component's parser.
 */
export const anyParser = {
  get meta(): unknown {
    return toolchain().parser.meta;
  },
  parseForESLint(text: string, options: { filePath?: string }): unknown {
    const { parser } = toolchain();
    const { filePath = "" } = options;
    if (!isComponent(filePath)) return parser.parseForESLint(text, options);
    const own = componentParser(filePath);
    if (own) return own.parseForESLint(text, { parser, ...options });
    return parser.parseForESLint(scriptOf(filePath, text).slice(0, text.length), {
      sourceType: "module",
      range: true,
    });
  },
} as Linter.Parser;
