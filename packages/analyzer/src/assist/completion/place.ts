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
  /** As it must be typed there. */
  readonly text: string;
  readonly detail?: string | undefined;
  readonly documentation?: string | undefined;
}

/** A place in a statement at which something is being typed. */
export class Place {
  readonly catalog: Catalog;
  /** With a stand-in for what is typed, at `at`. */
  readonly code: readonly Token[];
  readonly at: number;
  readonly typed: string;
  readonly clause: Clause;
  /** It is in a fragment that no query uses, and so may be in any clause. */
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

  /** The innermost parenthesis that is open, unless that holds a query. */
  get opener(): number | undefined {
    return this.clause.openers.at(-1);
  }

  /** The keyword or symbol that many tokens further on. */
  key(offset: number): string {
    return keyOf(this.code[this.at + offset]);
  }

  /** In the case that the user writes them in. */
  cased(keywords: string): string {
    return this.#isLower ? keywords.toLowerCase() : keywords;
  }

  /** Those that the dialect takes, of a list with commas. */
  keywords(list: string): Item[] {
    const { lacksKeyword } = traitsOf(this.catalog.dialect);
    return list
      .split(/,\s*/)
      .filter((words) => words !== "" && !lacksKeyword.test(words))
      .map((words) => ({ kind: "keyword", label: this.cased(words), text: this.cased(words) }));
  }
}
