// A table's constraints and defaults as an engine lists them, and as trees.
import { sameName, type Catalog, type CatalogTable, type SqlType } from "../../catalog.js";
import type { Expression, Relation, Table, TableRelation } from "./tree.js";

/** Expressions and queries are in whatever form the engine's reader takes. */
export interface TableRules {
  readonly schema: string;
  readonly name: string;
  /** With `column` it is the CHECK of that column's domain. */
  readonly checks?: readonly { text: string; isCertain: boolean; column?: string | null }[];
  readonly foreignKeys?: readonly {
    readonly columns: readonly string[];
    readonly schema: string;
    readonly table: string;
    readonly references: readonly string[];
    readonly isCertain: boolean;
  }[];
  readonly defaults?: readonly (readonly [column: string, text: string])[];
  /** Those that run for each row, before it is stored. */
  readonly triggers?: readonly { onInsert: boolean; onUpdate: boolean; body: string }[];
  readonly hidesRows?: boolean;
  readonly view?: string | null | undefined;
  readonly isMaterialized?: boolean;
}

/** For an engine whose catalog says all there is to say about a table's foreign keys. */
export function foreignKeyRules(
  { foreignKeys = [] }: CatalogTable,
  isCertain: boolean,
): NonNullable<TableRules["foreignKeys"]> {
  return foreignKeys.map(({ columns, target: [schema, table], targetColumns: references }) => ({
    columns,
    schema,
    table,
    references,
    isCertain,
  }));
}

/** `value` is the column that a domain's CHECK is about. */
export type ExpressionReader = (text: string, self: TableRelation, value?: number) => Expression;

/** A trigger that replaces the whole row, or whose body we may not see. */
const setsAny =
  /^$|\bnew\s*:?=|\binto\s+(?:strict\s+)?new\b(?!\.)|\breturn\s+(?!new\b|old\b|null\b)/i;

export class Tables {
  readonly catalog: Catalog;
  /** By name. */
  readonly enums: ReadonlyMap<string, SqlType>;
  readonly #rules: ReadonlyMap<string, TableRules>;
  readonly #read: ExpressionReader;
  readonly #known = new Map<CatalogTable, Table>();

  constructor(catalog: Catalog, rules: readonly TableRules[], read: ExpressionReader) {
    this.catalog = catalog;
    const types = catalog.tables.flatMap(({ columns }) => columns.map(({ type }) => type));
    this.enums = new Map(types.filter(({ labels }) => labels).map((type) => [type.name, type]));
    this.#rules = new Map(rules.map((each) => [JSON.stringify([each.schema, each.name]), each]));
    this.#read = read;
  }

  rulesOf({ schema, name }: CatalogTable): TableRules | undefined {
    return this.#rules.get(JSON.stringify([schema, name]));
  }

  named(schema: string, name: string): CatalogTable | undefined {
    const { catalog } = this;
    return catalog.tables.find(
      (each) => each.schema === schema && sameName(catalog, each.name, name),
    );
  }

  use(definition: CatalogTable): TableRelation {
    if (!this.#known.has(definition)) this.#known.set(definition, this.#build(definition));
    return { is: "table", table: this.#known.get(definition)! };
  }

  #build(definition: CatalogTable): Table {
    const rules = this.rulesOf(definition);
    const indexIn = ({ columns }: CatalogTable, name: string): number =>
      columns.findIndex((each) => sameName(this.catalog, each.name, name));
    const indexOf = (name: string): number => indexIn(definition, name);
    const setBy = (event: "onInsert" | "onUpdate"): Set<number> | undefined => {
      const bodies = rules?.triggers?.filter((each) => each[event]).map(({ body }) => body) ?? [];
      const isSet = (name: string): boolean =>
        bodies.some((body) => setsAny.test(body) || body.toLowerCase().includes(name));
      const indexes = definition.columns.flatMap(({ name }, index) =>
        isSet(name.toLowerCase()) ? index : [],
      );
      return bodies.length > 0 ? new Set(indexes) : undefined;
    };
    const foreignKeys = (rules?.foreignKeys ?? []).flatMap((key) => {
      const table = this.named(key.schema, key.table);
      if (table === undefined) return [];
      const references = key.references.map((name) => indexIn(table, name));
      return { columns: key.columns.map(indexOf), table, references, isCertain: key.isCertain };
    });
    const table = {
      definition,
      self: undefined as unknown as Relation,
      checks: [] as Table["checks"][number][],
      foreignKeys,
      defaults: new Map<number, Expression>(),
      triggered: { insert: setBy("onInsert"), update: setBy("onUpdate") },
      hidesRows: rules?.hidesRows ?? false,
    };
    const self: TableRelation = { is: "table", table };
    table.self = self;
    for (const { text, isCertain, column } of rules?.checks ?? [])
      table.checks.push({
        test: this.#read(text, self, column ? indexOf(column) : undefined),
        isCertain,
      });
    for (const [column, text] of rules?.defaults ?? [])
      table.defaults.set(indexOf(column), this.#read(text, self));
    return table;
  }
}
