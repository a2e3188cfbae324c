// This entry is bundled with typescript-eslint's parser. As a dependency, the parser or one of its
// helpers could be installed beside the project's TypeScript 7, with which they cannot be loaded.
export {
  clearCaches,
  createProgram,
  meta,
  parse,
  parseForESLint,
  version,
  withoutProjectParserOptions,
} from "@typescript-eslint/parser";
