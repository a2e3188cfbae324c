import { isName, keyOf, nameOf, type Token } from "./lexer.js";
import { skipBrackets, startsLock, subqueryStarts, type Span } from "./outline.js";

/** A table, subquery or function in a FROM clause. */
export interface Relation {
  /** The relation's alias, or else its name. The path may have several parts, or none. */
  readonly path: readonly Token[];
  /** The name of the table or function. */
  readonly name: readonly Token[];
  /** The code tokens of a subquery, or of a function's arguments. */
  readonly inner: Span | undefined;
  readonly isLateral: boolean;
  /** The tokens in the parentheses after its alias, which rename its columns. */
  readonly renames: Span | undefined;
}

export interface Join {
  /** The keywords before JOIN, such as LEFT or NATURAL. */
  readonly words: readonly string[];
  /** `left` and `right` are ranges of indexes into the clause's relations. */
  readonly left: Span;
  readonly right: Span;
  /** The code tokens of the join's ON or USING. */
  readonly condition: { start: number; end: number };
}

export interface FromClause {
  readonly relations: readonly Relation[];
  readonly joins: readonly Join[];
  /** The first JOIN, or comma between tables. */
  readonly join: Token | undefined;
  /** The index of the code token after the clause. */
  readonly end: number;
}

const joinWords = new Set("INNER LEFT RIGHT FULL OUTER CROSS NATURAL".split(" "));
const clauseEnds = new Set(
  "WHERE GROUP HAVING ORDER LIMIT UNION INTERSECT EXCEPT RETURNING ; )".split(" "),
);
const neverAlias = new Set([
  ...clauseEnds,
  ..."ON USING JOIN STRAIGHT_JOIN INNER LEFT RIGHT FULL CROSS NATURAL TABLESAMPLE INDEXED NOT".split(
    " ",
  ),
]);
const hintVerbs = new Set(["USE", "FORCE", "IGNORE"]);
/** These are keywords on PostgreSQL, but may be aliases on SQLite. */
const aliasUnlessClause = new Set(["OFFSET", "FETCH", "FOR", "WINDOW"]);

class FromReader {
  readonly relations: Relation[] = [];
  readonly joins: Join[] = [];
  join: Token | undefined;
  at: number;
  readonly #code: readonly Token[];

  constructor(code: readonly Token[], at: number) {
    this.#code = code;
    this.at = at;
  }

