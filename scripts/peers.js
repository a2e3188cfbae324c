// Installs the versions of the drivers that test/peers tries, beside those of the workspace.
import { fileURLToPath } from "node:url";
import { cachedPackages } from "./cached-packages.js";
import { installedProgram, installProgram } from "./programs.js";

const sets = [
  { pg: "8.11.0", mysql2: "3.6.0", "@electric-sql/pglite": "0.6.0", "better-sqlite3": "12.0.0" },
  { pg: "8.13.3", mysql2: "3.9.8" },
  { pg: "8.15.6", mysql2: "3.14.5" },
  { pg: "8.16.3", mysql2: "3.20.0", "@electric-sql/pglite": "0.6.1" },
  { pg: "8.20.0", mysql2: "3.24.6" },
  // better-sqlite3 13 needs a later Node than the workspace does.
  { pg: "8.23.0", mysql2: "3.26.6", "better-sqlite3": "13.2.0", needsLaterNode: true },
];

export const peerSets = sets.map(({ needsLaterNode, ...drivers }) => {
  const packages = cachedPackages("peers", drivers);
  const node = needsLaterNode ? installedProgram("node24") : process.execPath;
  return { ...packages, drivers, node, isInstalled: packages.isInstalled && node !== undefined };
});

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  installProgram("node24");
  for (const { install } of peerSets) install();
}
