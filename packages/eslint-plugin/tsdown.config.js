import { hostBuild, parserBuild } from "../../scripts/host-build.js";

export default [hostBuild({ entry: "src/index.ts", dts: true }), parserBuild];
