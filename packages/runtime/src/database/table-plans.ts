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
import { quote } from "../support/objects.js";
import { Plan } from "./plan.js";

const plansPerTable = 100;

/** The write statements of one table in one dialect: one for each set of attributes written. */
export class TablePlans {
  readonly name: string;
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
    this.#attributes = attributes;
    this.#dialect = dialect;
    this.#keys = keys.map((position) => attributes[position]!);
    const keyColumns = this.#keys.map(({ column }) => column);
    this.#target = { name, columns: attributes.map(({ column }) => column), keyColumns };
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

  insert(written: readonly number[]): Plan {
    return this.#cached(`insert ${written.join()}`, () => {
      const dialect = this.#dialect;
      const layout = [{ isOptional: false, attributes: this.#attributes }];
      const text = insertText(this.#target, this.#columns(written), dialect);
      return new Plan(text, true, { layout, dialect, isGenerated: true, writes: true });
    });
  }

  update(written: readonly number[]): Plan {
    return this.#cached(
      `update ${written.join()}`,
      () => new Plan(updateText(this.#target, this.#columns(written), this.#dialect), true),
    );
  }

  delete(): Plan {
    return this.#cached("delete", () => new Plan(deleteText(this.#target, this.#dialect), true));
  }

  count(): Plan {
    return this.#cached("count", () => new Plan(countText(this.#target, this.#dialect), true));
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
