// Makes the symbolic rows of tables, and applies what the schema promises of them: NOT NULL, CHECK,
// enum labels, foreign keys and unique keys.
import { quote } from "fromsql/internal";
import { isBaseTable, type CatalogTable, type SqlType } from "../../catalog.js";
import { evaluate } from "./expressions.js";
import { always, negate, never, type Formula } from "./logic.js";
import { Scope, type Context } from "./scope.js";
import type { ForeignKey, Table } from "./tree.js";
import { memoizeColumns, type Row, type Value } from "./values.js";

interface StoredRow extends Row {
  readonly table: Table;
  /** The indexes of the columns that have been read. */
  readonly readColumns: Set<number>;
  /** Whether the statement can read the row from its table. It cannot read one that it writes. */
  readonly isVisible: boolean;
  /** The row that each foreign key refers to, once a search for known rows has needed it. */
  readonly referencedRows: Map<ForeignKey, StoredRow>;
}

/** Gives a column's value by its index, or `undefined` if only the schema says anything about it. */
type GivenColumns = (index: number) => Value | undefined;

/** The labels of an enum are told apart only if it has at most this many. */
const maxLabels = 16;
/** The search for a table's known rows stops once it has this many. */
const maxKnownRowsPerTable = 8;

export class StoredRows {
  /**
   * For each CHECK of each row, the condition that it passes in a way that the pass understood. A
   * case that contradicts these may be ruled out by a part of a CHECK that was not understood.
   */
  readonly understoodChecks: Formula[] = [];
  readonly #context: Context;
  readonly #writtenTables: ReadonlySet<CatalogTable>;
  /** The rows that the statement has met so far. */
  #rows: StoredRow[] = [];

  constructor(context: Context, writtenTables: ReadonlySet<CatalogTable>) {
    this.#context = context;
    this.#writtenTables = writtenTables;
  }

  /** A new row that stands for any row of the table. If `isRemembered`, it becomes a known row. */
  arbitraryRow(table: Table, isRemembered = true): Row {
    const exists = this.#context.values.logic.atom();
    const row = this.#addRow(table, exists, () => undefined, { isVisible: true });
    if (!isRemembered) this.#rows.pop();
    return row;
  }

  /** A row that the statement stores with the given values, if `exists` is true. */
  writtenRow(table: Table, exists: Formula, given: GivenColumns): Row {
    return this.#addRow(table, exists, given, { isVisible: false });
  }

  /** The rows of the table that the statement has met, or that a row which it has met refers to. */
  knownRows(table: Table): Row[] {
    const { isCautious } = this.#context.values;
    if (table.hidesRows && !isCautious) return [];
    const isWritten = this.#writtenTables.has(table.definition);
    const found = new Set<StoredRow>();
    // The loop runs over a copy, because following a foreign key adds a row.
    for (const row of [...this.#rows]) {
      if (found.size >= maxKnownRowsPerTable) break;
      if (row.table === table && row.isVisible) found.add(row);
      for (const key of row.table.foreignKeys) {
        if (key.table !== table.definition) continue;
        // A written row may refer to another that the statement writes, and that it cannot read.
        const isCertain = key.isCertain && (row.isVisible || !isWritten);
        if (isCertain || isCautious) found.add(this.#referencedRow(row, key, table));
      }
    }
    return [...found];
  }

  /** Runs `action` without the rows that were met so far, and then forgets the rows that it met. */
  inIsolation<Result>(action: () => Result): Result {
    const outerRows = this.#rows;
    this.#rows = [];
    const result = action();
    this.#rows = outerRows;
    return result;
  }

  /** Adds the axioms that two rows of a table are the same row if they agree on a unique key. */
  addUniqueKeyAxioms(): void {
    const rows = this.#rows.filter(({ isVisible }) => isVisible);
    for (const [index, a] of rows.entries()) {
      for (const b of rows.slice(index + 1)) {
        if (a.table === b.table) this.#addUniqueKeyAxiomsFor(a, b);
      }
    }
  }

  #addUniqueKeyAxiomsFor(a: StoredRow, b: StoredRow): void {
    const { values } = this.#context;
    const { logic, comparisons } = values;
    const { uniqueKeys, columns } = a.table.definition;
    const readInBoth = [...a.readColumns].filter((index) => b.readColumns.has(index));
    const couldBeShownEqual = (index: number): boolean => {
      if (!readInBoth.includes(index)) return false;
      const termsOfA = a.columns(index).terms;
      const termsOfB = b.columns(index).terms;
      return termsOfA.some(([, x]) => termsOfB.some(([, y]) => comparisons.areRelated(x, y)));
    };
    const isEqual = (index: number): Formula =>
      values.holds("=", a.columns(index), b.columns(index));
    const isNotDistinct = (index: number): Formula =>
      logic.and(
        logic.iff(values.isNull(a.columns(index)), values.isNull(b.columns(index))),
        negate(values.isFalse(values.compare("=", a.columns(index), b.columns(index)))),
      );
    for (const names of uniqueKeys) {
      const key = names.map((name) => columns.findIndex((column) => column.name === name));
      if (!key.every(couldBeShownEqual)) continue;
      const haveSameKey = logic.and(a.exists, b.exists, ...key.map(isEqual));
      logic.addImplication(haveSameKey, logic.and(...readInBoth.map(isNotDistinct)));
    }
  }

  /** The row of `table` that a foreign key refers to. It exists if no column of the key is NULL. */
  #referencedRow(row: StoredRow, key: ForeignKey, table: Table): StoredRow {
    const existing = row.referencedRows.get(key);
    if (existing) return existing;
    const { values } = this.#context;
    const keyValues = key.columns.map((index) => row.columns(index));
    const exists = values.logic.and(row.exists, values.noneIsNull(keyValues));
    const given: GivenColumns = (index) => keyValues[key.references.indexOf(index)];
    const referenced = this.#addRow(table, exists, given, { isVisible: true });
    row.referencedRows.set(key, referenced);
    return referenced;
  }

