// Builds the statements of a page. The user's query becomes a derived table, and added clauses pick
// rows from it.
import type { Dialect } from "../../dialects/dialect.js";
import { UsageError } from "../../errors.js";
import type { Statement } from "../../session/adapter.js";
import type { Binding } from "../../statement/binding.js";
import type { Wrapping } from "../../statement/compose.js";
import type { Piece } from "../../statement/expand.js";
import { fragment, template } from "../../statement/fragment.js";
import { isCode, keyOf } from "../../statement/lexer.js";
import { effectOf, findClauses } from "../../statement/outline.js";
import { castTo, type Parameter } from "../../statement/text-dialect.js";
import { encodeValue, refusal } from "../../statement/values.js";
import { BoundedCache } from "../../support/bounded-cache.js";

export interface PageKey {
  readonly attribute: string;
  readonly column: string;
  readonly isDescending: boolean;
  readonly allowsNull: boolean;
}

/** A statement with its parameters. */
export interface BoundStatement {
  readonly statement: Statement;
  readonly params: readonly Parameter[];
}

function nameOf({ column }: PageKey, { quoteName }: Dialect): string {
  return `${quoteName("fromsql_page")}.${quoteName(column)}`;
}

/**
 * Returns the index of the query's own ORDER BY, LIMIT, OFFSET or FETCH, if it has one. `queryPage`
 * must write those clauses itself.
 */
export function findOwnOrder(code: readonly Piece[]): number | undefined {
  return findClauses(code).find((at) => /^(?:ORDER|LIMIT|OFFSET|FETCH)$/.test(keyOf(code[at])));
}

export const ownOrderMessage =
  'queryPage sorts and limits the query itself. Remove its ORDER BY, LIMIT and OFFSET, and use "orderBy" and "size".';

function check(query: readonly Piece[]): void {
  const code = query.filter(isCode);
  if (findOwnOrder(code) !== undefined) throw new UsageError("invalid-option", ownOrderMessage);
  if (!["reads", "locks"].includes(effectOf(code)))
    throw new UsageError(
      "invalid-option",
      "queryPage takes a query that only reads. Use query for this one.",
    );
}

/**
 * Wraps the query as a derived table. The keys are selected again as the last columns, because a
 * tag may not keep all of a value when it decodes it.
 */
export function pageWrapping(keys: readonly PageKey[], dialect: Dialect): Wrapping {
  const copies = keys.map((key, at) => {
    const name = nameOf(key, dialect);
    return `${dialect.pages.selectKey?.(name) ?? name} AS ${dialect.quoteName(`fromsql_key${at}`)}`;
  });
  return {
    before: fragment({
      type: "unsafe",
      text: `SELECT fromsql_page.*, ${copies.join(", ")} FROM (`,
    }),
    after: template`) AS fromsql_page`,
    check,
  };
}

/**
 * The most parameters that `PageQuery` adds to those of the user's query: two for each key, and the
 * limit.
 */
export function addedParameters(keys: readonly PageKey[]): number {
  return 2 * keys.length + 1;
}

/** Adds a value to a statement's parameters, and returns the SQL that stands for it. */
type AddParameter = (value: unknown) => string;

/**
 * A driver caches prepared statements by object identity, so each text of a wrapped query gets only
 * one object.
 */
const statementsByQuery = new WeakMap<Statement, BoundedCache<string, Statement>>();

function withClauses(query: Statement, clauses: string): Statement {
  let statements = statementsByQuery.get(query);
  if (statements === undefined) {
    statements = new BoundedCache(32, { bytes: 256 * 1024 });
    statementsByQuery.set(query, statements);
  }
  const known = statements.get(clauses);
  if (known !== undefined) return known;
  const text = query.text + clauses;
  const statement = { text, reusable: query.reusable, writes: query.writes };
  return statements.set(clauses, statement, 2 * text.length);
}

/** Makes the statements that read parts of one wrapped query, in the order of its keys. */
export class PageQuery {
  readonly #query: Statement;
  readonly #binding: Binding;
  readonly #keys: readonly PageKey[];
  readonly #dialect: Dialect;

