// Evaluates a query to symbolic rows. Each kind of query can give one arbitrary row, which stands for
// all of its rows, or the rows that it is known to have. known-rows.ts says what those are for.
import type { NullCause } from "../../catalog.js";
import { columnOf } from "./build.js";
import { evaluate, passes } from "./expressions.js";
import type { Functions } from "./functions.js";
import { itemAt } from "./invariants.js";
import { joinRows, nullExtend, type JoinContext, type SourceRow } from "./joins.js";
import { KnownRowSearch, maxKnownRows, type Mode } from "./known-rows.js";
import { always, negate, type Formula } from "./logic.js";
import { isSameExpression } from "./same-expression.js";
import { Scope } from "./scope.js";
import { StoredRows } from "./stored-rows.js";
import {
  Unreadable,
  type Expression,
  type GroupingSets,
  type Query,
  type Recursion,
  type Relation,
  type Select,
  type SetOperation,
  type Source,
  type Statement,
  type Write,
} from "./tree.js";
import type { Types } from "./typing.js";
import { memoizeColumns, Values, type Columns, type Row } from "./values.js";
import { returnedRow } from "./writes.js";

/** How many times one pass may evaluate a query or a subquery before it gives up. */
const maxEvaluations = 5000;

const emptyGroup: NullCause = { kind: "other", text: "there may be no row to aggregate" };

/** The indexes of a query's columns. */
function columnIndexes(query: Query): number[] {
  if ("arms" in query) return columnIndexes(itemAt(query.arms, 0));
  const length = query.is === "recursion" ? query.width : query.outputs.length;
  return Array.from({ length }, (_, index) => index);
}

/** Columns are computed when first read. This reads all of them, while some temporary state lasts. */
function computeColumns(query: Query, { columns }: Row): void {
  for (const index of columnIndexes(query)) columns(index);
}

/** A grouping set without keys gives one row, even if there are no rows to aggregate. */
const isGrandTotal = (set: readonly Expression[]): boolean => set.length === 0;

/** One pass over a statement: either the permissive or the cautious one, as values.ts describes. */
export class QueryEvaluator implements JoinContext {
  readonly values: Values;
  readonly types: Types;
  readonly functions: Functions;
  readonly testedEnums = new Set<string>();
  readonly storedRows: StoredRows;
  readonly knownRows: KnownRowSearch;
  /** For each recursive query that is being evaluated, the row that its self-reference gives. */
  readonly #selfReferences = new Map<Recursion, () => Row>();
  #evaluationCount = 0;

  constructor(
    { writes }: Statement,
    functions: Functions,
    types: Types,
    pass: "permissive" | "cautious",
  ) {
    this.values = new Values(pass === "cautious");
    this.types = types;
    this.functions = functions;
    const writtenTables = new Set(writes.map(({ target }) => target.table.definition));
    this.storedRows = new StoredRows(this, writtenTables);
    this.knownRows = new KnownRowSearch(this.values);
  }

