import { hostBuild } from "../../scripts/host-build.js";

// tsserver loads only CommonJS, with the factory as `module.exports`.
export default hostBuild({ entry: "src/index.ts", format: "cjs" });
