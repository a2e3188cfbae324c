import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root, temporaryFolder } from "../test/harness/index.js";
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
  const { server, keystroke } = await openEditor(defer);
  const resident = () =>
    Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))[1]);
  const floors = [];
  for (let quarter = 0; quarter < 4; quarter++) {
    let least = Infinity;
    for (let edit = 0; edit < 250; edit++) least = Math.min(least, (await keystroke(), resident()));
    floors.push(megabytes(least));
  }
  return {
    work: "the language server's memory over 1,000 edits",
    text: `${floors.join(", ")}: the least that was resident in each 250, the engine included`,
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
