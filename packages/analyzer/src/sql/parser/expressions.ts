// Parses expressions. One that cannot be parsed becomes an unknown function of the columns in it.
import { isName, keyOf, nameOf } from "fromsql/internal";
import {
  and,
  arrayOf,
  compare,
  isComparison,
  isNotDistinct,
  isNull,
  isTrue,
  not,
  nullValue,
  opaque,
  or,
  opaqueNotNull,
  quantified,
  booleanConstant,
} from "../inference/build.js";
import { Unreadable, type Expression } from "../inference/tree.js";
import { cast, isAggregate, readCall, readType } from "./calls.js";
import type { Cursor } from "./cursor.js";
import type { Namespace } from "./namespace.js";
import { operatorAt, Power } from "./operators.js";

const units = /^(?:(?:MICROSECOND|SECOND|MINUTE|HOUR|DAY|WEEK|MONTH|QUARTER|YEAR)_?){1,2}$/;
const clocks = /^(?:CURRENT_(?:DATE|TIME|TIMESTAMP|USER)|LOCALTIME(?:STAMP)?)$/;
const patterns = ["LIKE", "ILIKE", "GLOB", "REGEXP", "RLIKE", "SIMILAR TO"];

const call = (name: string, ...args: Expression[]): Expression => ({ is: "call", name, args });

class ExpressionReader {
  readonly #cursor: Cursor;
  readonly #names: Namespace;
  /** The items of each row value, such as `(a, b)`. */
  readonly #rows = new Map<Expression, Expression[]>();

  constructor(cursor: Cursor, names: Namespace) {
    this.#cursor = cursor;
    this.#names = names;
  }

