// Decides which runs to make: all of them while they are few, and otherwise enough to take every branch.
import { Run, Stop, type Exploration } from "./run.js";

/** Up to here every combination is tried. A choice among many, such as a function's callers, adds to it. */
const mostCombinations = 32;
export const maxRuns = 1000;
const mostSteps = 400_000;

export interface Explored<Result> {
  readonly runs: readonly { run: Run; result: Result }[];
  readonly coverage: "combinations" | "branches" | "part";
}

type Forced = ReadonlyMap<string, number>;
type Attempt<Result> = (
  forced: Forced,
  takesLast: boolean,
) => { run: Run; result: Result | undefined };

function everyCombination<Result>(attempt: Attempt<Result>): Explored<Result> | undefined {
  const runs: { run: Run; result: Result }[] = [];
  const widths = new Map<string, number>();
  const pending: Forced[] = [new Map()];
  for (let tried = 0, forced = pending.pop(); forced; tried++, forced = pending.pop()) {
    const { run, result } = attempt(forced, false);
    if (result !== undefined) runs.push({ run, result });
    const before = new Map<string, number>();
    for (const [key, { option, count }] of run.choices) {
      widths.set(key, count - 2);
      for (let other = count - 1; other > option && !forced.has(key); other--)
        pending.push(new Map(before).set(key, other));
      before.set(key, option);
    }
    const most = [...widths.values()].reduce((sum, width) => sum + width, mostCombinations);
    if (runs.length > most || tried > Math.min(8 * most, maxRuns)) return undefined;
  }
  return { runs, coverage: "combinations" };
}

/**
 * Takes each branch twice: with all other conditions true, where it has whatever it needs,
 * and with all others false, where nothing gets in its way.
 */
function everyBranch<Result>(attempt: Attempt<Result>): Explored<Result> {
  const runs: { run: Run; result: Result }[] = [];
  const sweeps = [false, true].map((takesLast) => ({ takesLast, taken: new Set<string>() }));
  const pending = sweeps.map((sweep) => ({ sweep, forced: new Map() as Forced }));
  for (const [tried, { sweep, forced }] of pending.entries()) {
    if (tried === maxRuns) return { runs, coverage: "part" };
    let outcome: ReturnType<Attempt<Result>>;
    try {
      outcome = attempt(forced, sweep.takesLast);
    } catch (stop) {
      if (stop instanceof Stop && stop.reason === "too much") return { runs, coverage: "part" };
      throw stop;
    }
    const { run, result } = outcome;
    if (result !== undefined) runs.push({ run, result });
    for (const [key, { option, count }] of run.choices) {
      for (let other = 0; other < count; other++) {
        const isNew = !sweep.taken.has(`${other} ${key}`);
        sweep.taken.add(`${other} ${key}`);
        if (isNew && other !== option)
          pending.push({ sweep, forced: new Map(forced).set(key, other) });
      }
    }
  }
  return { runs, coverage: "branches" };
}

export function explore<Result>(
  given: Pick<Exploration, "source" | "query" | "evaluate">,
  body: (run: Run) => Result,
): Explored<Result> {
  const shared: Exploration = { ...given, followed: new Set(), stepsLeft: mostSteps };
  const attempt: Attempt<Result> = (forced, takesLast) => {
    const run = new Run(shared, (key, count) => forced.get(key) ?? (takesLast ? count - 1 : 0));
    try {
      return { run, result: body(run) };
    } catch (stop) {
      if (stop instanceof Stop && stop.reason === "impossible") return { run, result: undefined };
      throw stop;
    }
  };
  for (;;) {
    try {
      return everyCombination(attempt) ?? everyBranch(attempt);
    } catch (stop) {
      if (!(stop instanceof Stop)) throw stop;
      if (stop.reason !== "restart") return { runs: [], coverage: "part" };
    }
  }
}
