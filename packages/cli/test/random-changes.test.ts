// A check on an empty cache judges one on a cache that has seen every earlier state, and one that
// watches. FROMSQL_SEED tries other orders, moments and changes.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { Batch } from "@fromsql/analyzer/commands";
import fc from "fast-check";
import ts from "typescript";
import { test } from "../../../test/harness/index.js";
import {
  breakingChanges,
  ChangingProject,
  harmlessChanges,
} from "../../../test/hosts/changing-project.js";

const seed = Number(process.env.FROMSQL_SEED ?? 57);
const names = Object.keys(breakingChanges);

/** A round makes a harmless change, then a breaking one, and undoes that. */
const round = fc.record({
  harmless: fc.constantFrom(...Object.keys(harmlessChanges)),
  keepsTime: fc.boolean(),
  /** Which change is made while a check runs, if any, and before which of its files. */
  during: fc.constantFrom("none", "breaking", "undoing"),
  moment: fc.integer({ min: 2, max: 9 }),
});
const [plan] = fc.sample(
  fc.noBias(
    fc.record({
      order: fc.shuffledSubarray(names, { minLength: names.length }),
      rounds: fc.array(round, { minLength: names.length, maxLength: names.length }),
    }),
  ),
  { seed, numRuns: 1 },
);

function withCache(cache, action) {
  const before = process.env.FROMSQL_CACHE_DIR;
  process.env.FROMSQL_CACHE_DIR = cache;
  try {
    return action();
  } finally {
    process.env.FROMSQL_CACHE_DIR = before;
  }
}

/** How many files' results have been written to a cache. A file whose result is reused adds none. */
function fileResultsIn(cache) {
  const texts = readdirSync(cache).map((name) => readFileSync(join(cache, name), "utf8"));
  return texts.join("\n").match(/^\w{32}\["\w{32}",/gm)?.length ?? 0;
}

/** Runs a check as a new process would. `onFile` is called before each file that it looks at. */
function check(project, cache, onFile = () => {}) {
  const writtenBefore = fileResultsIn(cache);
  let files = 0;
  const onProgress = (activity) => activity.startsWith("Checking") && onFile(++files);
  const result = withCache(cache, () => new Batch(ts, [project.folder]).run(onProgress));
  return { result, isRemembered: files === 0, written: fileResultsIn(cache) - writtenBefore };
}

test(
  `a cached check says what one on an empty cache says, after any change, with seed ${seed}`,
  ({ folder }) => {
    const project = new ChangingProject(folder());
    const cache = folder();
    const watcherCache = folder();
    const watcher = new Batch(ts, [project.folder]);
    let watched;
    const wrong = [];
    const counts = { clean: 0, rememberedRuns: 0, runsWithRememberedFiles: 0 };

    const compare = (step, isClean) => {
      const cached = check(project, cache);
      const fresh = check(project, folder());
      assert.equal(fresh.result.findings.length === 0, isClean, step);
      if (watcher.hasChanged()) watched = withCache(watcherCache, () => watcher.run(() => {}));
      if (!isDeepStrictEqual(cached.result, fresh.result)) wrong.push(`check: ${step}`);
      if (!isDeepStrictEqual(watched, fresh.result)) wrong.push(`--watch: ${step}`);
      if (!cached.isRemembered && cached.written < fresh.written) counts.runsWithRememberedFiles++;
      if (!isClean) return;
      counts.clean++;
      const again = check(project, cache);
      if (!isDeepStrictEqual(again.result, fresh.result)) wrong.push(`check again: ${step}`);
      if (again.isRemembered) counts.rememberedRuns++;
    };

    /** What the disturbed check itself says is not judged, since it saw a part of each state. */
    const applyDuringCheck = (change, { moment, keepsTime }, n) => {
      // Without a change, the last run would be repeated, and no file looked at.
      project.apply({ "app/z-last.ts": `export const n = ${n};` });
      let undo;
      check(project, cache, (file) => {
        if (file === moment) undo = project.apply(change, { keepsTime });
      });
      assert.ok(undo, "The change was made during the check.");
      return undo;
    };

    compare("at the start", true);
    for (const [n, name] of plan.order.entries()) {
      const settings = plan.rounds[n];
      const { harmless, keepsTime, during } = settings;
      const how = `${keepsTime ? "keeping its time" : "with a new time"}, during a run: ${during}`;
      project.apply(harmlessChanges[harmless](n), { keepsTime });
      let undo;
      if (during === "breaking") {
        undo = applyDuringCheck(breakingChanges[name], settings, n);
      } else {
        // This run is remembered, so the breaking change is all that the next one has to notice.
        check(project, cache);
        undo = project.apply(breakingChanges[name], { keepsTime });
      }
      compare(`${name} (${how})`, false);
      if (during === "undoing") applyDuringCheck(undo, settings, n);
      else project.apply(undo, { keepsTime });
      compare(`undone: ${name} (${how})`, true);
    }
    assert.deepEqual(wrong, []);
    assert.equal(counts.rememberedRuns, counts.clean);
    assert.ok(counts.runsWithRememberedFiles >= names.length / 2, JSON.stringify(counts));
  },
  { timeout: 600_000 },
);
