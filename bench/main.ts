// Usage: npm run bench [-- SUITE... --write]
import { parseArgs } from "node:util";
import { startMariadb } from "../test/harness/mariadb-server.js";
import { startPostgres } from "../test/harness/postgres-server.js";
import { describe, writeReport } from "./report.js";

const suites = {
  postgres: async () => (await import("./postgres.js")).postgresSuite,
  types: async () => (await import("./postgres-types.js")).typesSuite,
  distance: async () => (await import("./distance.js")).distanceSuite,
  sqlite: async () => (await import("./sqlite.js")).sqliteSuite,
  mariadb: async () => (await import("./mariadb.js")).mariadbSuite,
  shaped: async () => (await import("./shaped.js")).shapedSuite,
  eslint: async () => (await import("./eslint.js")).eslintSuite,
  tsc: async () => (await import("./tsc.js")).tscSuite,
  editor: async () => (await import("./editor.js")).editorSuite,
  completion: async () => (await import("./completion.js")).completionSuite,
  migrations: async () => (await import("./migrations.js")).migrationsSuite,
  slow: async () => (await import("./postgres.js")).slowStatementSuite,
  growth: async () => (await import("./growth.js")).growthSuite,
  weight: async () => (await import("./weight.js")).weightSuite,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { write: { type: "boolean" } },
});
const unknown = positionals.find((name) => !Object.hasOwn(suites, name));
if (unknown || (values.write && positionals.length > 0)) {
  console.error(
    `Name some of ${Object.keys(suites).join(", ")}; or none, with --write to update docs/performance.md.`,
  );
  process.exit(2);
}

const results = [];
for (const name of positionals.length > 0 ? positionals : Object.keys(suites)) {
  const deferred = [];
  const defer = (step) => void deferred.unshift(step);
  const urlOf = (start) => async () => {
    const server = await start();
    defer(server.stop);
    return server.url;
  };
  try {
    const suite = await suites[name]();
    for await (const measure of suite({
      defer,
      postgresUrl: urlOf(startPostgres),
      mariadbUrl: urlOf(startMariadb),
    })) {
      results.push(await measure());
      console.log(describe(results.at(-1)));
    }
  } finally {
    for (const step of deferred) await step();
  }
}
if (values.write) await writeReport(results);
