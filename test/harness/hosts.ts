// The passes in which another runtime or SQLite driver stands in for Node and better-sqlite3.
import { join } from "node:path";
import { runtimes } from "../../scripts/runtimes.js";
import { root } from "./index.js";

export const needsRuntimes = { skip: !runtimes.isInstalled && "run: npm run setup:runtimes" };

const preload = ["--import", join(root, "test/harness/without-better-sqlite3.js")];

/** What `forkFile` needs for each. */
export const hostPasses = {
  "node22-direct": { execPath: runtimes.program("node22"), preload },
  "node24-direct": { execPath: runtimes.program("node24"), preload },
  "bun-direct": { execPath: runtimes.program("bun"), execArgv: ["--no-install"] },
  "deno-direct": {
    execPath: runtimes.program("deno"),
    execArgv: ["run", "-A", "--no-lock", "--sloppy-imports", "--node-modules-dir=manual"],
  },
  "libsql-direct": {},
  "remote-direct": {},
  "d1-direct": {},
};

/** For a file of the behaviour suite. */
export function hostPassesOf(file) {
  // Two measure child processes of Node, and the third is about the lexer.
  if (needsRuntimes.skip || /session.(?:faults|memory)|properties/.test(file)) return [];
  const needsTransactions = /session.(?:cluster|transactions)|settings|opening/.test(file);
  return Object.keys(hostPasses).filter((pass) => !(needsTransactions && pass === "d1-direct"));
}
