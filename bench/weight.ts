import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { root } from "../test/harness/index.js";
import { interleave, median } from "./measure.js";
import { timeNode } from "./projects.js";

/** Each without `pg`, which all but postgres.js need besides. */
const libraries = {
  fromsql: ["packages/runtime", "fromsql", "fromsql/postgres"],
  pg: ["node_modules/pg", "pg"],
  "postgres.js": ["bench/node_modules/postgres", "postgres"],
  Kysely: ["bench/node_modules/kysely", "kysely"],
  Drizzle: ["bench/node_modules/drizzle-orm", "drizzle-orm", "drizzle-orm/pg-core"],
};

function importTime(specifiers) {
  const imports = specifiers.map((name) => `await import("${name}");`).join("");
  const program = `const started = performance.now(); ${imports} console.log(performance.now() - started)`;
  return Number(timeNode(["--input-type=module", "-e", program], join(root, "bench")).output);
}

function packedSize(folder) {
  const args = ["pack", "--dry-run", "--json", "--ignore-scripts", join(root, folder)];
  const [{ size }] = JSON.parse(execFileSync("npm", args, { encoding: "utf8", maxBuffer: 1e9 }));
  return `${Math.round(size / 1000).toLocaleString("en")} kB`;
}

const listed = (describe) =>
  Object.entries(libraries)
    .map(([name, library]) => `${name} ${describe(name, library)}`)
    .join(", ");

export async function* weightSuite() {
  yield async () => {
    const samplers = Object.entries(libraries).map(([name, [, ...names]]) => [
      name,
      () => importTime(names),
    ]);
    const samples = await interleave(Object.fromEntries(samplers), 11);
    return {
      work: "time to import, without the driver",
      text: listed((name) => `${median(samples[name]).toFixed(0)} ms`),
    };
  };
  yield () => ({
    work: "packed size, without dependencies",
    text: listed((_, [folder]) => packedSize(folder)),
  });
}
