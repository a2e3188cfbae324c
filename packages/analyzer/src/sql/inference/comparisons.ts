// Turns comparisons of values that are not NULL into formulas, and adds the axioms that relate them.
// For example, `x = 1` rules out `x = 2`, and `a = b AND a = c` implies `b = c`.
import { required } from "./invariants.js";
import { always, negate, never, type Formula, type Logic } from "./logic.js";
import type { Comparison, Literal } from "./tree.js";

/** A symbolic value that is not NULL. */
export interface Term {
  /** Two terms with the same key are equal. Two with different keys may still be. */
  readonly key: string;
  /** The key to use in place of `key` when the term is tested for equality. */
  readonly alias?: string | undefined;
  /** The term's value, if it is a constant. */
  readonly constant?: Literal | undefined;
  /** Whether the term is text, which SQLite compares with a number in the order of text. */
  readonly isText?: boolean | undefined;
}

/** A term, and the terms that it has been compared with, by their equality keys. */
interface ComparedTerm {
  readonly term: Term;
  readonly others: Map<string, Term>;
}

const maxTransitivityAxioms = 500;

/** Matches the empty string, and plain ASCII text that starts with a letter. */
const plainWord = /^(?:[a-z][\w .:/-]*)?$/i;

/**
 * Normalizes a constant that is a plain word, so that two with different results are unequal under
 * any collation. Other text gives `undefined`, as `'1.0'` and `'1'` may spell the same value.
 */
function normalizedWord(constant: Literal | undefined): string | undefined {
  const isWord = typeof constant === "string" && plainWord.test(constant);
  return isWord ? constant.toLowerCase().trimEnd() : undefined;
}

const equalityKey = ({ alias, key }: Term): string => alias ?? key;

export class Comparisons {
  readonly #logic: Logic;
  /** Every term that has been compared, by its equality key. */
  readonly #compared = new Map<string, ComparedTerm>();

  constructor(logic: Logic) {
    this.#logic = logic;
  }

  /** The formula that the comparison of `a` with `b` is true. */
  holds(operator: Comparison, a: Term, b: Term): Formula {
    switch (operator) {
      case "=":
        return this.#equal(a, b);
      case "<>":
        return negate(this.#equal(a, b));
      case "<":
        return this.#less(a, b);
      case ">":
        return this.#less(b, a);
      case "<=":
        return negate(this.#less(b, a));
      case ">=":
        return negate(this.#less(a, b));
    }
  }

  /**
   * Whether the comparisons so far could show that two terms are equal: they are the same term, or
   * were compared with each other, or were both compared with a third.
   */
  areRelated(a: Term, b: Term): boolean {
    if (a.key === b.key) return true;
    const comparedWithA = this.#compared.get(equalityKey(a))?.others;
    const comparedWithB = this.#compared.get(equalityKey(b))?.others;
    if (comparedWithA === undefined || comparedWithB === undefined) return false;
    if (comparedWithA.has(b.key)) return true;
    return [...comparedWithA.keys()].some((key) => comparedWithB.has(key));
  }

  /** Adds the axioms that relate the comparisons. Call it once, after all of them are made. */
  addAxioms(): void {
    for (const { term, others } of this.#compared.values()) {
      if (term.constant !== undefined) continue;
      const otherTerms = [...others.values()];
      if (!term.isText) this.#addNumberOrder(term, otherTerms);
      this.#addDistinctWords(term, otherTerms);
    }
    this.#addTransitivity();
  }

  /** If `x` was compared with 1 and with 5, adds that `x <= 1` implies `x < 5`. */
  #addNumberOrder(term: Term, others: readonly Term[]): void {
    const numbers = others
      .filter(({ constant }) => typeof constant === "number")
      .sort((a, b) => Number(a.constant) - Number(b.constant));
    let previous: Term | undefined;
    for (const number of numbers) {
      if (previous !== undefined)
        this.#logic.addImplication(this.holds("<=", term, previous), this.holds("<", term, number));
      previous = number;
    }
  }

  /** If `x` was compared with 'open' and with 'done', adds that it equals at most one of them. */
  #addDistinctWords(term: Term, others: readonly Term[]): void {
    const byWord = new Map(others.map((other) => [normalizedWord(other.constant), other]));
    let equalsEarlierWord = never;
    for (const [word, other] of byWord) {
      if (word === undefined) continue;
      const equalsWord = this.#equal(term, other);
      this.#logic.addImplication(equalsEarlierWord, negate(equalsWord));
      equalsEarlierWord = this.#logic.or(equalsEarlierWord, equalsWord);
    }
  }

  /** If three terms were all compared with each other, adds that `a = b AND a = c` implies `b = c`. */
  #addTransitivity(): void {
    const logic = this.#logic;
    let count = 0;
    for (const { term: a, others: comparedWithA } of this.#compared.values()) {
      for (const [keyOfB, b] of comparedWithA) {
        const comparedWithB = required(this.#compared.get(keyOfB), "a compared term").others;
        for (const [keyOfC, c] of comparedWithB) {
          // Each pair of b and c comes up in both orders, and one of them is enough.
          if (!comparedWithA.has(keyOfC) || keyOfB > keyOfC) continue;
          if (count++ > maxTransitivityAxioms) return;
          logic.addImplication(logic.and(this.#equal(a, b), this.#equal(a, c)), this.#equal(b, c));
        }
      }
    }
  }

  #equal(a: Term, b: Term): Formula {
    const keyOfA = equalityKey(a);
    const keyOfB = equalityKey(b);
    if (keyOfA === keyOfB) return always;
    if (typeof a.constant === "number" && typeof b.constant === "number") return never;
    const wordOfA = normalizedWord(a.constant);
    const wordOfB = normalizedWord(b.constant);
    if (wordOfA !== undefined && wordOfB !== undefined && wordOfA !== wordOfB) return never;
    this.#recordComparison(a, b);
    this.#recordComparison(b, a);
    return this.#logic.atom(JSON.stringify(["=", ...[keyOfA, keyOfB].sort()]));
  }

  #less(a: Term, b: Term): Formula {
    if (typeof a.constant === "number" && typeof b.constant === "number")
      return a.constant < b.constant ? always : never;
    // One atom serves both `a < b` and `b < a`. It says that the term with the lesser key is less.
    const followsKeyOrder = this.#logic.atom(JSON.stringify(["<", ...[a.key, b.key].sort()]));
    const isLess = a.key < b.key ? followsKeyOrder : negate(followsKeyOrder);
    return this.#logic.and(negate(this.#equal(a, b)), isLess);
  }

  #recordComparison(term: Term, other: Term): void {
    let compared = this.#compared.get(equalityKey(term));
    if (compared === undefined) {
      compared = { term, others: new Map() };
      this.#compared.set(equalityKey(term), compared);
    }
    compared.others.set(equalityKey(other), other);
  }
}
