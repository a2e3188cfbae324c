import { UsageError } from "../errors.js";
import type { Attribute } from "../model/attributes.js";
import type { ColumnKind } from "../model/column-types.js";
import type { TableDefinition } from "../model/table.js";
import { writableOf, type Writable } from "../model/writable.js";
import type { Effect } from "../statement/outline.js";
import type { Parameter } from "../statement/text-dialect.js";
import { BoundedCache } from "../support/bounded-cache.js";
import { isSameList, quote, quoteAll } from "../support/objects.js";
import { Plan } from "./plan.js";
import type { Target, WriteDialect } from "./write-dialect.js";
import {
  countText,
  deleteText,
  getText,
  insertText,
  lookupText,
  updateText,
  type Lookup,
} from "./write-statements.js";

/** Describes how an upsert matches a row. Attributes are given by position in the model. */
export interface Match {
  readonly on: readonly number[];
  readonly where: string | undefined;
  /** Whether a row that exists is kept as it is, and not updated. */
  readonly keeps: boolean;
  /** Whether a kept row has a column assigned to itself, so that the statement returns the row. */
  readonly touches?: boolean;
  /** The attributes that the upsert sets in an existing row, but leaves out of its insert. */
  readonly updateOnly: readonly number[];
}

/** Says which attributes a record writes, by position in the model. */
export interface RowShape {
  readonly written: readonly number[];
  readonly conflict?: Match;
}

export interface EncodedRow extends RowShape {
  /** The parameters for `written`, followed by those for `updateOnly`. */
  readonly params: Parameter[];
}

/** Returns the row with `touches` set, so a kept row is returned however the index matched it. */
export function touching(row: EncodedRow): EncodedRow {
  return row.conflict ? { ...row, conflict: { ...row.conflict, touches: true } } : row;
}

export function paramsOf(rows: readonly EncodedRow[]): Parameter[] {
  if (rows.length === 1) return rows[0]!.params;
  const all = new Array<Parameter>(rows.reduce((count, { params }) => count + params.length, 0));
  let at = 0;
  for (const { params } of rows)
    for (let own = 0; own < params.length; own++) all[at++] = params[own]!;
  return all;
}

export type Returned = "row" | "key";

const plansPerTable = 100;
const bytesPerTable = 1024 * 1024;

/** A number that is given for one of these kinds may be meant for a column of text. */
const textKinds = new Set<ColumnKind>(["text", "plain", "decimal"]);

/** Caches a table's write statements in one dialect, one for each set of attributes written. */
export class TablePlans {
  readonly name: string;
  readonly hasKey: boolean;
  readonly insertable: Writable["insertable"];
  readonly updatable: Writable["updatable"];
  readonly #keys: readonly Attribute[];
  readonly #attributes: readonly Attribute[];
  readonly target: Target;
  readonly #dialect: WriteDialect;
  readonly #writable: Writable;
  readonly #plans = new BoundedCache<string, Plan>(plansPerTable, { bytes: bytesPerTable });

