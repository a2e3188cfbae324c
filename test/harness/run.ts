// Usage: npm test [-- PART_OF_A_PATH... --pass direct|fallback|pooler]
import { fork } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join, relative } from "node:path";
import { parseArgs } from "node:util";
import { root } from "./index.js";
import { startMariadb } from "./mariadb-server.js";
import { startPooler, startPostgres } from "./postgres-server.js";
import { findProgram } from "./servers.js";

const { values: options, positionals: filters } = parseArgs({
  allowPositionals: true,
  options: {
    folder: { type: "string" },
    "fail-on-skip": { type: "boolean" },
    "no-servers": { type: "boolean" },
    pass: { type: "string" },
    except: { type: "string" },
    "file-limit": { type: "string", default: "900000" },
  },
});
const exitLimit = 5000;
// The analyzer is tested from its source, which imports the runtime's.
const execArgv = [...process.execArgv, "--conditions=fromsql-source"];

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
    .sort();
}

function passesOf(file) {
  const isBehaviour =
    /runtime.test|chinook/.test(file) && /testEverywhere\(/.test(readFileSync(file, "utf8"));
  const passes = isBehaviour ? ["direct", "fallback", "pooler"] : ["direct"];
  return passes.filter((pass) => pass === (options.pass ?? pass));
}

function runFile({ file, pass }, env) {
  const flags = pass === "fallback" ? ["--disallow-code-generation-from-strings"] : [];
  const child = fork(join(root, "test/harness/run-file.ts"), [file], {
    env: { ...env, FROMSQL_TEST_PASS: pass },
    execArgv: [...execArgv, ...flags],
    silent: true,
  });
  const result = {
    declared: 0,
    passed: 0,
    skipped: [],
    output: "",
    fault: "ended before its report",
  };
  const stopAfter = (limit, fault) =>
    setTimeout(() => {
      result.fault = fault;
      child.kill("SIGKILL");
    }, limit);
  let timer = stopAfter(Number(options["file-limit"]), "ran past its time limit");
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (data) => (result.output += data));
  child.on("message", (report) => {
    const isEmpty = report.declared + report.skipped.length === 0;
    Object.assign(result, report, { fault: isEmpty ? "declares no test" : undefined });
    clearTimeout(timer);
    timer = stopAfter(exitLimit, "did not exit by itself: a timer or a connection leaked");
  });
  return new Promise((resolve) =>
    child.on("exit", (code) => {
      clearTimeout(timer);
      if (code !== 0 && result.passed === result.declared) result.fault ??= `exited with ${code}`;
      // Not the "close" event, which a leaked grandchild could hold back for ever.
      setTimeout(() => {
        child.stdout.destroy();
        child.stderr.destroy();
        resolve(result);
      }, 50);
    }),
  );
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
const pooler = server && findProgram("pgbouncer") && (await startPooler(server.url));
const cache = mkdtempSync(join(tmpdir(), "fromsql-cache-"));
const env = {
  ...process.env,
  FROMSQL_CACHE_DIR: cache,
  FROMSQL_TEST_POSTGRES: server?.url,
  FROMSQL_TEST_POOLER: pooler?.url,
  FROMSQL_TEST_MYSQL: mariadb?.url,
};

async function work() {
  for (let run = runs.shift(); run; run = runs.shift()) {
    const started = Date.now();
    const { declared, passed, skipped, output, fault } = await runFile(run, env);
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
await Promise.all([server, pooler, mariadb].map((each) => each?.stop()));
rmSync(cache, { recursive: true });

const failsOnSkip = options["fail-on-skip"] && totals.skipped > 0;
if (failsOnSkip) console.log("A skipped test fails this run.");
console.log(`${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
process.exitCode = totals.failed > 0 || failsOnSkip ? 1 : 0;
