import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { format, resolveConfig } from "prettier";
import { root } from "../test/harness/index.js";
import { chart } from "./chart.js";

const two = (value) => value.toFixed(2);
const spread = ({ ratio, low, high }) => `${two(ratio)} (${two(low)}–${two(high)})`;
const isMissed = ({ decisive, target }) => Number(two(decisive.ratio)) > target;

function duration(millis) {
  if (millis < 1) return `${Number((millis * 1000).toPrecision(3))} µs`;
  return millis < 1000 ? `${millis.toPrecision(3)} ms` : `${(millis / 1000).toPrecision(3)} s`;
}

const others = ({ peers, decisive }) =>
  peers
    .filter((peer) => peer.name !== decisive.name)
    .map(({ name, ratio }) => `${name} ${two(ratio)}`)
    .join(", ");

/** A result is a comparison, or a `text`. */
export function describe(result) {
  if (result.text) return `${result.work}\n    ${result.text}`;
  const { work, millis, decisive, target, peers } = result;
  const line = (peer) =>
    `    ${spread(peer)} of ${peer.name}` +
    (peer.name === decisive.name
      ? `: the target of ${two(target)} is ${isMissed(result) ? "MISSED" : "met"}`
      : "");
  return [`${work}: ${duration(millis)}`, ...peers.map(line)].join("\n");
}

function table(head, rows) {
  return [head, head.map(() => "-"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function versions() {
  const versionOf = (folder, name) =>
    `${name} ${JSON.parse(readFileSync(join(root, folder, "node_modules", name, "package.json"), "utf8")).version}`;
  return [
    ...["pg", "better-sqlite3", "mysql2", "typescript", "eslint"].map((name) =>
      versionOf(".", name),
    ),
    ...["postgres", "mariadb", "kysely", "drizzle-orm", "@ts-safeql/eslint-plugin"].map((name) =>
      versionOf("bench", name),
    ),
  ].join(", ");
}

/** Replaces what stands between the page's marks, and draws its chart. */
export async function writeReport(results) {
  const ratios = results.filter(({ text }) => !text);
  const parts = {
    ratios: table(
      ["work", "our time", "as a share of", "share", "target", "share of other peers"],
      ratios.map((result) => [
        result.work,
        duration(result.millis),
        result.decisive.name,
        spread(result.decisive),
        two(result.target) + (isMissed(result) ? ", **missed**" : ""),
        others(result),
      ]),
    ),
    figures: table(
      ["what", "measured"],
      results.flatMap(({ work, text }) => (text ? [[work, text]] : [])),
    ),
    machine: `${availableParallelism()} cores of ${cpus()[0].model.trim()}, ${process.platform}, Node ${process.versions.node}; ${versions()}.`,
  };
  const filepath = join(root, "docs/performance.md");
  const page = readFileSync(filepath, "utf8").replace(
    /<!-- (\w+) -->[^]*?<!-- end -->/g,
    (_, name) => `<!-- ${name} -->\n\n${parts[name]}\n\n<!-- end -->`,
  );
  writeFileSync(filepath, await format(page, { ...(await resolveConfig(filepath)), filepath }));
  writeFileSync(join(root, "docs/performance.svg"), chart(ratios));
}
