import { join } from "node:path";
import { root } from "../test/harness/index.js";
import { compare, interleave } from "./measure.js";
import { generateProject, timeNode } from "./projects.js";

export async function* tscSuite({ defer }) {
  const samplers = ["fromsql", "Kysely", "Drizzle"].map((name) => {
    const folder = generateProject(name, 1000, defer);
    return [name, () => timeNode([join(root, "node_modules/typescript/bin/tsc")], folder).millis];
  });
  const spec = { work: "`tsc` on 200 models and 1,000 queries", target: 1 };
  yield async () => compare(spec, await interleave(Object.fromEntries(samplers), 3));
}
