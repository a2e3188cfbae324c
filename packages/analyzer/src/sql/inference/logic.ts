// Propositional formulas, and a small SAT solver that says whether some of them can be true at once.
// This file knows nothing of SQL.
import { Unreadable } from "./tree.js";

/**
 * A formula is an atom or a conjunction of two formulas, and either may be negated. It is encoded as
 * twice the index of its node, plus one if it is negated, as in an and-inverter graph.
 */
export type Formula = number;

/** The formula that is true. */
export const always: Formula = 0;
/** The formula that is false. */
export const never: Formula = 1;
export const negate = (formula: Formula): Formula => formula ^ 1;

const nodeIndexOf = (formula: Formula): number => formula >> 1;
const isNegated = (formula: Formula): boolean => (formula & 1) === 1;
const withoutNegation = (formula: Formula): Formula => formula & ~1;

/** A thing that applies only when a formula is true. */
export type Guarded<Item> = readonly [when: Formula, item: Item];

interface Conjunction {
  readonly left: Formula;
  readonly right: Formula;
}

/** The node of an atom has no operands, and is stored as `undefined`. */
type Node = Conjunction | undefined;

const maxNodes = 50_000;
const maxStepsPerSearch = 200_000;
const maxStepsInTotal = 2_000_000;

/** A set of the solver's decisions, with one bit for each level of the search. */
type Decisions = bigint;
const noDecisions: Decisions = 0n;
const firstDecision: Decisions = 1n;

/** A conjunction that is assumed to be false, so that one of its operands must be false. */
interface Clause {
  readonly conjunction: Conjunction;
  /** The decisions that the assumption follows from. */
  readonly reasons: Decisions;
}

/**
 * One run of the solver, which is a tableau search with backjumping: after a conflict, it goes back
 * to the latest decision that had a part in the conflict. Its methods return the decisions that a
 * conflict follows from, or `undefined` if they found no conflict.
 */
class Search {
  stepsLeft: number;
  readonly #nodes: readonly Node[];
  /** The formulas that are assumed to be true, each with the decisions that it follows from. */
  readonly #assumed = new Map<Formula, Decisions>([[always, noDecisions]]);
  /** The assumed formulas in the order in which they were added, so that they can be undone. */
  readonly #trail: Formula[] = [];
  readonly #clauses: Clause[] = [];

  constructor(nodes: readonly Node[], steps: number) {
    this.#nodes = nodes;
    this.stepsLeft = steps;
  }