  constructor(table: TableDefinition, dialect: WriteDialect) {
    const writable = (this.#writable = writableOf(table));
    this.name = table.name;
    this.hasKey = table.keys.length > 0;
    this.#attributes = writable.attributes;
    this.#dialect = dialect;
    this.#keys = writable.keys;
    this.target = { name: table.name, keyColumns: writable.keys.map(({ column }) => column) };
    this.insertable = writable.insertable;
    this.updatable = writable.updatable;
  }

  keys(method: string): readonly Attribute[] {
    if (this.#keys.length > 0) return this.#keys;
    throw new UsageError(
      "missing-key",
      `${method}() finds the row by its key, but the table ${quote(this.name)} has none. ` +
        `Name it: table(${quote(this.name)}, Model, "keyAttribute").`,
    );
  }

  positionOf(attribute: Attribute): number {
    return this.#attributes.indexOf(attribute);
  }

  attributeAt(position: number): Attribute {
    return this.#attributes[position]!;
  }

  /** Returns the parameter that finds a row by this value of an attribute. */
  finding({ kind }: Attribute, param: Parameter): Parameter {
    return textKinds.has(kind) ? (this.#dialect.textKey?.(param) ?? param) : param;
  }

  attributesNamed(names: readonly string[]): Attribute[] {
    return [...new Set(names)].map((name) => {
      const attribute = this.#attributes.find((each) => each.name === name);
      if (attribute !== undefined) return attribute;
      const known = quoteAll(this.#attributes.map((each) => each.name));
      throw new UsageError(
        "invalid-option",
        `"on" names ${quote(name)}, but the model of ${quote(this.name)} has ${known}.`,
      );
    });
  }

  /**
   * Returns the plan of an insert, or of an upsert if the rows have a `conflict`. The plan is
   * cached if all rows write the same attributes. With `source`, one row stands for all rows of
   * that query.
   */
  insert(rows: readonly RowShape[], returns: Returned | undefined, source?: string): Plan {
    const { written, conflict } = rows[0]!;
    const areAlike = rows.every((row) => isSameList(row.written, written));
    const build = (): Plan => {
      // Rows that differ are inserts, whose attributes are in the model's order.
      const all = areAlike ? written : rows.flatMap((row) => row.written).sort((a, b) => a - b);
      const text = insertText(this.target, this.#dialect, {
        columns: [...new Set(all.map((position) => this.#attributes[position]!.column))],
        rows: rows.map((row) => this.columns(row.written)),
        returning: returns ? this.returned(returns).map(({ column }) => column) : [],
        source,
        conflict: conflict && {
          on: this.columns(conflict.on),
          where: conflict.where,
          doesNothing: this.doesNothing(rows[0]!),
          updated: this.columns(this.updatedBy(rows[0]!)),
          updateOnly: this.columns(conflict.updateOnly),
        },
      });
      return returns ? this.reading(text, "writes", returns) : new Plan(text, "writes");
    };
    if (!areAlike) return build();
    return this.cached(
      `${returns} ${rows.length} ${written.join()} ${conflict && JSON.stringify(conflict)} ${source}`,
      build,
    );
  }

  /** Returns the inserted attributes that an upsert also sets in a row that exists. */
  updatedBy({ written, conflict }: RowShape): number[] {
    if (conflict?.touches) return [];
    return written.filter((at) => this.updatable[at] && !conflict?.on.includes(at));
  }

  /**
   * Whether the upsert does nothing on a conflict. An upsert with nothing to set normally assigns a
   * column to itself, but the database refuses that for a key that is always generated.
   */
  doesNothing(row: RowShape): boolean {
    const { keeps, touches, on, updateOnly } = row.conflict!;
    if (touches) return false;
    const first = this.#attributes[on[0]!]!;
    const mayBeGenerated =
      this.#dialect.overridesKey !== undefined &&
      this.#keys.includes(first) &&
      first.kind.endsWith("int");
    return keeps || (mayBeGenerated && updateOnly.length + this.updatedBy(row).length === 0);
  }

  /** Reads `count` rows back, each by its values in these columns. */
  lookup(keyColumns: string[], returns: Returned, lookup: Lookup): Plan {
    return this.cached(JSON.stringify([keyColumns, returns, lookup]), () => {
      const columns = this.returned(returns).map(({ column }) => column);
      const target = { name: this.name, keyColumns };
      const text = lookupText(target, columns, this.#dialect, lookup);
      return this.reading(text, "reads", returns);
    });
  }

  /** Returns the plan of an update. `by` lists the attributes that find the row, if not the key. */
  update(written: readonly number[], by?: readonly number[]): Plan {
    return this.cached(`update ${written.join()} ${by?.join()}`, () => {
      const target = by ? { name: this.name, keyColumns: this.columns(by) } : this.target;
      return new Plan(updateText(target, this.columns(written), this.#dialect), "writes");
    });
  }

  delete(): Plan {
    return this.cached("delete", () => new Plan(deleteText(this.target, this.#dialect), "writes"));
  }

  /** Reads the rows that have a key: one, or two where the key is not unique. */
  get(): Plan {
    return this.cached("get", () => {
      const columns = this.#attributes.map(({ column }) => column);
      return this.reading(getText(this.target, columns, this.#dialect), "reads", "row", false);
    });
  }

  count(): Plan {
    return this.cached("count", () => new Plan(countText(this.target, this.#dialect), "reads"));
  }

  returned(returns: Returned): readonly Attribute[] {
    return returns === "row" ? this.#attributes : this.#keys;
  }

  /**
   * Returns the plan of a statement whose result is the row or its key. `writes` makes a decoding
   * error say that the write happened. It is false for keys, because a bulk write is rolled back if
   * its keys cannot be read.
   */
  reading(text: string, effect: Effect, returns: Returned, writes = returns === "row"): Plan {
    return new Plan(text, effect, {
      layout: [{ isOptional: false, attributes: this.returned(returns) }],
      dialect: this.#dialect,
      isGenerated: true,
      writes,
    });
  }

  cached(key: string, build: () => Plan): Plan {
    const known = this.#plans.get(key);
    if (known !== undefined) return known;
    const plan = build();
    return this.#plans.set(key, plan, 2 * plan.text.length);
  }

  columns(written: readonly number[]): string[] {
    return this.#writable.columns(written);
  }

  checkWritten(written: readonly number[]): void {
    this.#writable.check(written);
  }
}

const plansByTable = new WeakMap<TableDefinition, Map<WriteDialect, TablePlans>>();

export function tablePlans(table: TableDefinition, dialect: WriteDialect): TablePlans {
  let byDialect = plansByTable.get(table);
  if (byDialect === undefined) plansByTable.set(table, (byDialect = new Map()));
  let plans = byDialect.get(dialect);
  if (plans === undefined) byDialect.set(dialect, (plans = new TablePlans(table, dialect)));
  return plans;
}
