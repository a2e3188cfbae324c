// Decides which paths through the program are run. If there are few, every combination of choices
// is tried. Otherwise there are just enough runs to take every branch.
import { isStop, Run, Stop, type Exploration } from "./run.js";

/**
 * How many paths a query may have before trying every combination is given up. A choice with more
 * than two options, such as that among a function's callers, raises the limit by its extra options.
 */
const maxCombinations = 32;
/** How many runs, infeasible ones included, may be tried for each combination that is allowed. */
const attemptsPerCombination = 8;
export const maxRuns = 1000;
const maxSteps = 400_000;

interface FinishedRun<Result> {
  readonly run: Run;
  readonly result: Result;
}

export interface Explored<Result> {
  readonly runs: readonly FinishedRun<Result>[];
  /** The runs cover every combination of choices, every branch, or only a part of the branches. */
  readonly coverage: "combinations" | "branches" | "part";
}

/** The options that a run must take, by the key of the choice. */
type ForcedChoices = ReadonlyMap<string, number>;

/** The option that a run takes at each choice that is not forced. */
type DefaultOption = "first" | "last";

/** Makes one run. Its result is `undefined` if the path turns out to be infeasible. */
type Attempt<Result> = (
  forced: ForcedChoices,
  defaultOption: DefaultOption,
) => FinishedRun<Result | undefined>;

/** Returns the paths that follow `run` up to one of its free choices, and differ from it there. */
function alternativesTo(run: Run, forced: ForcedChoices): ForcedChoices[] {
  const alternatives: ForcedChoices[] = [];
  const prefix = new Map<string, number>();
  for (const [key, { option, count }] of run.choices) {
    if (!forced.has(key)) {
      for (let other = count - 1; other > option; other--)
        alternatives.push(new Map(prefix).set(key, other));
    }
    prefix.set(key, option);
  }
  return alternatives;
}

/** Searches all paths, depth first. Returns `undefined` if there are too many. */
function everyCombination<Result>(attempt: Attempt<Result>): Explored<Result> | undefined {
  const runs: FinishedRun<Result>[] = [];
  const extraOptions = new Map<string, number>();
  const pending: ForcedChoices[] = [new Map()];
  let attempts = 0;
  for (let forced = pending.pop(); forced; forced = pending.pop()) {
    const { run, result } = attempt(forced, "first");
    if (result !== undefined) runs.push({ run, result });
    for (const alternative of alternativesTo(run, forced)) pending.push(alternative);

    for (const [key, { count }] of run.choices) extraOptions.set(key, count - 2);
    const limit = [...extraOptions.values()].reduce((sum, extra) => sum + extra, maxCombinations);
    if (runs.length > limit) return undefined;
    if (attempts > Math.min(attemptsPerCombination * limit, maxRuns)) return undefined;
    attempts++;
  }
  return { runs, coverage: "combinations" };
}

/** A series of runs that share a default option, and that take each branch at least once. */
interface Sweep {
  readonly defaultOption: DefaultOption;
  /** The branches that a run of this sweep has taken or is queued to take. */
  readonly covered: Set<string>;
}

/** Returns a path for each branch that `run` passed by and that the sweep does not cover yet. */
function uncoveredBranches(sweep: Sweep, run: Run, forced: ForcedChoices): ForcedChoices[] {
  const paths: ForcedChoices[] = [];
  for (const [key, { option, count }] of run.choices) {
    for (let other = 0; other < count; other++) {
      const branch = `${other} ${key}`;
      if (sweep.covered.has(branch)) continue;
      sweep.covered.add(branch);
      if (other !== option) paths.push(new Map(forced).set(key, other));
    }
  }
  return paths;
}

/**
 * Takes each branch in two sweeps. In the first, all other conditions are true, so the branch has
 * whatever it needs, such as an optional join. In the second they are false, so nothing hides it.
 */
function everyBranch<Result>(attempt: Attempt<Result>): Explored<Result> {
  const runs: FinishedRun<Result>[] = [];
  const queue: { sweep: Sweep; forced: ForcedChoices }[] = [
    { sweep: { defaultOption: "first", covered: new Set() }, forced: new Map() },
    { sweep: { defaultOption: "last", covered: new Set() }, forced: new Map() },
  ];
  try {
    // The loop also visits the entries that it appends to the queue.
    for (const [attempts, { sweep, forced }] of queue.entries()) {
      if (attempts === maxRuns) return { runs, coverage: "part" };
      const { run, result } = attempt(forced, sweep.defaultOption);
      if (result !== undefined) runs.push({ run, result });
      for (const path of uncoveredBranches(sweep, run, forced)) queue.push({ sweep, forced: path });
    }
  } catch (thrown) {
    if (isStop(thrown, "over budget")) return { runs, coverage: "part" };
    throw thrown;
  }
  return { runs, coverage: "branches" };
}

/** Calls `body` once for each path that is explored, and returns the feasible paths' results. */
export function explore<Result>(
  given: Pick<Exploration, "source" | "query" | "evaluate">,
  body: (run: Run) => Result,
): Explored<Result> {
  const shared: Exploration = { ...given, refinements: new Set(), stepsLeft: maxSteps };
  const attempt: Attempt<Result> = (forced, defaultOption) => {
    const run = new Run(
      shared,
      (key, count) => forced.get(key) ?? (defaultOption === "last" ? count - 1 : 0),
    );
    try {
      return { run, result: body(run) };
    } catch (thrown) {
      if (isStop(thrown, "infeasible")) return { run, result: undefined };
      throw thrown;
    }
  };
  // Each new refinement restarts the exploration, with what is left of the same budget.
  for (;;) {
    try {
      return everyCombination(attempt) ?? everyBranch(attempt);
    } catch (thrown) {
      if (!(thrown instanceof Stop)) throw thrown;
      if (thrown.reason !== "restart") return { runs: [], coverage: "part" };
    }
  }
}
