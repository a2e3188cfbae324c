import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { root } from "../harness/index.js";

export const cli = join(root, "packages/cli/bin.js");

export function fromsqlIn(cwd, args, variables = {}) {
  const env = { ...process.env, FORCE_COLOR: undefined, NO_COLOR: undefined, ...variables };
  return spawnSync(process.execPath, [cli, ...args], {
    cwd,
    env,
    encoding: "utf8",
    timeout: 120_000,
  });
}
