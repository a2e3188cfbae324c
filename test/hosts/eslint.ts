import { createRequire } from "node:module";
import { join } from "node:path";
import { root } from "../harness/index.js";

export const eslints = {
  10: createRequire(join(root, "package.json"))("eslint").ESLint,
  9: createRequire(join(root, "test/old-versions/package.json"))("eslint").ESLint,
};

export function eslintIn(cwd, overrideConfig, version = 10) {
  return new eslints[version]({ cwd, overrideConfigFile: true, overrideConfig });
}

export function withTypes(tsconfigRootDir) {
  return { languageOptions: { parserOptions: { projectService: true, tsconfigRootDir } } };
}
