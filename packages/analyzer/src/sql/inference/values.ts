// Symbolic SQL values, and the operations on them. A value is a list of cases: the conditions under
// which it is NULL, each with its cause, and the conditions under which it is some term.
//
// A statement is evaluated in two passes, which differ in how they treat what is not understood:
// - The permissive pass over-approximates. It lets such a value be anything, so whatever it rules
//   out cannot happen. It proves that a column is never NULL.
// - The cautious pass under-approximates. It leaves out the cases that it is not sure of, so
//   whatever it finds can happen. It shows that a column can be NULL, and why.
import type { NullCause } from "../../catalog.js";
import { Comparisons, type Term } from "./comparisons.js";
import { always, Logic, negate, never, type Formula, type Guarded } from "./logic.js";
import type { Comparison, Literal } from "./tree.js";

/** A term, with what is known of the NULLs that went into it. */
interface ComputedTerm extends Term {
  /**
   * The condition that no input of the term was NULL. The cautious pass compares a term only under
   * this condition, since a test such as `concat(a) <> ''` rules out a NULL in a way it cannot see.
   */
  readonly inputsNotNull: Formula;
  /** The condition that an element of the term is NULL, if it is an array and that is known. */
  readonly hasNullElement?: Formula | undefined;
}

/** What is known of a new term. Without a key, the term gets one that no other term has. */
type TermOptions = Omit<ComputedTerm, "key" | "inputsNotNull"> & { key?: string | undefined };

export interface Value {
  /** The cases in which the value is NULL. A case without a cause is never reported. */
  readonly nulls: readonly Guarded<NullCause | undefined>[];
  /** The cases in which the value is not NULL. */
  readonly terms: readonly Guarded<ComputedTerm>[];
  /** The condition that nothing which the value is computed from is NULL. */
  readonly inputsNotNull: Formula;
  /** An arbitrary row of the subquery, if this is the value of an EXISTS. */
  readonly row?: Row | undefined;
}

/** Gives the value of a row's column, by the column's index. */
export type Columns = (index: number) => Value;

/** A symbolic row of a table or a query. */
export interface Row {
  /** The condition that the row is a real one. */
  readonly exists: Formula;
  readonly columns: Columns;
}

/** A value with more terms than this has them replaced by a single new one. */
const maxTerms = 24;

const zero: Term = { key: "0", constant: 0 };

/** Wraps `columns` so that each column is computed once, when it is first read. */
export function memoizeColumns(columns: Columns): Columns {
  const computed: Value[] = [];
  return (index) => (computed[index] ??= columns(index));
}

/** The value with only the cases in which it is NULL. */
export function onlyNulls(value: Value): Value {
  return { ...value, terms: [] };
}

/** Builds and combines the values of one pass. */
export class Values {
  readonly logic = new Logic();
  readonly comparisons = new Comparisons(this.logic);
  /** Whether this is the cautious pass, rather than the permissive one. */
  readonly isCautious: boolean;
  /** The condition that a parameter is NULL, by the number of each that has been evaluated. */
  readonly parameters = new Map<number, Formula>();
  /** The short key that `keyOf` gave for each long description. */
  readonly #shortKeys = new Map<string, string>();
  #anonymousTermCount = 0;

  constructor(isCautious: boolean) {
    this.isCautious = isCautious;
  }

  /** Gives `condition` in the cautious pass, and true in the permissive pass. */
  ifCautious(condition: Formula): Formula {
    return this.isCautious ? condition : always;
  }

  null(cause?: NullCause): Value {
    return { nulls: [[always, cause]], terms: [], inputsNotNull: always };
  }

  constant(constant: Literal): Value {
    return this.term({ key: JSON.stringify(constant), constant, hasNullElement: never });
  }

