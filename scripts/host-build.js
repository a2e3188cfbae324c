import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  const text = file ? readFileSync(join(folder, file), "utf8").trim() : "";
  return `${name} ${version} (${license})\n\n${text}\n`;
}

/** Gathers the licences of the packages that went into a bundle. */
const notices = {
  name: "notices",
  generateBundle(_options, bundle) {
    const folders = Object.values(bundle)
      .flatMap((chunk) => chunk.moduleIds ?? [])
      .flatMap((id) => /^[^\0]*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(id) ?? []);
    if (folders.length === 0) return;
    const source = [...new Set(folders)]
      .sort()
      .map(noticeOf)
      .join(`\n${"-".repeat(80)}\n\n`);
    this.emitFile({ type: "asset", fileName: "THIRD-PARTY-NOTICES.txt", source });
  },
};

/** The tsdown settings for all that bundles the analyzer, which is done from its source. */
export function hostBuild(settings) {
  return {
    dts: false,
    fixedExtension: false,
    // It is also a dependency, but only for its worker.
    deps: { alwaysBundle: [/^@fromsql\/analyzer(?:\/commands)?$/] },
    inputOptions: { resolve: { conditionNames: ["fromsql-source", "node"] } },
    plugins: [notices],
    ...settings,
  };
}

/** The tsdown settings for the parser that the ESLint plugin loads from `dist/parser/`. */
export const parserBuild = hostBuild({
  entry: { index: "../eslint-plugin/src/bundled-parser.ts" },
  outDir: "dist/parser",
  format: "cjs",
  deps: {
    neverBundle: [/^typescript(?:\/|$)/, /^@typescript\//, "supports-color"],
    onlyBundle: false,
  },
  inputOptions: { resolve: { conditionNames: ["require", "node"] } },
});
