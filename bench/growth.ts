import assert from "node:assert/strict";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root, temporaryFolder } from "../test/harness/index.js";
import { until } from "../test/harness/until.js";
import { openEditor } from "./editor.js";
import { generateProject, timeNode } from "./projects.js";

const megabytes = (kilobytes) => `${Math.round(kilobytes / 1024)} MB`;
const printPeak =
  "data:text/javascript,process.on('exit', () => console.log(process.resourceUsage().maxRSS))";

/** Runs Node, and gives its peak of resident memory too. */
function measureNode(args, cwd, variables) {
  const { output, millis } = timeNode(["--import", printPeak, ...args], cwd, variables);
  const lines = output.trim().split("\n");
  return { millis, peak: Number(lines.pop()), output: lines.join("\n") };
}

const numbers = {
  sqlite:
    "(WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c LIMIT COUNT) SELECT n FROM c)",
  postgres: "(SELECT generate_series(1, COUNT) AS n)",
  mysql: "(SELECT seq AS n FROM seq_1_to_COUNT)",
};

function chunks(title, dialect, source) {
  const [small, large] = [1e6, 1e7].map((count) => {
    const program = `import { column } from "fromsql"; import { ${dialect} as open } from "fromsql/${dialect}";
      const db = open(process.argv[1]);
      const rows = db.queryChunks({ n: column.int(), name: column.text() })\`
        SELECT n, concat('Row ', n) AS name FROM ${numbers[dialect].replace("COUNT", count)} t\`;
      let count = 0;
      for await (const chunk of rows) count += chunk.length;
      console.log(count, await db.close());`;
    const { peak, output } = measureNode(["--input-type=module", "-e", program, source], root);
    assert.equal(parseInt(output), count);
    return peak;
  });
  return {
    work: `${title}: peak memory of \`queryChunks\``,
    text: `${megabytes(small)} for 1 million rows, and ${(large / small).toFixed(2)} times that for 10 million`,
  };
}

function check(defer) {
  const [, small, large] = [10, 1000, 10_000].map((count) => {
    const args = [join(root, "packages/cli/bin.js"), "check", "--format=json"];
    const run = measureNode(args, generateProject("fromsql", count, defer));
    assert.equal(JSON.parse(run.output).checked, count);
    return run;
  });
  const times = (name) => (large[name] / small[name]).toFixed(1);
  return {
    work: "`fromsql check`, with the schema cached",
    text: `${(small.millis / 1000).toFixed(1)} s and ${megabytes(small.peak)} for 1,000 queries; ${times("millis")} times the time and ${times("peak")} times the memory for 10,000`,
  };
}

async function languageServer(defer) {
  const report = join(temporaryFolder(defer), "memory");
  const hook = `import { writeFileSync } from "node:fs";
    process.on("SIGUSR2", () => (gc(), writeFileSync(${JSON.stringify(report)}, JSON.stringify(process.memoryUsage()))));`;
  process.env.NODE_OPTIONS = `--expose-gc --import data:text/javascript,${encodeURIComponent(hook)}`;
  const { server, keystroke } = await openEditor(defer).finally(
    () => delete process.env.NODE_OPTIONS,
  );
  const usages = [];
  for (const edits of [100, 300, 300, 300, 0]) {
    for (let edit = 0; edit < edits; edit++) await keystroke();
    if (edits === 0) await sleep(130_000);
    rmSync(report, { force: true });
    process.kill(server.pid, "SIGUSR2");
    usages.push(
      JSON.parse(await until(() => existsSync(report) && readFileSync(report, "utf8"), "a report")),
    );
  }
  const listed = (name) => usages.map((usage) => megabytes(usage[name] / 1024)).join(", ");
  return {
    work: "the language server after 100, 400, 700 and 1,000 edits, and two idle minutes",
    text: `live heap ${listed("heapUsed")}; resident, with the engine, ${listed("rss")}`,
  };
}

export async function* growthSuite({ postgresUrl, mariadbUrl, defer }) {
  yield () => chunks("SQLite", "sqlite", ":memory:");
  yield async () => chunks("PostgreSQL", "postgres", await postgresUrl());
  yield async () => chunks("MariaDB", "mysql", await mariadbUrl());
  process.env.FROMSQL_CACHE_DIR = temporaryFolder(defer);
  yield () => check(defer);
  yield () => languageServer(defer);
}