  /** Reads an expression for as long as its operators bind more tightly than `above`. */
  read(above = 0): Expression {
    const cursor = this.#cursor;
    let left = this.#prefixed();
    for (let tests = 0; ;) {
      const operator = operatorAt(cursor, this.#names.reading.grammar);
      if ((operator?.power ?? Power.test) <= above) return left;
      const isIs = cursor.key() === "IS";
      const next = operator ? this.#binary(left, operator) : this.#test(left);
      if (next === undefined) return left;
      // The databases group a chain of comparisons in different ways.
      tests = (operator?.power ?? Power.test) === Power.test ? tests + 1 : 0;
      if (tests > 1 && !isIs) throw new Unreadable();
      if (isIs && /^(?:=|<>)$/.test(operatorAt(cursor, this.#names.reading.grammar)?.name ?? ""))
        tests = 0;
      left = next;
    }
  }

  readonly #whole = (cursor: Cursor): Expression => readExpression(cursor, this.#names);

  #binary(
    left: Expression,
    { name, power, length }: { name: string; power: number; length: number },
  ): Expression {
    const cursor = this.#cursor;
    cursor.at += length;
    const quantifier = cursor.key(1) === "(" && cursor.take("ANY", "SOME", "ALL");
    if (quantifier) {
      const inner = cursor.brackets();
      if (inner.isQuery && name === "=" && quantifier !== "ALL") return this.#in(left, inner);
      const items = this.#whole(inner);
      return isComparison(name)
        ? quantified(name, quantifier !== "ALL", left, items)
        : opaque(left, items);
    }
    const right = this.read(power);
    if (name === "and" || name === "or")
      return { is: name, args: [...(left.is === name ? left.args : [left]), right] };
    if (name === "is") return isNotDistinct(left, right);
    return isComparison(name) ? compare(name, left, right) : call(name, left, right);
  }

  #test(left: Expression): Expression | undefined {
    const cursor = this.#cursor;
    const operand = (): Expression => this.read(Power.test);
    if (cursor.take("ISNULL")) return isNull(left);
    if (cursor.take("NOTNULL", "NOT NULL")) return not(isNull(left));
    const start = cursor.at;
    const isIs = cursor.take("IS");
    const negated = cursor.take("NOT") ? not : (test: Expression): Expression => test;
    if (isIs) {
      if (cursor.take("NULL", "UNKNOWN")) return negated(isNull(left));
      if (cursor.take("TRUE")) return negated(isTrue(left));
      if (cursor.take("FALSE")) return negated(isTrue(not(left)));
      if (cursor.take("DISTINCT FROM")) return negated(not(isNotDistinct(left, operand())));
      if (/^(?:JSON|DOCUMENT|NORMALIZED|NFK?[CD])$/.test(cursor.key())) throw new Unreadable();
      return negated(isNotDistinct(left, operand()));
    }
    if (cursor.take("IN")) return negated(this.#in(left, cursor.brackets()));
    if (cursor.take("BETWEEN")) {
      const low = compare(">=", left, operand());
      cursor.expect("AND");
      return negated(and(low, compare("<=", left, operand())));
    }
    if (cursor.take(...patterns)) {
      const args = [left, operand()];
      return negated(call("like", ...args, ...(cursor.take("ESCAPE") ? [operand()] : [])));
    }
    cursor.at = start;
    return undefined;
  }

  #in(left: Expression, inner: Cursor): Expression {
    if (!inner.isQuery)
      return or(...inner.items().map((item) => compare("=", left, this.#whole(item))));
    const { query } = this.#names.reading.query(inner, this.#names);
    return { is: "exists", query, args: this.#rows.get(left) ?? [left] };
  }

  #prefixed(): Expression {
    const cursor = this.#cursor;
    if (cursor.take("NOT")) return not(this.read(Power.not));
    const sign = cursor.take("-", "+");
    if (sign === undefined) return this.#suffixed(this.#primary());
    const operand = this.read(Power.prefix);
    if (sign === "+" || operand.is !== "constant" || typeof operand.value !== "number")
      return call(sign, operand);
    return { ...operand, value: -operand.value };
  }

  #suffixed(operand: Expression): Expression {
    const cursor = this.#cursor;
    for (;;) {
      if (cursor.take(": :")) operand = cast(operand, readType(cursor, this.#names));
      else if (cursor.take("COLLATE") && cursor.path()) operand = call("collate", operand);
      else if (cursor.take("AT TIME ZONE"))
        operand = call("timezone", this.read(Power.prefix), operand);
      else if (cursor.key() === "[")
        operand = opaque(operand, mentionsIn(cursor.brackets("["), this.#names));
      else return operand;
    }
  }

  #primary(): Expression {
    const cursor = this.#cursor;
    const names = this.#names;
    const token = cursor.peek();
    const key = cursor.key();
    if (key === "(") return this.#bracketed(cursor.brackets());
    if (token === undefined || !isName(token)) return this.#literal();
    if (cursor.take("NULL")) return nullValue;
    if (cursor.take("TRUE", "FALSE")) return booleanConstant(key === "TRUE");
    if (cursor.take("CASE")) return this.#case();
    if (cursor.take("DEFAULT")) return opaque();
    if (key === "EXISTS" || (key === "ARRAY" && ["(", "["].includes(cursor.key(1)))) {
      const inner = (cursor.next(), cursor.brackets(cursor.key()));
      if (key === "EXISTS")
        return { is: "exists", query: names.reading.query(inner, names).query, args: [] };
      return inner.isQuery ? opaqueNotNull() : arrayOf(inner.items().map(this.#whole));
    }
    if (clocks.test(key) && cursor.key(1) !== "(") return call(names.nameOf(cursor.next()));
    const amount = key === "INTERVAL" ? this.#interval() : undefined;
    if (amount) return amount;
    const path = cursor.path();
    if (cursor.key() === "(") return readCall(path, cursor, names, this.#whole);
    if (cursor.peek()?.kind !== "string" || path.length > 1) return names.column(path);
    // A name before a string is a literal's prefix in x'00', _utf8mb4'a' and date '2001-02-03'.
    // Otherwise the string is an alias.
    if (cursor.peek()!.start === token.start + token.text.length)
      return key.startsWith("_") ? this.#literal() : (cursor.next(), opaqueNotNull());
    if (!/^(?:DATE|TIME|TIMESTAMP(?:TZ)?)$/.test(key)) return names.column(path);
    return cast(this.#literal(), names.reading.grammar.typeNamed(token.text));
  }

  /** Reads an INTERVAL expression. Returns undefined if the word is a column's name. */
  #interval(): Expression | undefined {
    const cursor = this.#cursor;
    const next = cursor.peek(1);
    if (!next || (next.kind === "symbol" && !["(", "-"].includes(next.text))) return undefined;
    cursor.next();
    const amount = this.read(next.kind === "string" ? Power.prefix : Power.test);
    if (units.test(cursor.key())) cursor.next();
    else if (next.kind !== "string") throw new Unreadable();
    return cast(amount, { name: "interval", sort: "other" });
  }

  #literal(): Expression {
    const cursor = this.#cursor;
    const { reading } = this.#names;
    const token = cursor.next();
    const { kind, text } = token;
    if (kind === "placeholder") return { is: "parameter", number: reading.parameters.get(token)! };
    if (kind === "string")
      return { is: "constant", value: /^['"][^\\]*$/.test(text) ? nameOf(token) : `\\${text}` };
    let digits = text === "." ? `.${cursor.next().text}` : text;
    if (/^[\d.]+e$/i.test(digits)) digits += cursor.next().text + cursor.next().text;
    const value = Number(digits.replaceAll("_", ""));
    if (Number.isNaN(value)) throw new Unreadable();
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER || /^0[xb]/i.test(digits)) return opaqueNotNull();
    const type = /^\d+$/.test(digits) ? undefined : ({ name: "float", sort: "float" } as const);
    return { is: "constant", value, type };
  }

  #bracketed(inner: Cursor): Expression {
    if (inner.isQuery) return this.#whole(inner);
    const items = inner.items().map(this.#whole);
    if (items.length === 1) return items[0]!;
    const row = opaque(...items);
    this.#rows.set(row, items);
    return row;
  }

  #case(): Expression {
    const cursor = this.#cursor;
    const subject = cursor.key() === "WHEN" ? undefined : this.read();
    const branches: [Expression, Expression][] = [];
    while (cursor.take("WHEN")) {
      const test = this.read();
      cursor.expect("THEN");
      branches.push([subject ? compare("=", subject, test) : test, this.read()]);
    }
    const otherwise = cursor.take("ELSE") ? this.read() : nullValue;
    cursor.expect("END");
    return { is: "case", branches, otherwise };
  }
}

/**
 * Returns an unknown function of the columns in text that cannot be parsed. Throws if the text has
 * an aggregate, which changes the rows that there are and so leaves nothing certain.
 */
function mentionsIn(text: Cursor, names: Namespace): Expression {
  const cursor = text.copy();
  const args: Expression[] = [];
  while (!cursor.isDone) {
    const path = isName(cursor.peek()) ? cursor.path() : (cursor.next(), undefined);
    if (path === undefined) continue;
    if (cursor.key() === "(" && isAggregate(names, names.nameOf(path.at(-1)!)))
      throw new Unreadable();
    if (cursor.key() === "(") names.hasUnknownCall = true;
    else if (keyOf(path[0]) !== "NULL") args.push(names.column(path));
  }
  return opaque(...args);
}

/** Reads an expression at the start of `cursor`, and throws where it cannot. */
export function readLeading(cursor: Cursor, names: Namespace): Expression {
  return new ExpressionReader(cursor, names).read();
}

/** Reads all of `text` as one expression. */
export function readExpression(text: Cursor, names: Namespace): Expression {
  const cursor = text.copy();
  try {
    if (cursor.isQuery)
      return {
        is: "subquery",
        spelling: text.spelling,
        query: names.reading.query(cursor, names).query,
      };
    const expression = readLeading(cursor, names);
    cursor.finish();
    return expression;
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return mentionsIn(text, names);
  }
}
