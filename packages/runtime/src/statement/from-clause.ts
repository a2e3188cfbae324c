import { keyOf, nameOf, type Token } from "./lexer.js";
import { skipBrackets, startsLock } from "./outline.js";

/** A table, subquery or function in a FROM clause. */
export interface Relation {
  /** What the query calls it: its alias or else its name, which may have several parts. */
  readonly path: readonly Token[];
}

export interface FromClause {
  readonly relations: readonly Relation[];
  /** The first JOIN, or comma between tables. */
  readonly join: Token | undefined;
  /** The index of the code token after the clause. */
  readonly end: number;
}

const clauseEnds = new Set(
  "WHERE GROUP HAVING ORDER LIMIT UNION INTERSECT EXCEPT RETURNING ; )".split(" "),
);
const neverAlias = new Set([
  ...clauseEnds,
  ..."ON USING JOIN INNER LEFT RIGHT FULL CROSS NATURAL TABLESAMPLE INDEXED NOT".split(" "),
]);
/** These are keywords on PostgreSQL, but may be aliases on SQLite. */
const aliasUnlessClause = new Set(["OFFSET", "FETCH", "FOR", "WINDOW"]);
const subqueryStarts = new Set(["SELECT", "WITH", "VALUES", "TABLE"]);

function isName(token: Token | undefined): token is Token & { kind: "word" | "name" } {
  return token?.kind === "word" || token?.kind === "name";
}

class FromReader {
  readonly relations: Relation[] = [];
  join: Token | undefined;
  at: number;
  readonly #code: readonly Token[];

  constructor(code: readonly Token[], at: number) {
    this.#code = code;
    this.at = at;
  }

  readList(): void {
    this.#readItem();
    while (this.at < this.#code.length && !this.#atClauseEnd()) {
      const key = this.#key(-1) === "." ? "" : this.#key();
      if (key === "," || key === "JOIN") {
        this.join ??= this.#code[this.at];
        this.at++;
        this.#readItem();
      } else if (key === "AS") {
        // PostgreSQL lets USING (…) have an alias.
        this.#add(this.#readAlias());
      } else if (key === "(" || key === "[") {
        this.#skipBrackets();
      } else {
        this.at++;
      }
    }
  }

  #readItem(): void {
    const prefixed = isName(this.#code[this.at + 1]) || this.#key(1) === "(";
    if (["LATERAL", "ONLY"].includes(this.#key()) && prefixed && !neverAlias.has(this.#key(1))) {
      this.at++;
    }
    if (this.#key() === "ROWS" && this.#key(1) === "FROM") this.at += 2;
    const path = this.#key() === "(" ? this.#readNested() : this.#readPath();
    if (this.#key() === "*") this.at++;
    if (this.#key() === "WITH" && this.#key(1) === "ORDINALITY") this.at += 2;
    const alias = this.#readAlias();
    this.#add(alias.length > 0 ? alias : path);
  }

  #readNested(): Token[] {
    const end = skipBrackets(this.#code, this.at);
    if (!subqueryStarts.has(this.#key(1))) {
      this.at++;
      this.readList();
    }
    this.at = end;
    return [];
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
    if (this.#key() === "(") this.#skipBrackets();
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
    if (!aliasUnlessClause.has(this.#key())) return neverAlias.has(this.#key());
    const next = this.#key(1);
    return this.at + 1 < this.#code.length && next !== "," && !neverAlias.has(next);
  }

  #atClauseEnd(): boolean {
    if (this.#key(-1) === ".") return false;
    const startsWindow = this.#key() === "WINDOW" && this.#key(2) === "AS";
    return clauseEnds.has(this.#key()) || startsWindow || startsLock(this.#code, this.at);
  }

  #add(path: Token[]): void {
    if (path.length > 0) this.relations.push({ path });
  }

  #skipBrackets(): void {
    this.at = skipBrackets(this.#code, this.at);
  }

  #key(ahead = 0): string {
    return keyOf(this.#code[this.at + ahead]);
  }
}

/** Reads the clause whose FROM is the code token at `from`. It never throws. */
export function readFromClause(code: readonly Token[], from: number): FromClause {
  const reader = new FromReader(code, from + 1);
  reader.readList();
  return { relations: reader.relations, join: reader.join, end: reader.at };
}

/** The tokens that the alias of a `tablename` stands for: exact case first, then any case. */
export function findAlias(clause: FromClause, alias: string): readonly Token[] | undefined {
  const spellings = clause.relations.flatMap(({ path }) => path.map((_, at) => path.slice(at)));
  const spell = (path: readonly Token[]): string => path.map(nameOf).join(".");
  return (
    spellings.find((path) => spell(path) === alias) ??
    spellings.find((path) => spell(path).toLowerCase() === alias.toLowerCase())
  );
}
