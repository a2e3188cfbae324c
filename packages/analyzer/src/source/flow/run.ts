// This folder is a small symbolic interpreter for TypeScript, which finds the SQL texts that a
// query can have. It starts at the query's template and evaluates only what the text depends on.
//
// A `Run` is one path through the program. When a condition depends on unknown input, the run calls
// `choose` and takes one branch. explore.ts then starts further runs that take the other branches.
import type ts from "typescript";
import type { Source } from "../source.js";
import { idOf, keyAt, type Frame, type Opaque, type ProgramPoint, type Value } from "./values.js";

type StopReason =
  /** The program never takes this path, or it throws before the query is sent. */
  | "infeasible"
  /** The run needed a new choice or refinement while `Run.mayChoose` was off. */
  | "undecided"
  /** The query needs more steps, or deeper nesting, than the limits allow. */
  | "over budget"
  /** A refinement was switched on, so all runs must start again. */
  | "restart";

/** A `Stop` is thrown to end a run. It is no `Error`, whose stack would cost more than the run. */
export class Stop {
  readonly reason: StopReason;

  constructor(reason: StopReason) {
    this.reason = reason;
  }
}

export function isStop(thrown: unknown, reason: StopReason): boolean {
  return thrown instanceof Stop && thrown.reason === reason;
}

/** Throwing this discards the current run, because its path cannot lead to the query. */
export const infeasible = new Stop("infeasible");

/** The branch that a run took at one decision: number `option` out of `count`. */
export interface Choice {
  readonly option: number;
  readonly count: number;
  /** The choice is the interpreter's own assumption, which the program may be unable to meet. */
  readonly isDoubtful: boolean;
}

/** The state that all the runs of one query share. */
export interface Exploration {
  readonly source: Source;
  readonly query: ts.Node;
  /** The IDs of the refinements that are switched on. */
  readonly refinements: Set<string>;
  /** The function from evaluate.ts. It is passed in because importing it would make a cycle. */
  readonly evaluate: (run: Run, node: ts.Expression, frame: Frame) => Value;
  stepsLeft: number;
}

/** Decides which of `count` options a run takes at a choice that it meets for the first time. */
type Strategy = (key: string, count: number) => number;

const maxDepth = 400;

/**
 * This text marks the key of anything that comes from an item of a list of unknown length.
 * A choice about such an item is doubtful, because the list's other items may differ.
 */
export const anyItemMarker = "[*]";

const dependsOnItself = "It is made from itself. Collect the parts in an array, and use sql.join.";

export class Run {
  readonly source: Source;
  readonly query: ts.Node;
  /** The choices made so far, by key and in the order in which they were made. */
  readonly choices = new Map<string, Choice>();
  /** The points that this path passes. guards.ts tests the conditions around them at the end. */
  readonly reached: ProgramPoint[] = [];
  /** The strings that went into a call or an operator that was not interpreted. */
  readonly uncertainStrings = new Set<string>();
  /** The run has guessed at the length of a list, or at which of a model's columns are used. */
  isApproximate = false;
  /** While this is off, a new choice or refinement stops the evaluation as "undecided". */
  mayChoose = true;
  readonly #shared: Exploration;
  readonly #strategy: Strategy;
  readonly #frames = new Map<string, Frame>();
  #depth = 0;

  constructor(shared: Exploration, strategy: Strategy) {
    this.source = shared.source;
    this.query = shared.query;
    this.#shared = shared;
    this.#strategy = strategy;
  }

  /** Returns the option, from 0 to `count - 1`, that this run takes at the decision named `key`. */
  choose(key: string, count: number, isDoubtful = key.includes(anyItemMarker)): number {
    if (count === 1) return 0;
    const earlier = this.choices.get(key);
    if (earlier !== undefined) return earlier.option;
    if (!this.mayChoose) throw new Stop("undecided");
    const option = Math.min(this.#strategy(key, count), count - 1);
    this.choices.set(key, { option, count, isDoubtful });
    return option;
  }

  /** Chooses one of `options`. Returns `undefined` if there are none. */
  chooseFrom<Option>(key: string, options: readonly Option[]): Option | undefined {
    return options.length > 0 ? options[this.choose(key, options.length)] : undefined;
  }

  /** Makes a doubtful choice between two options, and returns whether the second one was taken. */
  choosesAlternative(key: string): boolean {
    return this.choose(key, 2, true) === 1;
  }

  isRefined(refinement: string): boolean {
    return this.#shared.refinements.has(refinement);
  }

  /**
   * Asks for more precision about a value that the SQL turns out to need.
   *
   * Costly analysis, such as the search for a function's callers, is skipped at first. The result
   * is then an opaque value that names the skipped work as its `refinement`. This method switches
   * that work on. The result may decide conditions that were already chosen, so all runs start
   * again. The method returns only if there is nothing left to switch on.
   */
  refine({ refinement }: Opaque): void {
    if (refinement === undefined || this.isRefined(refinement)) return;
    if (!this.mayChoose) throw new Stop("undecided");
    this.#shared.refinements.add(refinement);
    throw new Stop("restart");
  }

  /** Records that code which is not interpreted got this value, and so may have filtered it out. */
  markUncertain(value: Value): void {
    if (value.kind === "constant" && typeof value.value === "string")
      this.uncertainStrings.add(value.value);
  }

  /** Charges work to the budget that all the runs of the query share. */
  spend(steps: number): void {
    this.#shared.stepsLeft -= steps;
    if (this.#shared.stepsLeft < 0) throw new Stop("over budget");
  }

  evaluate(node: ts.Expression, frame: Frame): Value {
    return this.memoize(node, frame, () => this.#shared.evaluate(this, node, frame));
  }

  /** Computes a node's value once per frame. A value that depends on itself becomes opaque. */
  memoize(node: ts.Node, frame: Frame, compute: () => Value): Value {
    const { memo } = frame;
    if (memo.has(node)) return memo.get(node) ?? this.opaque(node, frame, { why: dependsOnItself });
    this.spend(1);
    if (this.#depth >= maxDepth) throw new Stop("over budget");
    memo.set(node, undefined);
    this.#depth++;
    let value: Value | undefined;
    try {
      value = compute();
      return value;
    } finally {
      this.#depth--;
      if (value) memo.set(node, value);
      else memo.delete(node);
    }
  }

  typeAt(node: ts.Node): ts.Type {
    return this.source.checker.getTypeAtLocation(node);
  }

  /** Creates an opaque value for a node, with the type that TypeScript gives that node. */
  opaque(node: ts.Node, frame: Frame, overrides: Partial<Opaque> = {}): Opaque {
    const key = keyAt(node, frame);
    return { kind: "opaque", key, node, types: [this.typeAt(node)], ...overrides };
  }

  /** Returns this run's frame with the given ID, and creates it from `fields` on first use. */
  frame(fields: Omit<Frame, "memo">): Frame {
    let frame = this.#frames.get(fields.id);
    if (frame === undefined) {
      frame = { ...fields, memo: new Map() };
      this.#frames.set(fields.id, frame);
    }
    return frame;
  }

  /** Returns the frame of the top level of the file that contains `node`. */
  fileFrame(node: ts.Node): Frame {
    const file = node.getSourceFile();
    return this.frame({ id: `f${idOf(file)}`, node: file, parent: undefined });
  }
}
