import { join } from "node:path";
import { root, temporaryFolder } from "../test/harness/index.js";
import { compare, interleave } from "./measure.js";
import { generateProject, timeNode } from "./projects.js";

export async function* tscSuite({ defer }) {
  const samplers = ["fromsql", "Kysely", "Drizzle"].map((name) => {
    const folder = generateProject(name, 1000, defer);
    return [name, () => timeNode([join(root, "node_modules/typescript/bin/tsc")], folder).millis];
  });
  const spec = { work: "`tsc` on 200 models and 1,000 queries", target: 1 };
  yield async () => compare(spec, await interleave(Object.fromEntries(samplers), 3));

  const [folder, cache] = [
    generateProject("fromsql", 1000, defer),
    { FROMSQL_CACHE_DIR: temporaryFolder(defer) },
  ];
  const check = () => timeNode([join(root, "packages/cli/bin.js"), "check"], folder, cache).millis;
  yield async () => {
    check();
    const samples = await interleave({ fromsql: check, tsc: samplers[0][1] }, 3);
    return compare({ work: "`fromsql check` with nothing changed", target: 0.25 }, samples);
  };
}
