// Turns the constraints, defaults and triggers that an engine lists for a table into the `Table` of
// the tree. Each table is converted once, when a statement first uses it.
import { sameName, type Catalog, type CatalogTable, type SqlType } from "../../catalog.js";
import type { Check, Expression, ForeignKey, Table, TableRelation } from "./tree.js";

interface CheckRule {
  readonly text: string;
  readonly isCertain: boolean;
  /** The column whose domain has the CHECK, if it is not a CHECK of the table. */
  readonly column?: string | null;
}

interface ForeignKeyRule {
  readonly columns: readonly string[];
  /** The schema of the referenced table. */
  readonly schema: string;
  /** The name of the referenced table. */
  readonly table: string;
  /** The referenced columns, in the order of `columns`. */
  readonly references: readonly string[];
  readonly isCertain: boolean;
}

/** A trigger that runs for each row, before the row is stored. */
interface TriggerRule {
  readonly onInsert: boolean;
  readonly onUpdate: boolean;
  readonly body: string;
}

/**
 * What an engine lists for a table or a view. Each expression and query is text in the form that the
 * engine's reader takes: SQL, or a tree that PostgreSQL printed.
 */
export interface TableRules {
  readonly schema: string;
  readonly name: string;
  readonly checks?: readonly CheckRule[];
  readonly foreignKeys?: readonly ForeignKeyRule[];
  /** Each column's default, or the expression that it is generated from. */
  readonly defaults?: readonly (readonly [column: string, text: string])[];
  readonly triggers?: readonly TriggerRule[];
  /** Whether row-level security may hide some of the rows. */
  readonly hidesRows?: boolean;
  /** The query that defines the view, if this is one. */
  readonly view?: string | null | undefined;
  readonly isMaterialized?: boolean;
}

/** The rules for a table's foreign keys, for an engine whose catalog says everything about them. */
export function foreignKeyRules(
  { foreignKeys = [] }: CatalogTable,
  isCertain: boolean,
): readonly ForeignKeyRule[] {
  return foreignKeys.map(({ columns, target: [schema, table], targetColumns: references }) => ({
    columns,
    schema,
    table,
    references,
    isCertain,
  }));
}

/**
 * Reads a CHECK or a default of a table, in which `self` is the current row. In the CHECK of a
 * domain, VALUE stands for the column at the index `domainColumn`.
 */
export type ExpressionReader = (
  text: string,
  self: TableRelation,
  domainColumn?: number,
) => Expression;

/** Matches `NEW := …`. */
const assignsNewRow = /\bnew\s*:?=/i;
/** Matches `SELECT … INTO NEW`, but not `INTO NEW.name`. */
const selectsIntoNewRow = /\binto\s+(?:strict\s+)?new\b(?!\.)/i;
/** Matches a RETURN of anything but NEW, OLD or NULL. */
const returnsOtherRow = /\breturn\s+(?!new\b|old\b|null\b)/i;

/** Whether a trigger may replace the whole row. An empty body is one that we may not see. */
function maySetAnyColumn(body: string): boolean {
  if (body === "") return true;
  return assignsNewRow.test(body) || selectsIntoNewRow.test(body) || returnsOtherRow.test(body);
}

/** The indexes of the columns that the triggers may set, or `undefined` if there is no trigger. */
function columnsSetBy(
  triggers: readonly TriggerRule[],
  { columns }: CatalogTable,
): Set<number> | undefined {
  if (triggers.length === 0) return undefined;
  const indexes = new Set<number>();
  for (const { body } of triggers) {
    const setsAny = maySetAnyColumn(body);
    const lowerCaseBody = body.toLowerCase();
    for (const [index, { name }] of columns.entries()) {
      // A trigger is taken to set every column whose name occurs in it.
      if (setsAny || lowerCaseBody.includes(name.toLowerCase())) indexes.add(index);
    }
  }
  return indexes;
}

