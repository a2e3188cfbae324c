import assert from "node:assert/strict";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { postgres } from "fromsql/postgres";
import { root, temporaryFolder } from "../test/harness/index.js";
import { writeFiles } from "../test/hosts/project.js";
import { compare, interleave } from "./measure.js";
import { generateProject, schema, timeNode } from "./projects.js";

const specifier = (name) => JSON.stringify(import.meta.resolve(name));

/** Both have typescript-eslint's parser with type information, which SafeQL requires. */
function prepare(name, plugin, settings, defer) {
  const folder = generateProject(name, 1000, defer);
  const base = `import parser from ${specifier("@typescript-eslint/parser")};
    const base = { files: ["**/*.ts"], languageOptions: { parser, parserOptions: { project: true } } };`;
  writeFiles(folder, {
    "without.js": `${base} export default [base];`,
    "with.js": `import plugin from ${specifier(plugin)}; ${base} export default [${settings}, base];`,
  });
  const lint = (config, variables, files = "src") =>
    timeNode(
      [join(root, "node_modules/eslint/bin/eslint.js"), "-c", config, "--max-warnings=0", files],
      folder,
      variables,
    ).millis;
  const assertFindsMistake = (variables) => {
    const text = readFileSync(join(folder, "src/q0.ts"), "utf8");
    writeFiles(folder, { "src/q0.ts": text.replace("WHERE active", "WHERE activ") });
    assert.throws(() => lint("with.js", variables, "src/q0.ts"), {
      stdout: /"activ" does not exist/,
    });
    writeFiles(folder, { "src/q0.ts": text });
  };
  return { lint, assertFindsMistake };
}

export async function* eslintSuite({ postgresUrl, defer }) {
  const databaseUrl = await postgresUrl();
  const db = postgres(databaseUrl);
  await db.execScript(schema).finally(() => db.close());
  const connections = JSON.stringify({
    databaseUrl,
    targets: [{ tag: "sql", transform: "{type}[]" }],
  });
  const theirs = prepare(
    "SafeQL",
    "@ts-safeql/eslint-plugin/config",
    `plugin.configs.connections(${connections})`,
    defer,
  );
  const ours = prepare("fromsql", "@fromsql/eslint-plugin", "plugin.configs.recommended", defer);
  const cache = { FROMSQL_CACHE_DIR: temporaryFolder(defer) };
  ours.assertFindsMistake(cache);
  theirs.assertFindsMistake();

  const forgetResults = () => {
    const folder = cache.FROMSQL_CACHE_DIR;
    for (const name of readdirSync(folder))
      if (name.endsWith(".results")) rmSync(join(folder, name));
  };
  const samples = await interleave(
    {
      oursWithout: () => ours.lint("without.js"),
      // The first run leaves the results for the second.
      ours: () => (forgetResults(), [ours.lint("with.js", cache), ours.lint("with.js", cache)]),
      theirsWithout: () => theirs.lint("without.js"),
      theirs: () => theirs.lint("with.js"),
    },
    7,
  );
  const added = (run) => ({
    fromsql: samples.ours.map((runs, round) => runs[run] - samples.oursWithout[round]),
    SafeQL: samples.theirs.map((millis, round) => millis - samples.theirsWithout[round]),
  });
  yield () => compare({ work: "added to ESLint, with the schema cached", target: 0.8 }, added(0));
  yield () => compare({ work: "added to ESLint, with results cached", target: 0.25 }, added(1));
}
