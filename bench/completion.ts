import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { temporaryFolder } from "../test/harness/index.js";
import { until } from "../test/harness/until.js";
import { startLanguageServer } from "../test/hosts/language-server.js";
import { placeOf, writeFiles } from "../test/hosts/project.js";
import { median, quantile } from "./measure.js";
import { generateProject, schema } from "./projects.js";

const more = Array.from(
  { length: 800 },
  (_, n) =>
    `CREATE TABLE extra${n} (id serial PRIMARY KEY, owner int REFERENCES t${n % 200}, title text, body text, at timestamptz);`,
);
const typed =
  "SELECT count(*) FROM t1 a JOIN extra1 e ON e.owner = a.id WHERE lower(e.title) LIKE a.note AND score::int > 1 ORDER BY 1";

/** Types a query letter by letter, and asks after each, as an editor does. */
export async function* completionSuite({ defer }) {
  process.env.FROMSQL_CACHE_DIR = temporaryFolder(defer);
  const project = generateProject("fromsql", 1000, defer);
  writeFiles(project, { "schema.sql": [schema, ...more].join("\n") });
  const path = join(project, "src/q50.ts");
  const before = `${readFileSync(path, "utf8")}\nm.db.exec\``;
  const server = await startLanguageServer({ textDocument: { diagnostic: {} } }, defer);
  const complete = async (text) => {
    const [line, column] = placeOf(before + text, before.length + text.length);
    server.change(path, `${before}${text}\`;`);
    const list = await server.ask("completion", path, {
      position: { line: line - 1, character: column - 1 },
    });
    return list?.items ?? [];
  };
  await server.open(path, before);
  await until(async () => (await complete("SELECT FROM ")).length >= 1000, "the schema", 120_000);
  yield async () => {
    const times = [];
    for (let round = 0; round < 3; round++) {
      for (let end = 1; end <= typed.length; end++) {
        const started = performance.now();
        const items = await complete(typed.slice(0, end));
        times.push(performance.now() - started);
        if (typed.slice(0, end).endsWith("JOIN ")) assert.match(items[0].label, / ON /);
        await server.pull(path);
        await sleep(30);
      }
    }
    const [middle, high] = [median(times), quantile(times, 0.95)].map((millis) =>
      millis.toFixed(0),
    );
    return {
      work: "from a keystroke to completions, on 1,000 tables",
      text: `median ${middle} ms, 95th percentile ${high} ms; the target is 50 ms`,
    };
  };
}
