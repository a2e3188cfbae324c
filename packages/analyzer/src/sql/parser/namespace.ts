// Resolves the names in one query while it is parsed.
import { foldedName, type TextDialect, type Token } from "fromsql/internal";
import type { SqlType } from "../../catalog.js";
import { columnOf, opaque } from "../inference/build.js";
import type { Functions } from "../inference/functions.js";
import type { Tables } from "../inference/tables.js";
import type { Expression, Query, Relation, Write } from "../inference/tree.js";
import type { Cursor } from "./cursor.js";

/** A grammar is what the parser must know of a dialect. */
export interface Grammar {
  readonly text: TextDialect;
  readonly functions: Functions;
  /**
   * The operators that mean something else in this dialect. An empty name marks an unknown meaning.
   */
  readonly operators: Readonly<Record<string, string>>;
  /** The operators that bind more tightly than multiplication. */
  readonly tightOperators: readonly string[];
  /** Whether a function in a SELECT list may give any number of rows. */
  readonly hasSetFunctions: boolean;
  /** Whether a common table may refer to itself without the word RECURSIVE. */
  readonly isAlwaysRecursive: boolean;
  /**
   * Where `*` puts the columns that USING merges. "inPlace" leaves them where they were, and
   * "mergedFirst" puts them before the others. "keptFirst" also puts them first, in the order of
   * the side that the join keeps.
   */
  readonly starOrder: "inPlace" | "mergedFirst" | "keptFirst";
  typeNamed(name: string): SqlType;
}

/**
 * Holds a query and the names of its columns. An undefined name is not known, and may be any name.
 * With `isOpen`, the query may have more columns.
 */
export interface Named {
  readonly query: Query;
  readonly names: readonly (string | undefined)[];
  readonly isOpen?: boolean | undefined;
}

/** Holds the state that is shared while one SQL text is parsed. */
export interface Reading {
  readonly grammar: Grammar;
  readonly tables: Tables;
  /** The aggregates that the engine has, beyond those that the rules know. */
  readonly aggregates: ReadonlySet<string>;
  readonly parameters: ReadonlyMap<Token, number>;
  readonly writes: Write[];
  query(cursor: Cursor, outer: Namespace): Named;
  view(text: string): Named;
}

export interface Field {
  readonly name: string | undefined;
  readonly value: Expression;
}

export interface Entry {
  readonly alias: string | undefined;
  readonly fields: readonly Field[];
  /** Resolves a name that is not among the fields. Set only if the entry may have other columns. */
  readonly other?: ((name: string) => Expression) | undefined;
}

/**
 * Lists the tables and columns that a FROM clause offers. `fields` are the columns of `*`, in which
 * USING has merged some.
 */
export interface Offer {
  readonly entries: readonly Entry[];
  readonly fields: readonly Field[];
}

export const nothing: Offer = { entries: [], fields: [] };

export function offerOf(
  relation: Relation,
  alias: string | undefined,
  { names, isOpen }: Omit<Named, "query">,
): Offer {
  const fields = names.map((name, index) => ({ name, value: columnOf(relation, index) }));
  const seen = [...names];
  const other = (name: string): Expression =>
    columnOf(relation, seen.includes(name) ? seen.indexOf(name) : seen.push(name) - 1);
  return { entries: [{ alias, fields, other: isOpen ? other : undefined }], fields };
}

export function joinOffers(a: Offer, b: Offer): Offer {
  return { entries: [...a.entries, ...b.entries], fields: [...a.fields, ...b.fields] };
}

export class Namespace {
  readonly reading: Reading;
  readonly outer: Namespace | undefined;
  readonly offer: Offer;
  readonly commonTables = new Map<string, Named>();
  readonly windows = new Map<string, Cursor>();
  /** The aliases in the SELECT list, which a condition may use on SQLite and MySQL. */
  aliases: readonly Field[] = [];
  hasAggregate = false;
  hasUnknownCall = false;

  constructor(reading: Reading, outer?: Namespace, offer: Offer = nothing) {
    this.reading = reading;
    this.outer = outer;
    this.offer = offer;
  }

  inner(offer?: Offer): Namespace {
    return new Namespace(this.reading, this, offer);
  }

  /** Returns a name in the form in which this dialect compares names. */
  nameOf(name: Token | string): string {
    const { text } = this.reading.grammar;
    const folded = typeof name === "string" ? name : foldedName(name, text);
    return text.ignoresCase ? folded.toLowerCase() : folded;
  }

  commonTable(name: string): Named | undefined {
    return this.commonTables.get(name) ?? this.outer?.commonTable(name);
  }

  entry(alias: string): Entry | undefined {
    return this.offer.entries.find((each) => each.alias === alias) ?? this.outer?.entry(alias);
  }

  column(path: readonly Token[]): Expression {
    const [name, qualifier] = path.map((token) => this.nameOf(token)).reverse() as [
      string,
      string?,
    ];
    const entry = this.entry(qualifier ?? name);
    const found =
      qualifier === undefined
        ? this.#bare(name)
        : (entry?.fields.find((each) => each.name === name)?.value ?? entry?.other?.(name));
    // A bare alias stands for its table's whole row.
    const row = qualifier === undefined ? (entry?.fields ?? []) : [];
    return found ?? opaque(...row.map(({ value }) => value));
  }

  #bare(name: string): Expression | undefined {
    const named = (fields: readonly Field[]): Expression[] =>
      fields.filter((each) => each.name === name).map(({ value }) => value);
    const own = named(this.offer.fields);
    const open = this.offer.entries.flatMap(({ other }) => other?.(name) ?? []);
    const [aliased] = named(this.aliases);
    const outer = own.length === 0 && this.outer ? this.outer.#bare(name) : undefined;
    const fallback = aliased ?? outer;
    const possible = fallback ? [...open, fallback] : open;
    const all = own.length > 0 ? own : possible;
    return all.length > 1 ? opaque(...all) : all[0];
  }
}