  arbitraryRow(query: Query, scope: Scope): Row {
    return itemAt(this.#queryRows(query, scope, "arbitrary"), 0);
  }

  findRow(query: Query, scope: Scope, test: (columns: Columns) => Formula = () => always): Row {
    const { logic } = this.values;
    const isMatch = ({ exists, columns }: Row): Formula => logic.and(exists, test(columns));
    const hasKnownMatch = this.knownRows.someExists(() =>
      this.#queryRows(query, scope, "known").map(isMatch),
    );
    const row = this.arbitraryRow(query, scope);
    return { exists: this.knownRows.isFound(isMatch(row), hasKnownMatch), columns: row.columns };
  }

  /** An arbitrary row of the query's FROM clause that passes its WHERE clause. */
  arbitraryInputRow(query: Select | Write, scope: Scope): SourceRow {
    return itemAt(this.#inputRows(query, scope, "arbitrary"), 0);
  }

  sourceRows(source: Source, scope: Scope, mode: Mode): SourceRow[] {
    if (mode === "known" && this.knownRows.cutShortIfTooLarge()) return [];
    if (source.is === "join") return joinRows(this, source, scope, mode);
    return this.#relationRows(source, scope, mode).map(({ exists, columns }) => ({
      exists,
      scope: scope.with(source, columns),
    }));
  }

  /** Adds the axioms that need the whole statement. Call it once, after everything is evaluated. */
  addAxioms(): void {
    this.storedRows.addUniqueKeyAxioms();
    this.values.comparisons.addAxioms();
  }

  #queryRows(query: Query, scope: Scope, mode: Mode): Row[] {
    if (this.#evaluationCount++ > maxEvaluations) throw new Unreadable();
    switch (query.is) {
      case "select":
        return this.#selectRows(query, scope, mode);
      case "write":
        return this.#returningRows(query, scope, mode);
      case "recursion":
        return this.#recursiveRows(query, scope, mode);
      case "union":
        return this.#unionRows(query, scope, mode);
      case "intersect":
      case "except":
        return mode === "known" ? [] : [this.#intersectOrExceptRow(query, scope)];
    }
  }

  #relationRows(relation: Relation, scope: Scope, mode: Mode): Row[] {
    if (relation.is === "table") {
      if (mode === "known") return this.storedRows.knownRows(relation.table);
      // A row that is made during a search for known rows does not become a known row itself.
      const isRemembered = !this.knownRows.isRunning;
      return [this.storedRows.arbitraryRow(relation.table, isRemembered)];
    }
    if (!relation.isStored) return this.#queryRows(relation.query, scope, mode);
    return mode === "known" ? [] : [this.#materializedRow(relation.query)];
  }

  /** A materialized view's row may be out of date, so it is unrelated to the statement's other rows. */
  #materializedRow(query: Query): Row {
    return this.storedRows.inIsolation(() => {
      const row = this.arbitraryRow(query, new Scope());
      computeColumns(query, row);
      return row;
    });
  }

  /** The rows of the query's FROM clause that pass its WHERE clause. */
  #inputRows({ from, where }: Select | Write, outer: Scope, mode: Mode): SourceRow[] {
    // If a grouping set of the enclosing query leaves out a key, its subqueries see NULL there too.
    const hasGroupingKeys = outer.group !== undefined && outer.group.keys.length > 0;
    const start = outer.map((columns, relation) =>
      hasGroupingKeys ? (index) => evaluate(this, columnOf(relation, index), outer) : columns,
    );
    const rows = from ? this.sourceRows(from, start, mode) : [{ exists: always, scope: start }];
    return rows.map(({ exists, scope }) => ({
      exists: this.values.logic.and(exists, passes(this, where, scope)),
      scope,
    }));
  }

  #outputColumns(outputs: readonly Expression[], scope: Scope): Columns {
    return memoizeColumns((index) => {
      const output = outputs[index];
      return output ? evaluate(this, output, scope) : this.values.unknown();
    });
  }

  #selectRows(select: Select, outer: Scope, mode: Mode): Row[] {
    const { groups, having, outputs, drops } = select;
    const { logic, isCautious } = this.values;
    if (mode === "known" && drops) {
      if (drops === "all" && !isCautious) return [];
      // A LIMIT may drop the known rows themselves, but if there are any, it leaves some row.
      return [this.findRow({ ...select, drops: undefined }, outer)];
    }
    if (mode === "known" && groups && groups.length > 1) return [];

    const hasGrandTotal = groups?.some(isGrandTotal) ?? false;
    const hasKnownInput = hasGrandTotal
      ? this.knownRows.someExists(() =>
          this.#inputRows(select, outer, "known").map((row) => row.exists),
        )
      : always;
    return this.#inputRows(select, outer, hasGrandTotal ? "arbitrary" : mode).map((input) => {
      const row = groups ? this.#groupRow(groups, input, outer, hasKnownInput) : input;
      return {
        exists: logic.and(row.exists, passes(this, having, row.scope)),
        columns: this.#outputColumns(outputs, row.scope),
      };
    });
  }

  /** The row for the group that `member` belongs to, in any one of the grouping sets. */
  #groupRow(
    sets: GroupingSets,
    member: SourceRow,
    outer: Scope,
    hasKnownInput: Formula,
  ): SourceRow {
    const { logic } = this.values;
    const choices = logic.oneOf(sets);
    const chosenSetIs = (test: (set: readonly Expression[]) => boolean): Formula =>
      logic.or(...choices.filter(([, set]) => test(set)).map(([isChosen]) => isChosen));
    const isGrandTotalRow = chosenSetIs(isGrandTotal);
    const mayBeEmpty = sets.some(isGrandTotal);
    const hasRows = mayBeEmpty ? this.knownRows.isFound(member.exists, hasKnownInput) : always;
    const keyExpressions = sets.length > 1 ? [...new Set(sets.flat())] : [];
    const keys = keyExpressions.map((expression) => ({
      expression,
      isLeftOut: chosenSetIs((set) => !set.some((key) => isSameExpression(key, expression))),
    }));
    // The number of a new atom serves as a unique id.
    const group = { id: String(logic.atom()), member: member.scope, hasRows, keys };
    const { relations } = nullExtend(this.values, member.scope, outer, hasRows, emptyGroup);
    return {
      exists: mayBeEmpty ? logic.or(isGrandTotalRow, hasRows) : member.exists,
      scope: new Scope(relations, group),
    };
  }

  #unionRows({ arms }: SetOperation, scope: Scope, mode: Mode): Row[] {
    const { values } = this;
    const { logic } = values;
    const rows = arms.flatMap((arm) => this.#queryRows(arm, scope, mode));
    if (mode === "known") return rows.slice(0, maxKnownRows);
    const choices = logic.oneOf(rows);
    const exists = logic.or(...choices.map(([isChosen, row]) => logic.and(isChosen, row.exists)));
    const columns = memoizeColumns((index) =>
      values.choose(choices.map(([isChosen, row]) => [isChosen, row.columns(index)])),
    );
    return [{ exists, columns }];
  }

  /** An arbitrary row of the left arm, which the right arm has (INTERSECT) or lacks (EXCEPT). */
  #intersectOrExceptRow(operation: SetOperation, scope: Scope): Row {
    const { values } = this;
    const { logic } = values;
    const left = itemAt(operation.arms, 0);
    const row = this.arbitraryRow(left, scope);
    // EXCEPT ALL may keep a row that the right arm has, so the permissive pass rules nothing out.
    if (operation.is === "except" && !values.isCautious) return row;

    const isNotDistinctFromRow = (columns: Columns): Formula =>
      logic.and(
        ...columnIndexes(left).map((index) => {
          const a = row.columns(index);
          const b = columns(index);
          const bothAreNull = logic.and(values.isNull(a), values.isNull(b));
          return logic.or(bothAreNull, values.holds("=", a, b));
        }),
      );
    const match = this.findRow(itemAt(operation.arms, 1), scope, isNotDistinctFromRow);
    const isKept = operation.is === "except" ? negate(match.exists) : match.exists;
    return { exists: logic.and(row.exists, isKept), columns: row.columns };
  }

  #returningRows(write: Write, outer: Scope, mode: Mode): Row[] {
    const { logic } = this.values;
    if (mode === "known" && !this.#returnsEveryInputRow(write)) return [];
    const knownInputs = mode === "known" ? this.#inputRows(write, outer, mode) : undefined;
    const input = this.arbitraryInputRow(write, outer);
    const row = returnedRow(this, this.storedRows, write, input.scope, input.exists);
    let { exists } = row;
    if (knownInputs) {
      const hasKnownInput = logic.or(...knownInputs.map((each) => each.exists));
      exists = this.knownRows.isFound(row.exists, hasKnownInput);
    }
    const scope = input.scope.with(write.target, row.columns);
    return [{ exists, columns: this.#outputColumns(write.outputs, scope) }];
  }

  /** Whether a write is an INSERT that this pass takes to return a row for each row of its input. */
  #returnsEveryInputRow({ verb, skipsRows, update, target }: Write): boolean {
    if (verb !== "insert" || skipsRows || update?.where) return false;
    // A BEFORE trigger may skip a row, so the permissive pass cannot count on one.
    return this.values.isCautious || target.table.triggered.insert === undefined;
  }

  #recursiveRows(query: Recursion, scope: Scope, mode: Mode): Row[] {
    const selfReference = this.#selfReferences.get(query);
    if (selfReference) return mode === "arbitrary" ? [selfReference()] : [];
    const { body } = query;
    if (!this.values.isCautious || !("arms" in body))
      return this.#rowsByInduction(query, scope, mode);
    // The cautious pass takes one step of the recursion, from a row of the first arm.
    return this.#bodyRows(query, scope, mode, () => this.arbitraryRow(itemAt(body.arms, 0), scope));
  }

  /**
   * Proves which columns of a recursive query are never NULL. It assumes that none is NULL in the
   * rows so far, drops each column that the body can make NULL even so, and repeats until none is.
   */
  #rowsByInduction(query: Recursion, scope: Scope, mode: Mode): Row[] {
    const { values } = this;
    const { logic } = values;
    let notNullColumns = mode === "arbitrary" ? columnIndexes(query) : [];
    for (;;) {
      const assumed = notNullColumns;
      const rows = this.#bodyRows(query, scope, mode, () => ({
        exists: logic.atom(),
        columns: memoizeColumns((index) =>
          assumed.includes(index) ? values.term() : values.unknown(),
        ),
      }));
      notNullColumns = assumed.filter((index) => {
        const { exists, columns } = itemAt(rows, 0);
        return logic.isSatisfiable(values.isNull(columns(index)), exists) === false;
      });
      if (notNullColumns.length === assumed.length) return rows;
    }
  }

  /** The rows of a recursive query's body, if the query's reference to itself gives `selfReference`. */
  #bodyRows(query: Recursion, scope: Scope, mode: Mode, selfReference: () => Row): Row[] {
    this.#selfReferences.set(query, selfReference);
    const rows = this.#queryRows(query.body, scope, mode);
    for (const row of rows) computeColumns(query, row);
    this.#selfReferences.delete(query);
    return rows;
  }
}
