import { cpSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { hostBuild } from "../../scripts/host-build.js";

const require = createRequire(import.meta.url);

/** vsce drops node_modules, so what cannot be bundled is copied beside the bundle. */
function copyTheRest() {
  cpSync("../analyzer/dist", "dist/engines", { recursive: true });
  const lib = dirname(require.resolve("typescript"));
  for (const name of readdirSync(lib).filter((each) => /^lib\..*d\.ts$/.test(each))) {
    cpSync(join(lib, name), join("dist/typescript", name));
  }
  cpSync(join(lib, "typescript.js"), "dist/typescript/typescript.cjs");
  for (const name of ["LICENSE.txt", "ThirdPartyNoticeText.txt"]) {
    cpSync(join(lib, "..", name), join("dist/typescript", name));
  }
}

export default hostBuild({
  entry: ["src/extension.ts", "src/server.ts"],
  format: "cjs",
  target: "node20",
  deps: { neverBundle: ["vscode", "typescript"], alwaysBundle: [/^@fromsql\//] },
  outputOptions: { paths: { typescript: "./typescript/typescript.cjs" } },
  hooks: { "build:done": copyTheRest },
});
