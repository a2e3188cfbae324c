// Decides when an outer join or a subquery must find a row, and limits the work spent on that.
//
// A known row is one that is sure to be in a table, because the statement reads it elsewhere or a
// foreign key refers to it. In `FROM posts p LEFT JOIN users u ON u.id = p.user_id`, the user that
// `p.user_id` refers to is a known row. It passes the ON clause, so the join always finds a match.
import { always, never, type Formula } from "./logic.js";
import type { Values } from "./values.js";

/**
 * Which rows an evaluation gives. "arbitrary" gives exactly one row, which stands for every row of
 * the result. "known" gives any number of rows that are built from known rows.
 */
export type Mode = "arbitrary" | "known";

/** The most rows that are kept of a union or a join in the mode "known". */
export const maxKnownRows = 8;

/** How deeply searches for known rows may be nested in each other. */
const maxDepth = 2;
/** How many nodes of formulas one search may add, together with those nested in it. */
const maxNodesPerSearch = 3000;
/** The number of nodes in the whole pass beyond which no search goes on. */
const maxNodesInTotal = 20_000;

export class KnownRowSearch {
  readonly #values: Values;
  #depth = 0;
  /** The number of nodes at which the current outermost search stops. */
  #nodeLimit = 0;
  #wasCutShort = false;

  constructor(values: Values) {
    this.#values = values;
  }

  get isRunning(): boolean {
    return this.#depth > 0;
  }

  /**
   * The condition that one of the known rows exists. `search` gives the condition for each of them.
   * If the search hits a limit, neither pass concludes anything from that: the permissive pass does
   * not count on a row, and the cautious pass does not claim that there may be none.
   */
  someExists(search: () => Formula[]): Formula {
    const { logic, isCautious } = this.#values;
    if (this.#depth === maxDepth) return isCautious ? always : never;
    if (this.#depth === 0) {
      this.#nodeLimit = Math.min(logic.size + maxNodesPerSearch, maxNodesInTotal);
      this.#wasCutShort = false;
    }
    this.#depth++;
    const someExists = logic.or(...search());
    this.#depth--;
    return isCautious && this.#wasCutShort ? always : someExists;
  }

  /** Returns true if the current search has used up its nodes, and marks it as cut short. */
  cutShortIfTooLarge(): boolean {
    const isTooLarge = this.#values.logic.size > this.#nodeLimit;
    if (isTooLarge) this.#wasCutShort = true;
    return isTooLarge;
  }

  /**
   * The condition that a lookup finds a row. If it does, the arbitrary row that stands for the match
   * exists. If a known row matches, it does. In any other case it may or may not.
   */
  isFound(arbitraryRowExists: Formula, knownRowExists: Formula): Formula {
    const { logic } = this.#values;
    const isFound = logic.and(logic.atom(), arbitraryRowExists);
    logic.addImplication(knownRowExists, isFound);
    return isFound;
  }
}