  constructor(query: Statement, binding: Binding, keys: readonly PageKey[], dialect: Dialect) {
    this.#query = query;
    this.#binding = binding;
    this.#keys = keys;
    this.#dialect = dialect;
  }

  /** Selects the rows that sort after these values of the keys, or without values the first rows. */
  after(values: readonly unknown[] | undefined, limit: number): BoundStatement {
    const keys = this.#keys;
    return this.#select(keys, limit, (add) => values && this.#beyond(keys, values, false, add));
  }

  /** Selects the last of the rows that `after` leaves out. */
  lastUpTo(values: readonly unknown[]): BoundStatement {
    const reversed = this.#keys.map((key) => ({ ...key, isDescending: !key.isDescending }));
    return this.#select(reversed, 1, (add) => this.#beyond(reversed, values, true, add));
  }

  /**
   * Selects one row that `after` cannot reach, because its first key is NULL although the tag
   * allows none. Returns `undefined` if the order has no such rows.
   */
  unreachedNull(): BoundStatement | undefined {
    const [first] = this.#keys;
    if (first === undefined || first.allowsNull || !this.#areNullsAhead(first)) return undefined;
    return this.#select([], 1, () => this.#dialect.pages.isNull(nameOf(first, this.#dialect)));
  }

  #areNullsAhead({ isDescending }: PageKey): boolean {
    return isDescending !== this.#dialect.sortsNullLast;
  }

  #select(
    order: readonly PageKey[],
    limit: number,
    writeCondition: (add: AddParameter) => string | undefined,
  ): BoundStatement {
    const dialect = this.#dialect;
    const params = [...this.#binding.params];
    const add: AddParameter = (value) => {
      try {
        const decimals: string[] = [];
        params.push(encodeValue(value, dialect, decimals));
        const type = decimals.length > 0 ? dialect.decimalType(decimals) : undefined;
        return castTo(type, dialect.placeholder(params.length));
      } catch (error) {
        throw refusal('A key in the "after" of queryPage', error);
      }
    };
    const condition = writeCondition(add);
    const where = condition === undefined ? "" : ` WHERE ${condition}`;
    const sortKeys = order.map((key) => nameOf(key, dialect) + (key.isDescending ? " DESC" : ""));
    const orderBy = sortKeys.length === 0 ? "" : ` ORDER BY ${sortKeys.join(", ")}`;
    const clauses = `${where}${orderBy} LIMIT ${add(limit)}`;
    return { statement: withClauses(this.#query, clauses), params };
  }

  /**
   * The condition for the rows that sort after `values`. It starts with a bound on the first key,
   * which an index can use. A test for NULL would spoil that bound, so the first key has one only
   * if its tag allows NULL.
   */
  #beyond(
    keys: readonly PageKey[],
    values: readonly unknown[],
    includesEqual: boolean,
    add: AddParameter,
  ): string {
    const { pages } = this.#dialect;
    const conditionFrom = (at: number): string => {
      const key = keys[at];
      if (key === undefined) return includesEqual ? "1 = 1" : "1 = 0";
      const name = nameOf(key, this.#dialect);
      if (values[at] === null) {
        return this.#areNullsAhead(key)
          ? `(${pages.isNull(name)} AND ${conditionFrom(at + 1)})`
          : `(${pages.isNotNull(name)} OR ${conditionFrom(at + 1)})`;
      }
      const compare = (orEqual: boolean): string => {
        const placeholder = add(values[at]);
        const operator = (key.isDescending ? "<" : ">") + (orEqual ? "=" : "");
        return `${name} ${operator} ${pages.comparand?.(name, placeholder) ?? placeholder}`;
      };
      const test =
        at === keys.length - 1
          ? compare(includesEqual)
          : `(${compare(true)} AND (${compare(false)} OR ${conditionFrom(at + 1)}))`;
      const takesNull = this.#areNullsAhead(key) && (key.allowsNull || at > 0);
      return takesNull ? `(${test} OR ${pages.isNull(name)})` : test;
    };
    return conditionFrom(0);
  }
}