  /** A value that is never NULL. */
  term(options: TermOptions = {}, inputsNotNull: Formula = always): Value {
    return { nulls: [], terms: [[always, this.#newTerm(options, inputsNotNull)]], inputsNotNull };
  }

  parameter(number: number): Value {
    const key = `$${number}`;
    const isNull = this.logic.atom(key);
    this.parameters.set(number, isNull);
    // A caller may pass one value for any two parameters, so the cautious pass takes all as equal.
    const term = this.term({ key, alias: this.isCautious ? "$" : undefined });
    const cause: NullCause = { kind: "parameter", text: "a parameter may be null" };
    return this.either(isNull, this.null(cause), term);
  }

  /**
   * The result of an unknown function of `args`. In the permissive pass it may be anything, even
   * NULL. In the cautious pass it is a term if no argument is NULL, and has no case otherwise.
   */
  unknown(args: readonly Value[] = []): Value {
    const inputsNotNull = this.inputsNotNull(args);
    const term = this.term({}, inputsNotNull);
    if (!this.isCautious) return this.either(this.logic.atom(), this.null(), term);
    return this.choose([[this.noneIsNull(args), term]], inputsNotNull);
  }

  /** Gives `value` if `condition` is true, and otherwise NULL with the given cause. */
  orNull(condition: Formula, value: Value, cause: NullCause): Value {
    const inputsNotNull = this.logic.and(condition, value.inputsNotNull);
    return { ...this.either(condition, value, this.null(cause)), inputsNotNull };
  }

  either(condition: Formula, then: Value, otherwise: Value): Value {
    return this.choose([
      [condition, then],
      [negate(condition), otherwise],
    ]);
  }

  /**
   * Gives the alternative whose condition is true. The conditions must exclude each other. The
   * result's `inputsNotNull` is by default that of the chosen alternative.
   */
  choose(alternatives: readonly Guarded<Value>[], inputsNotNull?: Formula): Value {
    const { logic } = this;
    inputsNotNull ??= logic.and(
      ...alternatives.map(([when, value]) => logic.implies(when, value.inputsNotNull)),
    );
    const nulls = this.#mergeCases(
      alternatives,
      (value) => value.nulls,
      (cause) => cause?.text,
    );
    const terms = this.#mergeCases(
      alternatives,
      (value) => value.terms,
      (term) => term.key,
    );
    if (terms.length <= maxTerms) return { nulls, terms, inputsNotNull };
    const isNotNull = logic.or(...terms.map(([when]) => when));
    return { nulls, terms: [[isNotNull, this.#newTerm({}, inputsNotNull)]], inputsNotNull };
  }

  /** The result of a strict function: NULL if any of `args` is NULL, and otherwise `result`. */
  strict(args: readonly Value[], result: Value): Value {
    const alternatives: Guarded<Value>[] = [];
    let noneIsNullSoFar = always;
    for (const arg of args) {
      alternatives.push([noneIsNullSoFar, onlyNulls(arg)]);
      noneIsNullSoFar = this.logic.and(noneIsNullSoFar, this.isNotNull(arg));
    }
    alternatives.push([noneIsNullSoFar, result]);
    return this.choose(alternatives, this.inputsNotNull(args));
  }

  /** The NULL cases and the inputs that any strict function of `args` has. */
  propagateNulls(args: readonly Value[]): Pick<Value, "nulls" | "inputsNotNull"> {
    return this.strict(args, this.constant(0));
  }

  /** A boolean value, from the conditions that it is TRUE and FALSE. It has no NULL cases. */
  boolean(isTrue: Formula, isFalse: Formula, inputsNotNull: Formula = always): Value {
    return this.choose(
      [
        [isTrue, this.constant(1)],
        [isFalse, this.constant(0)],
      ],
      inputsNotNull,
    );
  }

  /** The value of a comparison, which is NULL if either side is. */
  compare(operator: Comparison, left: Value, right: Value): Value {
    const { logic } = this;
    const pairs = left.terms.flatMap(([whenA, a]) =>
      right.terms.map(([whenB, b]) => ({
        when: logic.and(whenA, whenB, this.ifCautious(logic.and(a.inputsNotNull, b.inputsNotNull))),
        holds: this.comparisons.holds(operator, a, b),
      })),
    );
    const isTrue = logic.or(...pairs.map(({ when, holds }) => logic.and(when, holds)));
    const isFalse = logic.or(...pairs.map(({ when, holds }) => logic.and(when, negate(holds))));
    const { nulls, inputsNotNull } = this.propagateNulls([left, right]);
    return { ...this.boolean(isTrue, isFalse, inputsNotNull), nulls };
  }

  /** The condition that a comparison is TRUE. */
  holds(operator: Comparison, left: Value, right: Value): Formula {
    return this.isTrue(this.compare(operator, left, right));
  }

  /** The condition that nothing which any of the values is computed from is NULL. */
  inputsNotNull(values: readonly Value[]): Formula {
    return this.logic.and(...values.map(({ inputsNotNull }) => inputsNotNull));
  }

  isNull({ nulls }: Value): Formula {
    return this.logic.or(...nulls.map(([when]) => when));
  }

  /** This is not the negation of `isNull`: in the cautious pass, neither of them may be true. */
  isNotNull({ terms }: Value): Formula {
    return this.logic.or(...terms.map(([when]) => when));
  }

  someIsNull(values: readonly Value[]): Formula {
    return this.logic.or(...values.map((value) => this.isNull(value)));
  }

  noneIsNull(values: readonly Value[]): Formula {
    return this.logic.and(...values.map((value) => this.isNotNull(value)));
  }

  isTrue(value: Value): Formula {
    return this.#compareWithZero("<>", value);
  }

  isFalse(value: Value): Formula {
    return this.#compareWithZero("=", value);
  }

  /** A short key that is the same only for the same name and the same terms of `values`. */
  keyOf(name: string, values: readonly Value[]): string {
    const cases = values.map(({ terms }) => terms.map(([when, { key }]) => [when, key]));
    const description = JSON.stringify([name, cases]);
    let key = this.#shortKeys.get(description);
    if (key === undefined) {
      key = `@${this.#shortKeys.size}`;
      this.#shortKeys.set(description, key);
    }
    return key;
  }

  #newTerm(options: TermOptions, inputsNotNull: Formula): ComputedTerm {
    return { ...options, key: options.key ?? `#${this.#anonymousTermCount++}`, inputsNotNull };
  }

  /** Collects the cases of all the alternatives, and joins those whose items have the same key. */
  #mergeCases<Item>(
    alternatives: readonly Guarded<Value>[],
    casesOf: (value: Value) => readonly Guarded<Item>[],
    keyOf: (item: Item) => string | undefined,
  ): Guarded<Item>[] {
    const { logic } = this;
    const merged = new Map<string | undefined, Guarded<Item>>();
    for (const [isChosen, value] of alternatives) {
      for (const [when, item] of casesOf(value)) {
        const condition = logic.and(isChosen, when);
        if (condition === never) continue;
        const key = keyOf(item);
        const earlier = merged.get(key);
        if (earlier === undefined) {
          merged.set(key, [condition, item]);
        } else {
          const [earlierCondition, earlierItem] = earlier;
          merged.set(key, [logic.or(earlierCondition, condition), earlierItem]);
        }
      }
    }
    return [...merged.values()];
  }

  #compareWithZero(operator: Comparison, { terms }: Value): Formula {
    return this.logic.or(
      ...terms.map(([when, term]) =>
        this.logic.and(
          when,
          this.ifCautious(term.inputsNotNull),
          this.comparisons.holds(operator, term, zero),
        ),
      ),
    );
  }
}