  readList(): void {
    let first = this.relations.length;
    let condition = { start: 0, end: 0 };
    this.#readItem();
    while (this.at < this.#code.length && !this.#atClauseEnd()) {
      const key = this.#key(-1) === "." ? "" : this.#key();
      if (key === "," || key === "JOIN" || key === "STRAIGHT_JOIN") {
        this.join ??= this.#code[this.at];
        const middle = this.relations.length;
        const words: string[] = [];
        while (joinWords.has(this.#key(-1 - words.length)))
          words.push(this.#key(-1 - words.length));
        this.at++;
        this.#readItem();
        condition = { start: this.at, end: this.at };
        const right = { start: middle, end: this.relations.length };
        if (key === ",") first = middle;
        else this.joins.push({ words, left: { start: first, end: middle }, right, condition });
        continue;
      }
      // PostgreSQL lets USING (…) have an alias.
      if (key === "AS") this.#addOpaque(this.#readAlias());
      else if (key === "(" || key === "[") this.#skipBrackets();
      else this.at++;
      condition.end = this.at;
    }
  }

  #readItem(): void {
    const isLateral = this.#key() === "LATERAL";
    const prefixed = isName(this.#code[this.at + 1]) || this.#key(1) === "(";
    if ((isLateral || this.#key() === "ONLY") && prefixed && !neverAlias.has(this.#key(1)))
      this.at++;
    if (this.#key() === "(" && !subqueryStarts.has(this.#key(1))) return this.#readGroup();
    if (this.#key() === "ROWS" && this.#key(1) === "FROM") this.at++;
    const name = this.#readPath();
    const inner = this.#readParentheses();
    if (this.#key() === "PARTITION" && this.#key(1) === "(") {
      this.at = skipBrackets(this.#code, this.at + 1);
    }
    if (this.#key() === "*") this.at++;
    if (this.#key() === "WITH" && this.#key(1) === "ORDINALITY") this.at += 2;
    const alias = this.#readAlias();
    const renames = alias.length > 0 ? this.#readParentheses() : undefined;
    this.#skipIndexHints();
    if (name.length === 0 && inner === undefined) return;
    this.relations.push({ path: alias.length > 0 ? alias : name, name, inner, isLateral, renames });
  }

  /** Skips MySQL's `USE INDEX FOR JOIN (a), IGNORE KEY (b)`, whose JOIN and comma join nothing. */
  #skipIndexHints(): void {
    while (this.#atIndexHint(this.#key() === "," ? 1 : 0)) {
      while (this.at < this.#code.length && this.#key() !== "(") this.at++;
      this.#skipBrackets();
    }
  }

  #atIndexHint(ahead: number): boolean {
    return hintVerbs.has(this.#key(ahead)) && ["INDEX", "KEY"].includes(this.#key(ahead + 1));
  }

  #readGroup(): void {
    const end = skipBrackets(this.#code, this.at);
    this.at++;
    this.readList();
    this.at = end;
    this.#addOpaque(this.#readAlias());
  }

  #readParentheses(): Span | undefined {
    if (this.#key() !== "(") return undefined;
    const start = this.at + 1;
    this.#skipBrackets();
    return { start, end: this.#key(-1) === ")" ? this.at - 1 : this.at };
  }

  #readPath(): Token[] {
    const path: Token[] = [];
    for (let part = this.#code[this.at]; isName(part); part = this.#code[this.at]) {
      if (path.length === 0 && neverAlias.has(this.#key())) break;
      path.push(part);
      this.at++;
      if (this.#key() !== ".") break;
      this.at++;
    }
    return path;
  }

  #readAlias(): Token[] {
    const explicit = this.#key() === "AS";
    if (explicit) this.at++;
    const token = this.#code[this.at];
    if (!isName(token) && token?.kind !== "string") return [];
    if (!explicit && this.#atKeyword()) return [];
    this.at++;
    return [token];
  }

  #atKeyword(): boolean {
    if (this.#atIndexHint(0) || startsLock(this.#code, this.at)) return true;
    if (!aliasUnlessClause.has(this.#key())) return neverAlias.has(this.#key());
    const next = this.#key(1);
    return this.at + 1 < this.#code.length && next !== "," && !neverAlias.has(next);
  }

  #atClauseEnd(): boolean {
    if (this.#key(-1) === ".") return false;
    const startsWindow = this.#key() === "WINDOW" && this.#key(2) === "AS";
    return clauseEnds.has(this.#key()) || startsWindow || startsLock(this.#code, this.at);
  }

  /** Records an alias for something other than a single table, such as a join in parentheses. */
  #addOpaque(path: Token[]): void {
    if (path.length === 0) return;
    this.relations.push({ path, name: [], inner: undefined, isLateral: false, renames: undefined });
  }

  #skipBrackets(): void {
    this.at = skipBrackets(this.#code, this.at);
  }

  #key(ahead = 0): string {
    return keyOf(this.#code[this.at + ahead]);
  }
}

/** Reads the clause whose FROM is the code token at `from`. This function never throws. */
export function readFromClause(code: readonly Token[], from: number): FromClause {
  const reader = new FromReader(code, from + 1);
  reader.readList();
  return { relations: reader.relations, joins: reader.joins, join: reader.join, end: reader.at };
}

/** Finds the tokens that the alias of a `tablename` refers to. An exact match of case wins. */
export function findAlias(clause: FromClause, alias: string): readonly Token[] | undefined {
  const spellings = clause.relations.flatMap(({ path }) => path.map((_, at) => path.slice(at)));
  const spell = (path: readonly Token[]): string => path.map(nameOf).join(".");
  return (
    spellings.find((path) => spell(path) === alias) ??
    spellings.find((path) => spell(path).toLowerCase() === alias.toLowerCase())
  );
}
