import { fork } from "node:child_process";
import { join } from "node:path";
import { root } from "./index.js";

const exitLimit = 5000;

/** Runs a test file in a process of its own. `fault` says what went wrong beside its tests. */
export function forkFile({
  file,
  pass,
  env,
  limit,
  execPath = process.execPath,
  preload = [],
  execArgv,
}) {
  const flags = pass.endsWith("fallback") ? ["--disallow-code-generation-from-strings"] : [];
  const child = fork(join(root, "test/harness/run-file.ts"), [file], {
    env: { ...env, FROMSQL_TEST_PASS: pass },
    execPath,
    // The analyzer is tested from its source, which imports the runtime's.
    execArgv: execArgv ?? [
      "--import",
      import.meta.resolve("tsx"),
      "--conditions=fromsql-source",
      ...preload,
      ...flags,
    ],
    silent: true,
  });
  const result = {
    declared: 0,
    passed: 0,
    skipped: [],
    output: "",
    fault: "ended before its report",
  };
  const stopAfter = (milliseconds, fault) =>
    setTimeout(() => {
      result.fault = fault;
      child.kill("SIGKILL");
    }, milliseconds);
  let timer = stopAfter(limit, "ran past its time limit");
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
