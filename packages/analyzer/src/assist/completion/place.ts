import { keyOf, type Token } from "fromsql/internal";
import type { Catalog } from "../../catalog.js";
import { codeWithCursor, type Spot } from "../../describe/spots.js";
import { traitsOf } from "../../engines/index.js";
import { clauseAt, type Clause } from "../../sql/clauses.js";
import { isKeyword } from "../../sql/keywords.js";
import { scopeAt, type Scope } from "../../sql/scope.js";

export interface Item {
  readonly kind:
    | "modifier"
    | "alias"
    | "table"
    | "column"
    | "keyword"
    | "function"
    | "type"
    | "label"
    | "snippet";
  readonly label: string;
  /** The text to insert, quoted and escaped as this place needs. */
  readonly text: string;
  readonly detail?: string | undefined;
  readonly documentation?: string | undefined;
}

/** Describes the place in a statement at which something is being typed. */
export class Place {
  readonly catalog: Catalog;
  /** The statement's tokens, with a placeholder at index `at` for what is being typed. */
  readonly code: readonly Token[];
  readonly at: number;
  readonly typed: string;
  readonly clause: Clause;
  /** Whether the place is in a fragment that no query uses, and so may be in any clause. */
  readonly isAlone: boolean;
  readonly #isLower: boolean;
  #scope: Scope | undefined;

  constructor(spot: Spot, typed: string) {
    this.catalog = spot.catalog;
    this.code = codeWithCursor(spot);
    this.at = spot.at;
    this.typed = typed;
    this.clause = clauseAt(this.code, spot.at);
    this.isAlone = spot.query === undefined;
    const { code } = spot.statement;
    const written = code.filter(
      (piece, at) => piece !== spot.piece && piece.isExact && isKeyword(code, at),
    );
    const lower = written.filter(({ text }) => text === text.toLowerCase()).length;
    this.#isLower = written.length > 0 ? 2 * lower > written.length : /^[a-z]/.test(typed);
  }

  get scope(): Scope {
    return (this.#scope ??= scopeAt(this.code, this.at, this.catalog));
  }

  /** The index of the innermost open parenthesis. Missing if there is none, or it holds a query. */
  get opener(): number | undefined {
    return this.clause.openers.at(-1);
  }

  /** Returns the keyword or symbol that is `offset` tokens away from the place. */
  key(offset: number): string {
    return keyOf(this.code[this.at + offset]);
  }

  /** Returns keywords in the letter case that the user writes them in. */
  cased(keywords: string): string {
    return this.#isLower ? keywords.toLowerCase() : keywords;
  }

  /** Turns a comma-separated list of keywords into items, without those that the dialect lacks. */
  keywords(list: string): Item[] {
    const { lacksKeyword } = traitsOf(this.catalog.dialect);
    return list
      .split(/,\s*/)
      .filter((words) => words !== "" && !lacksKeyword.test(words))
      .map((words) => ({ kind: "keyword", label: this.cased(words), text: this.cased(words) }));
  }
}
