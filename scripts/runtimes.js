// Installs the runtimes, bundlers and test runners that fromsql is tried in.
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { cachedPackages } from "./cached-packages.js";
import { installedProgram, installProgram } from "./programs.js";

const { folder, isInstalled, install } = cachedPackages("runtimes", {
  "@libsql/client": "0.18.0",
  bun: "1.5.0",
  deno: "2.9.6",
  esbuild: "0.28.2",
  jest: "30.5.2",
  miniflare: "4.20260426.0",
  pnpm: "10.34.10",
  vite: "8.4.4",
  vitest: "4.1.12",
  wrangler: "4.86.0",
});
const nodes = ["node22", "node24"];

export const runtimes = {
  isInstalled: isInstalled && nodes.every(installedProgram),
  /** The path of a command, such as `bun` or `node22`. */
  program: (name) =>
    nodes.includes(name) ? installedProgram(name) : join(folder, "node_modules/.bin", name),
  require: createRequire(join(folder, "package.json")),
};

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  nodes.forEach((name) => installProgram(name));
  install();
}
