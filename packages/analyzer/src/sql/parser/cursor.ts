import { isName, keyOf, skipBrackets, type Token } from "fromsql/internal";
import { Unreadable } from "../inference/tree.js";
import { splitAtCommas, topLevel } from "../tokens.js";

/** A cursor reads a range of code tokens from its start. */
export class Cursor {
  readonly code: readonly Token[];
  at: number;
  readonly end: number;

  constructor(code: readonly Token[], at = 0, end = code.length) {
    this.code = code;
    this.at = at;
    this.end = end;
  }

  get isDone(): boolean {
    return this.at >= this.end;
  }

  get tokens(): readonly Token[] {
    return this.code.slice(this.at, this.end);
  }

  get spelling(): string {
    return this.tokens.map(({ text }) => text).join(" ");
  }

  peek(ahead = 0): Token | undefined {
    return this.at + ahead < this.end ? this.code[this.at + ahead] : undefined;
  }

  key(ahead = 0): string {
    return keyOf(this.peek(ahead));
  }

  next(): Token {
    if (this.isDone) throw new Unreadable();
    return this.code[this.at++]!;
  }

  name(): Token {
    const token = this.next();
    if (!isName(token)) throw new Unreadable();
    return token;
  }

  /** Reads a dotted name, such as `schema.table.column`. */
  path(): Token[] {
    const path = [this.name()];
    while (this.key() === "." && isName(this.peek(1))) path.push(this.code[(this.at += 2) - 1]!);
    return path;
  }

  /** Consumes and returns the first of these phrases that stands here, if any does. */
  take(...phrases: string[]): string | undefined {
    const phrase = phrases.find((each) => this.#has(each, this.at));
    if (phrase) this.at += phrase.split(" ").length;
    return phrase;
  }

  expect(phrase: string): void {
    if (!this.take(phrase)) throw new Unreadable();
  }

  finish(): void {
    if (!this.isDone) throw new Unreadable();
  }

  copy(): Cursor {
    return new Cursor(this.code, this.at, this.end);
  }

  /** Consumes the brackets that open here, and returns a cursor over their contents. */
  brackets(opener = "("): Cursor {
    if (this.key() !== opener) throw new Unreadable();
    const start = this.at + 1;
    this.at = skipBrackets(this.code, this.at);
    return new Cursor(this.code, start, this.at - 1);
  }

  /** Returns the remaining tokens, split at their top-level commas. */
  items(): Cursor[] {
    const spans = this.isDone ? [] : splitAtCommas(this.code, { start: this.at, end: this.end });
    return spans.map(({ start, end }) => new Cursor(this.code, start, end));
  }

  /**
   * Advances to the first of these phrases outside brackets, or to the end, and returns a cursor
   * over the tokens that it passed.
   */
  until(...phrases: string[]): Cursor {
    const start = this.at;
    this.at = this.end;
    for (const at of topLevel(this.code, { start, end: this.end })) {
      const before = keyOf(this.code[at - 1]);
      const isOperator = before === "DISTINCT" && keyOf(this.code[at]) === "FROM";
      if (at > start && (before === "." || before === "AS" || isOperator)) continue;
      if (!phrases.some((phrase) => this.#has(phrase, at))) continue;
      this.at = at;
      break;
    }
    return new Cursor(this.code, start, this.at);
  }

  /**
   * Splits the remaining tokens into clauses, keyed by the phrase that starts each. The tokens
   * before the first phrase have the key "".
   */
  clauses(...phrases: string[]): Map<string, Cursor> {
    const clauses = new Map([["", this.until(...phrases)]]);
    while (!this.isDone) {
      const phrase = this.take(...phrases)!;
      if (clauses.has(phrase)) throw new Unreadable();
      clauses.set(phrase, this.until(...phrases));
    }
    return clauses;
  }

  /** Whether the rest is a query, and not an expression or a join that starts with one. */
  get isQuery(): boolean {
    if (this.key() !== "(") return ["SELECT", "WITH", "VALUES", "TABLE"].includes(this.key());
    const after = this.copy();
    const goesOn = /^(?:UNION|INTERSECT|EXCEPT|ORDER|LIMIT|OFFSET|FETCH)$/;
    return after.brackets().isQuery && (after.isDone || goesOn.test(after.key()));
  }

  #has(phrase: string, at: number): boolean {
    return phrase
      .split(" ")
      .every((word, offset) => at + offset < this.end && keyOf(this.code[at + offset]) === word);
  }
}
