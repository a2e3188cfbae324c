import { shared } from "../copies.js";
import { quote } from "../support/objects.js";
import type { AsModel, ModelOrTable, TagsOf } from "./model-types.js";
import { invalidModel, refuseOtherCopy, toStoredModel, type ModelDefinition } from "./model.js";
import { checkName, tablePath } from "./names.js";
import type { Table } from "./table-types.js";

class OwnTableDefinition {
  readonly name: string;
  readonly model: ModelDefinition;
  /** The key's attributes, as positions in the model. */
  readonly keys: readonly number[];

  constructor(name: string, source: unknown, keyAttributes: readonly (string | null)[]) {
    if (typeof name === "object" && typeof source === "string") {
      throw invalidModel(
        `table() takes the name first, and then the model: table(${quote(source)}, Model).`,
      );
    }
    checkName(name, "A table's name", "invalid-model");
    if (tablePath(name).includes("")) {
      throw invalidModel(
        `The table name ${quote(name)} must be "table" or "schema.table". Put a part that holds a dot in double quotes.`,
      );
    }
    const model = toStoredModel(source, "table()");
    const named = keyAttributes.length === 0 && model.names.includes("id") ? ["id"] : keyAttributes;
    this.name = name;
    this.model = model;
    this.keys =
      named.length === 1 && named[0] === null
        ? []
        : named.map((attribute) => model.indexOf(attribute!));
    if (new Set(this.keys).size < this.keys.length) {
      throw invalidModel(`The key of the table ${quote(name)} names an attribute twice.`);
    }
  }
}

export const TableDefinition = shared("TableDefinition", OwnTableDefinition);
export type TableDefinition = OwnTableDefinition;

export function toTable(source: unknown, method: string): TableDefinition {
  if (source instanceof TableDefinition) return source;
  refuseOtherCopy(source);
  throw invalidModel(
    `${method}() needs a table as its first argument. Make one from a model: table("users", User).`,
  );
}

/**
 * Names the table that a model is written to. The key defaults to `id`, and must be unique in the
 * database. A table without a key takes inserts only. Pass `null` as the key if the model has an
 * `id` that is not one.
 *
 * @example
 * const users = table("users", User);
 * const postsByUser = table("public.posts", Post, "userId", "id");
 */
export function table<
  Name extends string,
  Source extends ModelOrTable,
  Keys extends (keyof TagsOf<Source> & string)[] | [null],
>(
  this: AsModel<Source>,
  name: Name,
  model: Source,
  ...keyAttributes: Keys
): Table<
  Name,
  TagsOf<Source>,
  Keys extends [] ? keyof TagsOf<Source> & "id" : Keys[number] & string
> {
  return new TableDefinition(name, model, keyAttributes) as never;
}
