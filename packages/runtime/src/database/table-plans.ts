import { UsageError } from "../errors.js";
import { attributesOf, type Attribute } from "../model/attributes.js";
import { invalidModel } from "../model/model.js";
import type { TableDefinition } from "../model/table.js";
import type { Dialect } from "../statement/dialects/dialect.js";
import {
  countText,
  deleteText,
  insertText,
  updateText,
  type Target,
} from "../statement/write-statements.js";
import { BoundedCache } from "../support/bounded-cache.js";
import { quote, quoteAll } from "../support/objects.js";
import { Plan } from "./plan.js";

/** Which attributes a record writes, by position in the model. */
export interface RowShape {
  readonly written: readonly number[];
  /** `updateOnly` are those that an upsert leaves out of its insert. */
  readonly conflict?: { on: readonly number[]; updateOnly: readonly number[] };
}

const plansPerTable = 100;

/** The write statements of one table in one dialect: one for each set of attributes written. */
export class TablePlans {
  readonly name: string;
  readonly hasKey: boolean;
  /** By position in the model, with a gap for each attribute that this kind of write leaves out. */
  readonly insertable: readonly (Attribute | undefined)[];
  readonly updatable: readonly (Attribute | undefined)[];
  readonly #keys: readonly Attribute[];
  readonly #attributes: readonly Attribute[];
  readonly #target: Target;
  readonly #dialect: Dialect;
  readonly #plans = new BoundedCache<string, Plan>(plansPerTable);

  constructor({ name, model, keys }: TableDefinition, dialect: Dialect) {
    const attributes = attributesOf(model);
    this.name = name;
    this.hasKey = keys.length > 0;
    this.#attributes = attributes;
    this.#dialect = dialect;
    this.#keys = keys.map((position) => attributes[position]!);
    const keyColumns = this.#keys.map(({ column }) => column);
    this.#target = { name, keyColumns };
    this.insertable = attributes.map((each) => (each.modifier.skipInserts ? undefined : each));
    this.updatable = attributes.map((each) =>
      each.modifier.skipUpdates || keyColumns.includes(each.column) ? undefined : each,
    );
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

  /** An insert, or an upsert where the rows have a `conflict`. Only the text of a single row is kept. */
  insert(rows: readonly RowShape[], returns: "row" | "key"): Plan {
    const { written, conflict } = rows[0]!;
    const build = (): Plan => {
      const dialect = this.#dialect;
      const attributes = returns === "row" ? this.#attributes : this.#keys;
      const updated = written.filter((at) => this.updatable[at] && !conflict?.on.includes(at));
      const text = insertText(this.#target, dialect, {
        rows: rows.map((row) => this.#columns(row.written)),
        returning: attributes.map(({ column }) => column),
        conflict: conflict && {
          on: this.#columns(conflict.on),
          updated: this.#columns(updated),
          updateOnly: this.#columns(conflict.updateOnly),
        },
      });
      // A bulk write is rolled back if its keys cannot be read, so it has not "happened".
      const layout = [{ isOptional: false, attributes }];
      return new Plan(text, "writes", {
        layout,
        dialect,
        isGenerated: true,
        writes: returns === "row",
      });
    };
    if (rows.length > 1) return build();
    return this.#cached(
      `${returns} ${written.join()} ${conflict?.on.join()} ${conflict?.updateOnly.join()}`,
      build,
    );
  }

  update(written: readonly number[]): Plan {
    return this.#cached(
      `update ${written.join()}`,
      () => new Plan(updateText(this.#target, this.#columns(written), this.#dialect), "writes"),
    );
  }

  delete(): Plan {
    return this.#cached(
      "delete",
      () => new Plan(deleteText(this.#target, this.#dialect), "writes"),
    );
  }

  count(): Plan {
    return this.#cached("count", () => new Plan(countText(this.#target, this.#dialect), "reads"));
  }

  #cached(key: string, build: () => Plan): Plan {
    return this.#plans.get(key) ?? this.#plans.set(key, build());
  }

  #columns(written: readonly number[]): string[] {
    const columns = written.map((position) => this.#attributes[position]!.column);
    const repeated = columns.find((column, index) => columns.indexOf(column) !== index);
    if (repeated === undefined) return columns;
    throw invalidModel(
      `Two attributes would write the column ${quote(repeated)} of ${quote(this.name)}. Give only one of them.`,
    );
  }
}

const plansByTable = new WeakMap<TableDefinition, Map<Dialect, TablePlans>>();

export function tablePlans(table: TableDefinition, dialect: Dialect): TablePlans {
  let byDialect = plansByTable.get(table);
  if (byDialect === undefined) plansByTable.set(table, (byDialect = new Map()));
  let plans = byDialect.get(dialect);
  if (plans === undefined) byDialect.set(dialect, (plans = new TablePlans(table, dialect)));
  return plans;
}
