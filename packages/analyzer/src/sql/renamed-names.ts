// Finds the present names of the tables and columns that a migration has renamed.
import { isName, keyOf, type Token } from "fromsql/internal";
import { tablesCalled, type Catalog, type CatalogTable } from "../catalog.js";
import type { Definitions } from "./definitions.js";
import { meaningAt, type Origin } from "./meaning.js";
import type { Output } from "./outputs.js";
import { columnsAt, isTablePlace, scopeAt, type ScopeEntry } from "./scope.js";
import { lower, qualifierOf } from "./tokens.js";

export class Renames {
  readonly #catalog: Catalog;
  readonly #definitions: Definitions | undefined;

  constructor(catalog: Catalog, definitions: Definitions | undefined) {
    this.#catalog = catalog;
    this.#definitions = definitions;
  }

  table(name: string, schema: string | undefined): CatalogTable | undefined {
    return tablesCalled(this.#catalog, this.#definitions?.renamedTable(name) ?? "").find((table) =>
      schema === undefined ? table.isVisible : table.schema.toLowerCase() === schema.toLowerCase(),
    );
  }

  /** Finds the output that passes on, under its new name, the column once called `name`. */
  column(outputs: readonly Output[], name: string): Origin | undefined {
    const found = outputs.flatMap(({ name: own, origin }) => {
      const present = origin && this.#definitions?.renamedColumn(origin.table, name);
      return present && own === origin.column.name && own.toLowerCase() === present ? origin : [];
    });
    return new Set(found.map(({ column }) => column.name)).size === 1 ? found[0] : undefined;
  }

  /** Finds the table once called `name`, among the entries that go by their table's present name. */
  entry(entries: readonly ScopeEntry[], name: string): CatalogTable | undefined {
    const present = this.#definitions?.renamedTable(name);
    return entries.find(({ alias, table }) => table && alias && lower(alias) === present)?.table;
  }

  /** Returns the new name for a token that no longer names anything. */
  token(code: readonly Token[], at: number): string | undefined {
    const token = code[at];
    if (!isName(token) || !this.#definitions || meaningAt(code, at, this.#catalog))
      return undefined;
    const name = lower(token);
    const qualifier = qualifierOf(code, at);
    const scope = scopeAt(code, at, this.#catalog);
    if (isTablePlace(code, at, scope)) return this.table(name, qualifier && lower(qualifier))?.name;
    if (keyOf(code[at + 1]) === ".") return this.entry(scope.entries, name)?.name;
    // The name may be a column of a table or subquery whose columns are not known.
    const isUnsure =
      !qualifier && scope.entries.some(({ columns }) => columns.some((each) => !each.name));
    return isUnsure
      ? undefined
      : this.column(columnsAt(code, at, scope, this.#catalog), name)?.column.name;
  }
}
