// This package has no source of its own. It is the other hosts in one, with the engines beside them.
import { cpSync, writeFileSync } from "node:fs";
import { hostBuild, parserBuild } from "../../scripts/host-build.js";

function addTheRest() {
  cpSync("../analyzer/dist", "dist/engines", { recursive: true });
  const declaration = "declare function plugin(modules: { typescript: unknown }): unknown;";
  writeFileSync("dist/ts-plugin.d.cts", `/** For tsserver. */\n${declaration}\nexport = plugin;\n`);
}

const eslint = "../eslint-plugin/src/index.ts";
const commands = { cli: "../cli/src/main.ts", "language-server": "../language-server/src/main.ts" };

export default [
  hostBuild({
    entry: { ...commands, eslint },
    hooks: { "build:done": addTheRest },
  }),
  hostBuild({ entry: { eslint }, dts: { emitDtsOnly: true }, deps: { neverBundle: [/^eslint/] } }),
  // tsserver loads only CommonJS, with the factory as `module.exports`.
  hostBuild({ entry: { "ts-plugin": "../ts-plugin/src/index.ts" }, format: "cjs" }),
  parserBuild,
];