  #addRow(
    table: Table,
    exists: Formula,
    given: GivenColumns,
    { isVisible }: { isVisible: boolean },
  ): StoredRow {
    const { values } = this.#context;
    const readColumns = new Set<number>();
    const columns = memoizeColumns((index): Value => {
      readColumns.add(index);
      const value = given(index);
      if (value === undefined) return this.#columnValue(table, index, scope);
      if (!table.definition.columns[index]?.notNull) return value;
      // The statement fails rather than store NULL in a NOT NULL column, so those cases are dropped.
      return values.either(values.isNotNull(value), { ...value, nulls: [] }, values.term());
    });
    const scope = new Scope([[table.self, columns]]);
    const row = { table, exists, columns, readColumns, isVisible, referencedRows: new Map() };
    this.#rows.push(row);
    this.#addCheckAxioms(row, scope);
    return row;
  }

  /** Adds the axioms that no CHECK is FALSE for the row. A CHECK that gives NULL passes. */
  #addCheckAxioms({ table, exists }: StoredRow, scope: Scope): void {
    const { values } = this.#context;
    const { logic } = values;
    for (const { test, isCertain } of table.checks) {
      if (!isCertain && !values.isCautious) continue;
      const result = evaluate(this.#context, test, scope);
      logic.addImplication(exists, negate(values.isFalse(result)));
      this.understoodChecks.push(
        logic.or(negate(exists), values.isTrue(result), values.isNull(result)),
      );
    }
  }

  /** Any value that a column's definition allows. `scope` has the row, for a generated column. */
  #columnValue({ definition, defaults }: Table, index: number, scope: Scope): Value {
    const { values } = this.#context;
    const column = definition.columns[index];
    if (column === undefined || !isBaseTable(definition) || column.keyTakesNull)
      return values.unknown();
    if (column.isGenerated && !column.notNull) {
      const expression = defaults.get(index);
      return expression ? evaluate(this.#context, expression, scope) : values.unknown();
    }
    const value = this.#valueOfType(column.type);
    const isNotNull = column.notNull ? always : negate(values.logic.atom());
    return values.orNull(isNotNull, value, {
      kind: "column",
      text: `${quote(`${definition.name}.${column.name}`)} can be NULL`,
    });
  }

  /**
   * Any value of a type but NULL. For a boolean or a small enum, it is one of the constants. A stored
   * array is taken to have no NULL element.
   */
  #valueOfType(type: SqlType): Value {
    const { values, functions } = this.#context;
    const isTwoValued = type.sort === "boolean" && (functions.hasBooleans || values.isCautious);
    const constants: readonly (string | number)[] = isTwoValued ? [0, 1] : (type.labels ?? []);
    if (constants.length === 0 || constants.length > maxLabels)
      return values.term({ isText: type.sort === "text", hasNullElement: never });
    return values.choose(values.logic.oneOf(constants.map((each) => values.constant(each))));
  }
}
