import { quote } from "../support/objects.js";
import { attributesOf, type Attribute } from "./attributes.js";
import { invalidModel } from "./model.js";
import type { TableDefinition } from "./table.js";

/** Records which of a table's attributes each kind of write may set. */
export class Writable {
  readonly attributes: readonly Attribute[];
  readonly keys: readonly Attribute[];
  /**
   * Both lists follow the model's order, with a gap for each attribute that the write leaves out.
   */
  readonly insertable: readonly (Attribute | undefined)[];
  readonly updatable: readonly (Attribute | undefined)[];
  readonly #name: string;
  readonly #sharesColumns: boolean;

  constructor({ name, model, keys }: TableDefinition) {
    const attributes = (this.attributes = attributesOf(model));
    this.#name = name;
    this.#sharesColumns = new Set(attributes.map(({ column }) => column)).size < attributes.length;
    this.keys = keys.map((position) => attributes[position]!);
    const isKey = ({ column }: Attribute): boolean =>
      this.keys.some((key) => key.column === column);
    this.insertable = attributes.map((each) => (each.modifier.skipInserts ? undefined : each));
    this.updatable = attributes.map((each) =>
      each.modifier.skipUpdates || isKey(each) ? undefined : each,
    );
  }

  columns(written: readonly number[]): string[] {
    this.check(written);
    return written.map((position) => this.attributes[position]!.column);
  }

  /** Throws if two of these attributes would write one column. Two attributes may only read it. */
  check(written: readonly number[]): void {
    if (!this.#sharesColumns) return;
    const columns = written.map((position) => this.attributes[position]!.column);
    const repeated = columns.find((column, index) => columns.indexOf(column) !== index);
    if (repeated === undefined) return;
    throw invalidModel(
      `Two attributes would write the column ${quote(repeated)} of ${quote(this.#name)}. Give only one of them.`,
    );
  }
}

const byTable = new WeakMap<TableDefinition, Writable>();

export function writableOf(table: TableDefinition): Writable {
  let writable = byTable.get(table);
  if (writable === undefined) byTable.set(table, (writable = new Writable(table)));
  return writable;
}
