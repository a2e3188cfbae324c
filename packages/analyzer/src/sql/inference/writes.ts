// Works out what an INSERT or an UPDATE puts into each column, and so what RETURNING sees.
import { quote } from "fromsql/internal";
import { isBaseTable } from "../../catalog.js";
import { evaluate, passes } from "./expressions.js";
import { always, negate, type Formula, type Guarded } from "./logic.js";
import type { Context, Scope } from "./scope.js";
import type { StoredRows } from "./stored-rows.js";
import type { Assignments, Write } from "./tree.js";
import { memoizeColumns, type Row, type Value } from "./values.js";

/** One way in which a write stores a row. An upsert has two: it inserts, or it updates. */
export interface Change {
  readonly verb: "insert" | "update";
  /** The condition that the write stores the row in this way. */
  readonly happens: Formula;
  readonly assigned: Assignments;
  /** The rows that the assignments can refer to. */
  readonly scope: Scope;
}

/**
 * The value that a change writes to the column at `index`. Returns `undefined` if only the column's
 * own definition says anything about it, as for a generated column.
 */
export function writtenValue(
  context: Context,
  { target, isLenient }: Write,
  { verb, assigned, scope }: Change,
  index: number,
): Value | undefined {
  const { values } = context;
  const { definition, defaults, triggered } = target.table;
  const column = definition.columns[index];
  if (column === undefined || column.isGenerated || !isBaseTable(definition)) return undefined;
  if (triggered[verb]?.has(index)) return values.unknown();
  const assignment = assigned.get(index);
  if (assignment) return evaluate(context, assignment, scope);

  // An UPDATE keeps the old value of a column that it does not name, and an INSERT uses the default.
  if (verb === "update") return scope.columnsOf(target)(index);
  if (column.notNull && isLenient) return undefined;
  const defaultExpression = defaults.get(index);
  if (defaultExpression) return evaluate(context, defaultExpression, scope);
  if (column.hasDefault) return values.unknown();
  return values.null({ kind: "column", text: `the INSERT leaves ${quote(column.name)} NULL` });
}

/** The ways in which a write stores a row. `scope` has the rows that the write reads. */
export function changesOf(
  context: Context,
  storedRows: StoredRows,
  write: Write,
  scope: Scope,
): Change[] {
  const { verb, target, assigned, update } = write;
  const { values } = context;
  if (verb === "delete") return [];
  if (update === undefined) return [{ verb, happens: always, assigned, scope }];

  const hasNoConflict = values.logic.atom();
  const insertion: Change = { verb, happens: hasNoConflict, assigned, scope };
  const existing = storedRows.arbitraryRow(target.table);
  const excluded = memoizeColumns(
    (index) => writtenValue(context, write, insertion, index) ?? values.unknown(),
  );
  const updateScope = scope.with(target, existing.columns).with(update.excluded, excluded);
  const passesWhere = passes(context, update.where, updateScope);
  const happens = values.logic.and(negate(hasNoConflict), existing.exists, passesWhere);
  return [insertion, { verb: "update", happens, assigned: update.assigned, scope: updateScope }];
}

/** The row that RETURNING sees. `scope` has the rows that the write reads, if `inputExists`. */
export function returnedRow(
  context: Context,
  storedRows: StoredRows,
  write: Write,
  scope: Scope,
  inputExists: Formula,
): Row {
  const { values } = context;
  const { logic } = values;
  if (write.verb === "delete")
    return { exists: inputExists, columns: scope.columnsOf(write.target) };

  const changes = changesOf(context, storedRows, write, scope);
  const isAttempted = logic.and(inputExists, logic.or(...changes.map(({ happens }) => happens)));
  // The write may fail on a CHECK. Without an atom for its success, the CHECKs of the new row would
  // rule out values of the rows that were only read.
  const isStored = logic.and(isAttempted, logic.atom());
  return storedRows.writtenRow(write.target.table, isStored, (index) => {
    const alternatives = changes.flatMap((change): Guarded<Value>[] => {
      const value = writtenValue(context, write, change, index);
      return value ? [[change.happens, value]] : [];
    });
    return alternatives.length === changes.length ? values.choose(alternatives) : undefined;
  });
}
