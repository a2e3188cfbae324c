import { hostBuild } from "../../scripts/host-build.js";

export default hostBuild({ entry: "src/main.ts" });
