import { shared } from "../copies.js";
import { UsageError } from "../errors.js";
import type { Valuer } from "../model/column-types.js";
import { tablePath } from "../model/names.js";
import { TableDefinition } from "../model/table.js";
import type { TextDialect } from "./text-dialect.js";

/**
 * A fragment is a piece of SQL with its parameters, for use inside a query or another fragment.
 * `sql` creates it.
 */
export interface Fragment {
  /** This property exists only in the type. */
  readonly "~fromsql": { is: "fragment" };
}

/** A decimal is a parameter that the database takes as a number. `sql.decimal` creates it. */
export interface Decimal extends Fragment, Valuer {
  /** This property exists only in the type. */
  readonly "~fromsql": { is: "fragment"; value: "decimal" };
}

/**
 * Records the last walk that visited a fragment and the fragment's place in it, so that the walk
 * notices a second visit.
 */
interface Visited {
  walk: number;
  place: number;
}

/** The database that a call goes to. */
export interface Destination {
  readonly dialect: TextDialect;
  readonly driverName: string;
}

export type FragmentParts =
  | ({ type: "template"; strings: TemplateStringsArray; values: readonly unknown[] } & Visited)
  | ({ type: "join"; separator: unknown; values: readonly unknown[] } & Visited)
  | ({ type: "AND" | "OR"; values: readonly unknown[] } & Visited)
  | { type: "names"; paths: readonly (readonly string[])[]; descending?: readonly boolean[] }
  /** A late fragment's text depends on the database. `built` caches it for the walk `walk`. */
  | { type: "late"; build(to: Destination): Fragment; built?: FragmentParts; walk: number }
  | { type: "unsafe"; text: string };

/** A fragment is recognised by a private field, which neither parsed JSON nor a copy can have. */
class OwnSqlFragment {
  readonly #parts: FragmentParts;

  constructor(parts: FragmentParts) {
    this.#parts = parts;
  }

  static isOne(value: unknown): boolean {
    return typeof value === "object" && value !== null && #parts in value;
  }

  /** Returns a fragment's parts, or `undefined` for other values. A table counts as its name. */
  static partsOf(value: unknown): FragmentParts | undefined {
    if (typeof value !== "object" || value === null) return undefined;
    if (#parts in value) return value.#parts;
    return value instanceof TableDefinition
      ? { type: "names", paths: [tablePath(value.name)] }
      : undefined;
  }

  /** A fragment inside an ordinary string would otherwise become "[object Object]". */
  toString(): never {
    throw invalidParameter(
      "A fragment cannot become a string. Interpolate it in a query or in a sql`…` template.",
    );
  }
}

export const SqlFragment = shared("SqlFragment", OwnSqlFragment);
export type SqlFragment = OwnSqlFragment;

class OwnSqlDecimal implements Valuer {
  /** The number, written without an exponent. */
  readonly digits: string;

  constructor(digits: string) {
    this.digits = digits;
  }

  toSql(): this {
    return this;
  }
}

export const SqlDecimal = shared("SqlDecimal", OwnSqlDecimal);
export type SqlDecimal = OwnSqlDecimal;

export function templateParts(
  strings: TemplateStringsArray,
  values: readonly unknown[],
): FragmentParts {
  return { type: "template", strings, values, walk: 0, place: 0 };
}

export function invalidParameter(message: string, cause?: unknown): UsageError {
  return new UsageError("invalid-parameter", message, { cause });
}

export function isTemplate(value: unknown): value is TemplateStringsArray {
  return Array.isArray(value) && Array.isArray((value as { raw?: unknown }).raw);
}

export function checkTemplate(strings: unknown, values: readonly unknown[]): void {
  if (isTemplate(strings) && strings.raw.length === values.length + 1) return;
  throw invalidParameter(
    "SQL must come as a tagged template, with no parentheses around it: " +
      "db.query(User)`FROM users`, db.exec`…` or sql`…`. " +
      "For text in a variable, use ${sql.unsafe(text)} or db.execScript(text).",
  );
}

export function fragment(parts: FragmentParts): Fragment {
  return new SqlFragment(parts) as never;
}

export function template(strings: TemplateStringsArray, ...values: unknown[]): Fragment {
  checkTemplate(strings, values);
  return fragment(templateParts(strings, values));
}

export const comma = template`, `;

export function joined(values: readonly unknown[], separator: Fragment = comma): Fragment {
  return fragment({ type: "join", separator, values, walk: 0, place: 0 });
}
