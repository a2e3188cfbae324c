// Usage: npm test [-- PART_OF_A_PATH... --quick --pass NAME]
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join, relative } from "node:path";
import { parseArgs } from "node:util";
import { installedProgram } from "../../scripts/programs.js";
import { awkwardMariadb, awkwardPostgres } from "./awkward.js";
import { forkFile } from "./fork-file.js";
import { hostPasses, hostPassesOf } from "./hosts.js";
import { root } from "./index.js";
import { startMariadb } from "./mariadb-server.js";
import { startMysql } from "./mysql-server.js";
import { startPooler, startPostgres } from "./postgres-server.js";
import { findProgram } from "./servers.js";

const { values: options, positionals: filters } = parseArgs({
  allowPositionals: true,
  options: {
    folder: { type: "string" },
    "fail-on-skip": { type: "boolean" },
    "no-servers": { type: "boolean" },
    pass: { type: "string" },
    quick: { type: "boolean" },
    except: { type: "string" },
    "file-limit": { type: "string", default: "900000" },
  },
});

/** What --quick leaves out: tests that wait on purpose, or start servers, editors or installs of their own. */
const slow = [
  /runtime.test.session.(?:cluster|faults|memory|sessions|waits)/,
  /analyzer.test.(?:half-typed|migrations)/,
  /packages.(?:cli|language-server|ts-plugin|vscode).test/,
  /^playground/,
  /^test.(?:assembled|chinook|examples|harness|inference.differential|long-lived|packages|packed-eslint|peers|runtimes|schema|soak)/,
];

function findFiles() {
  const packages = readdirSync(join(root, "packages")).map((name) => `packages/${name}`);
  const folders = options.folder
    ? [options.folder]
    : [...packages, "playground", "."].map((folder) => join(root, folder, "test"));
  return folders
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
    .filter((file) => file.endsWith(".test.ts"))
    .filter((file) => filters.length === 0 || filters.some((part) => file.includes(part)))
    .filter((file) => options.except === undefined || !file.includes(options.except))
    .filter((file) => !options.quick || !slow.some((each) => each.test(relative(root, file))))
    .sort();
}

function passesOf(file) {
  const isBehaviour =
    /runtime.test|chinook/.test(file) && /testEverywhere\(/.test(readFileSync(file, "utf8"));
  const passes = isBehaviour
    ? ["direct", "fallback", "pooler", "awkward-direct", "awkward-fallback", "mysql-direct"]
    : ["direct", ...(/test.inference/.test(file) ? ["mysql-direct"] : [])];
  if (isBehaviour || /sqlite-drivers/.test(file)) passes.push(...hostPassesOf(file));
  return passes.filter((pass) => pass === (options.pass ?? (options.quick ? "direct" : pass)));
}

const runs = findFiles().flatMap((file) => passesOf(file).map((pass) => ({ file, pass })));
const totals = { passed: 0, failed: 0, skipped: 0 };
if (runs.length === 0) {
  console.log("No test file matches.");
  totals.failed++;
}

const [server, mariadb] = options["no-servers"]
  ? []
  : await Promise.all([startPostgres(), findProgram("mariadbd") && startMariadb()]);
const isAwkward = ({ pass }) => pass.startsWith("awkward");
const [awkwardServer, awkwardMaria] =
  server && runs.some(isAwkward)
    ? await Promise.all([startPostgres(awkwardPostgres), mariadb && startMariadb(awkwardMariadb)])
    : [];
const isMysql = ({ pass }) => pass.startsWith("mysql");
const mysql =
  server && runs.some(isMysql) && installedProgram("mysqld") ? await startMysql() : undefined;
const pooler = server && findProgram("pgbouncer") && (await startPooler(server.url));
const cache = mkdtempSync(join(tmpdir(), "fromsql-cache-"));
const env = {
  ...process.env,
  FROMSQL_CACHE_DIR: cache,
  DENO_DIR: join(cache, "deno"),
  DENO_NO_UPDATE_CHECK: "1",
  DO_NOT_TRACK: "1",
  FROMSQL_TEST_QUICK: options.quick ? "1" : "",
  FROMSQL_TEST_POSTGRES: server?.url,
  FROMSQL_TEST_POOLER: pooler?.url,
  FROMSQL_TEST_MYSQL: mariadb?.url,
};

function envOf(run) {
  if (isMysql(run)) return { ...env, FROMSQL_TEST_MYSQL: mysql?.url };
  if (!isAwkward(run)) return env;
  return {
    ...env,
    FROMSQL_TEST_POSTGRES: awkwardServer?.url,
    FROMSQL_TEST_MYSQL: awkwardMaria?.url,
  };
}

async function work() {
  for (let run = runs.shift(); run; run = runs.shift()) {
    const started = Date.now();
    const { declared, passed, skipped, output, fault } = await forkFile({
      ...run,
      ...hostPasses[run.pass],
      env: envOf(run),
      limit: Number(options["file-limit"]),
    });
    const failed = Math.max(declared - passed, fault ? 1 : 0);
    const seconds = ((Date.now() - started) / 1000).toFixed(1);
    console.log(
      `${failed ? "FAIL" : "ok  "} ${relative(root, run.file)}${run.pass === "direct" ? "" : `, ${run.pass}`} (${passed}/${declared}, ${seconds} s)`,
    );
    if (failed) console.log(output);
    if (fault) console.log(`     The file ${fault}.`);
    for (const reason of skipped) console.log(`     skipped: ${reason}`);
    totals.passed += passed;
    totals.failed += failed;
    totals.skipped += skipped.length;
  }
}

await Promise.all(Array.from({ length: Math.min(4, availableParallelism()) }, work));
await Promise.all(
  [server, pooler, mariadb, mysql, awkwardServer, awkwardMaria].map((each) => each?.stop()),
);
rmSync(cache, { recursive: true });

const failsOnSkip = options["fail-on-skip"] && totals.skipped > 0;
if (failsOnSkip) console.log("A skipped test fails this run.");
console.log(`${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
process.exitCode = totals.failed > 0 || failsOnSkip ? 1 : 0;