  /** Assumes that the formulas are true, and with them the operands of each true conjunction. */
  assume(formulas: readonly Formula[], reasons: Decisions): Decisions | undefined {
    const pending = formulas.toReversed();
    for (let formula = pending.pop(); formula !== undefined; formula = pending.pop()) {
      this.stepsLeft--;
      const reasonsAgainst = this.#assumed.get(negate(formula));
      if (reasonsAgainst !== undefined) return reasons | reasonsAgainst;
      if (this.#assumed.has(formula)) continue;
      this.#assumed.set(formula, reasons);
      this.#trail.push(formula);
      const conjunction = this.#nodes[nodeIndexOf(formula)];
      if (conjunction === undefined) continue;
      if (isNegated(formula)) this.#clauses.push({ conjunction, reasons });
      else pending.push(conjunction.right, conjunction.left);
    }
    return undefined;
  }

  /**
   * Satisfies the clauses from index `start` on. `decision` is the bit for the next decision. A
   * search that runs out of steps also returns `undefined`, so the caller must check `stepsLeft`.
   */
  satisfyClauses(start: number, decision: Decisions): Decisions | undefined {
    for (let index = start; ; index++) {
      const clause = this.#clauses[index];
      if (clause === undefined || this.stepsLeft-- <= 0) return undefined;
      const { left, right } = clause.conjunction;
      if (this.#assumed.has(negate(left)) || this.#assumed.has(negate(right))) continue;

      // An operand that is already true goes first, because it leaves nothing to decide.
      const first = this.#assumed.has(right) ? right : left;
      const second = first === right ? left : right;
      let reasonsForFirst = this.#assumed.get(first);
      if (reasonsForFirst === undefined) {
        // Decide that the first operand is false. If that decision causes a conflict, it is true.
        const trailLength = this.#trail.length;
        const clauseCount = this.#clauses.length;
        const conflict =
          this.assume([negate(first)], decision) ?? this.satisfyClauses(index + 1, decision << 1n);
        if (conflict === undefined || (conflict & decision) === noDecisions) return conflict;
        this.#backtrack(trailLength, clauseCount);
        reasonsForFirst = conflict & ~decision;
      }
      const conflict = this.assume([first, negate(second)], reasonsForFirst | clause.reasons);
      if (conflict !== undefined) return conflict;
    }
  }

  #backtrack(trailLength: number, clauseCount: number): void {
    for (const formula of this.#trail.splice(trailLength)) this.#assumed.delete(formula);
    this.#clauses.length = clauseCount;
  }
}

/** Builds formulas, collects the axioms that relate them, and answers questions about them. */
export class Logic {
  /** The first node is the one of `always` and `never`. */
  readonly #nodes: Node[] = [undefined];
  /** Each conjunction by its pair of operands, so that it is built only once. */
  readonly #conjunctions = new Map<number, Formula>();
  readonly #namedAtoms = new Map<string, Formula>();
  readonly #axioms: Formula[] = [];
  #stepsLeft = maxStepsInTotal;

  /** The number of nodes that have been built. */
  get size(): number {
    return this.#nodes.length;
  }

  /** A propositional variable. The same name gives the same atom, and no name gives a new one. */
  atom(name?: string): Formula {
    if (name === undefined) return this.#addNode(undefined);
    let atom = this.#namedAtoms.get(name);
    if (atom === undefined) {
      atom = this.#addNode(undefined);
      this.#namedAtoms.set(name, atom);
    }
    return atom;
  }

  and(...formulas: Formula[]): Formula {
    return formulas.reduceRight((right, left) => this.#conjoin(left, right), always);
  }

  or(...formulas: Formula[]): Formula {
    return negate(this.and(...formulas.map(negate)));
  }

  implies(premise: Formula, conclusion: Formula): Formula {
    return this.or(negate(premise), conclusion);
  }

  /** The formula that `a` and `b` are both true or both false. */
  iff(a: Formula, b: Formula): Formula {
    return this.and(this.implies(a, b), this.or(a, negate(b)));
  }

  /** Gives each item a condition, such that exactly one is true. `items` must not be empty. */
  oneOf<Item>(items: readonly Item[]): Guarded<Item>[] {
    if (items.length === 1) return items.map((item) => [always, item]);
    const oneOfHalf = (isPicked: Formula, half: readonly Item[]): Guarded<Item>[] =>
      this.oneOf(half).map(([when, item]) => [this.and(isPicked, when), item]);
    const isInFirstHalf = this.atom();
    const middle = Math.floor(items.length / 2);
    return [
      ...oneOfHalf(isInFirstHalf, items.slice(0, middle)),
      ...oneOfHalf(negate(isInFirstHalf), items.slice(middle)),
    ];
  }

  /** Records the axiom that `conclusion` is true whenever `premise` is. */
  addImplication(premise: Formula, conclusion: Formula): void {
    this.#axioms.push(this.implies(premise, conclusion));
  }

  /** The atoms that occur in a formula, without their negations. */
  atomsIn(formula: Formula): Set<Formula> {
    const atoms = new Set<Formula>();
    // The loop also visits what it adds to this set.
    const reached = new Set([withoutNegation(formula)]);
    for (const each of reached) {
      const conjunction = this.#nodes[nodeIndexOf(each)];
      if (conjunction === undefined) {
        atoms.add(each);
      } else {
        reached.add(withoutNegation(conjunction.left));
        reached.add(withoutNegation(conjunction.right));
      }
    }
    return atoms;
  }

  /**
   * Whether the goals and the axioms can all be true at once. Returns `undefined` if the search ran
   * out of steps before it could tell.
   */
  isSatisfiable(...goals: Formula[]): boolean | undefined {
    if (goals.includes(never)) return false;
    const steps = Math.min(maxStepsPerSearch, this.#stepsLeft);
    const search = new Search(this.#nodes, steps);
    const conflict =
      search.assume([...goals, ...this.#axioms], noDecisions) ??
      search.satisfyClauses(0, firstDecision);
    this.#stepsLeft -= steps - search.stepsLeft;
    if (conflict !== undefined) return false;
    return search.stepsLeft > 0 ? true : undefined;
  }

  #conjoin(left: Formula, right: Formula): Formula {
    if (left === never || right === never || left === negate(right)) return never;
    if (left === always || left === right) return right;
    if (right === always) return left;
    // Every formula is less than 2 * maxNodes, so no other pair has this key.
    const key = Math.min(left, right) * 2 * maxNodes + Math.max(left, right);
    let conjunction = this.#conjunctions.get(key);
    if (conjunction === undefined) {
      conjunction = this.#addNode({ left, right });
      this.#conjunctions.set(key, conjunction);
    }
    return conjunction;
  }

  #addNode(node: Node): Formula {
    const index = this.#nodes.length;
    if (index === maxNodes) throw new Unreadable();
    this.#nodes.push(node);
    return 2 * index;
  }
}
