// Runs one test file under uvu, and reports to the parent process.
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";
import { declared, finalizers, skipped } from "./index.js";

globalThis.UVU_DEFER = 1;
const { suite, exec } = await import("uvu");
globalThis.UVU_QUEUE.push([null]);

await import(pathToFileURL(process.argv[2]).href);

let passed = 0;
const tests = suite();
for (const { name, timeout, run } of declared) {
  tests(name, async () => {
    let timer;
    const limit = new Promise((_, reject) => {
      timer = setTimeout(() => reject(new Error(`No result within ${timeout} ms`)), timeout);
    });
    try {
      await Promise.race([run(), limit]);
      passed++;
    } catch (error) {
      // Also shows the cause, and keeps uvu from failing on what is not an Error.
      throw Object.assign(new Error(inspect(error, { depth: 4 })), { stack: "" });
    } finally {
      clearTimeout(timer);
    }
  });
}
tests.run();
await exec();
for (const finalizer of finalizers) await finalizer();

process.send({ declared: declared.length, passed, skipped }, () => process.disconnect());