/** A table whose CHECKs and defaults are added afterwards, because they refer to its `self`. */
class TableUnderConstruction implements Table {
  readonly definition: CatalogTable;
  readonly self: TableRelation = { is: "table", table: this };
  readonly checks: Check[] = [];
  readonly foreignKeys: readonly ForeignKey[];
  readonly defaults = new Map<number, Expression>();
  readonly triggered: Table["triggered"];
  readonly hidesRows: boolean;

  constructor(definition: CatalogTable, rules: TableRules | undefined, foreignKeys: ForeignKey[]) {
    const insertTriggers = rules?.triggers?.filter(({ onInsert }) => onInsert) ?? [];
    const updateTriggers = rules?.triggers?.filter(({ onUpdate }) => onUpdate) ?? [];
    this.definition = definition;
    this.foreignKeys = foreignKeys;
    this.triggered = {
      insert: columnsSetBy(insertTriggers, definition),
      update: columnsSetBy(updateTriggers, definition),
    };
    this.hidesRows = rules?.hidesRows ?? false;
  }
}

const tableKey = ({ schema, name }: CatalogTable | TableRules): string =>
  JSON.stringify([schema, name]);

/** The tables of one catalog. */
export class Tables {
  readonly catalog: Catalog;
  /** The enum types that columns have, by name. */
  readonly enums: ReadonlyMap<string, SqlType>;
  readonly #rules: ReadonlyMap<string, TableRules>;
  readonly #readExpression: ExpressionReader;
  readonly #converted = new Map<CatalogTable, Table>();

  constructor(catalog: Catalog, rules: readonly TableRules[], readExpression: ExpressionReader) {
    this.catalog = catalog;
    const types = catalog.tables.flatMap(({ columns }) => columns.map(({ type }) => type));
    this.enums = new Map(types.filter(({ labels }) => labels).map((type) => [type.name, type]));
    this.#rules = new Map(rules.map((each) => [tableKey(each), each]));
    this.#readExpression = readExpression;
  }

  rulesOf(definition: CatalogTable): TableRules | undefined {
    return this.#rules.get(tableKey(definition));
  }

  named(schema: string, name: string): CatalogTable | undefined {
    const { catalog } = this;
    return catalog.tables.find(
      (table) => table.schema === schema && sameName(catalog, table.name, name),
    );
  }

  /** A new relation, for one use of the table in a statement. */
  use(definition: CatalogTable): TableRelation {
    let table = this.#converted.get(definition);
    if (table === undefined) {
      table = this.#convert(definition);
      this.#converted.set(definition, table);
    }
    return { is: "table", table };
  }

  #convert(definition: CatalogTable): Table {
    const rules = this.rulesOf(definition);
    const foreignKeys = (rules?.foreignKeys ?? []).flatMap(
      (rule) => this.#foreignKey(definition, rule) ?? [],
    );
    const table = new TableUnderConstruction(definition, rules, foreignKeys);
    for (const { text, isCertain, column } of rules?.checks ?? []) {
      const domainColumn = column ? this.#columnIndex(definition, column) : undefined;
      table.checks.push({ test: this.#readExpression(text, table.self, domainColumn), isCertain });
    }
    for (const [column, text] of rules?.defaults ?? []) {
      const index = this.#columnIndex(definition, column);
      table.defaults.set(index, this.#readExpression(text, table.self));
    }
    return table;
  }

  /** Resolves the names in a foreign key. Returns `undefined` if the catalog lacks its target. */
  #foreignKey(definition: CatalogTable, rule: ForeignKeyRule): ForeignKey | undefined {
    const table = this.named(rule.schema, rule.table);
    if (table === undefined) return undefined;
    return {
      columns: rule.columns.map((name) => this.#columnIndex(definition, name)),
      table,
      references: rule.references.map((name) => this.#columnIndex(table, name)),
      isCertain: rule.isCertain,
    };
  }

  #columnIndex({ columns }: CatalogTable, name: string): number {
    return columns.findIndex((column) => sameName(this.catalog, column.name, name));
  }
}
