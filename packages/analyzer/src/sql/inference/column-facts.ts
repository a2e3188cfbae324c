// Infers the facts about each column of a statement's result: its type, and whether it can be NULL.
import type { ColumnFacts, ResultColumn, SqlType } from "../../catalog.js";
import type { Functions } from "./functions.js";
import { itemAt } from "./invariants.js";
import { negate, type Formula } from "./logic.js";
import {
  mayHaveNullElement,
  neverNullGiven,
  nullCausesOf,
  parametersNotNull,
} from "./nullability.js";
import { QueryEvaluator } from "./queries.js";
import { Scope } from "./scope.js";
import type { Query, Statement } from "./tree.js";
import { Types, type InferredType } from "./typing.js";
import type { Row, Value } from "./values.js";

/** One column of a result, as one pass evaluated it. */
interface EvaluatedColumn {
  readonly pass: QueryEvaluator;
  readonly value: Value;
  /** The condition that the column's row is a real one. */
  readonly exists: Formula;
  readonly inferredType: InferredType;
  /** The subquery, if the column is an EXISTS. That is how a nested query is described. */
  readonly nested: EvaluatedSubquery | undefined;
}

interface EvaluatedSubquery {
  /** The condition that the subquery finds a row. */
  readonly hasRow: Formula;
  readonly columns: readonly EvaluatedColumn[];
}

function evaluateColumns(
  pass: QueryEvaluator,
  query: Query,
  { exists, columns }: Row,
  count: number,
): EvaluatedColumn[] {
  return Array.from({ length: count }, (_, index) => {
    const value = columns(index);
    const inferredType = pass.types.ofOutput(query, index);
    const nested = evaluateSubquery(pass, value, inferredType, exists);
    return { pass, value, exists, inferredType, nested };
  });
}

/** Evaluates the select list inside an EXISTS. Returns `undefined` for any other column. */
function evaluateSubquery(
  pass: QueryEvaluator,
  { row }: Value,
  { subquery }: InferredType,
  outerRowExists: Formula,
): EvaluatedSubquery | undefined {
  if (row === undefined) return undefined;
  const exists = pass.values.logic.and(outerRowExists, row.exists);
  if (subquery === undefined) return undefined;
  const count = subquery.outputs.length;
  const columns = evaluateColumns(pass, subquery, { exists, columns: row.columns }, count);
  return { hasRow: row.exists, columns };
}

function runPass(pass: QueryEvaluator, query: Query, columnCount: number): EvaluatedColumn[] {
  const columns = evaluateColumns(pass, query, pass.arbitraryRow(query, new Scope()), columnCount);
  pass.addAxioms();
  return columns;
}

/** Combines what the two passes found for one column. `reportedType` is the engine's type for it. */
function factsOf(
  permissive: EvaluatedColumn,
  cautious: EvaluatedColumn,
  reportedType?: SqlType,
): ColumnFacts {
  const { type, origin, isSpelling, hasFractions } = permissive.inferredType;
  const neededParameters = neverNullGiven(permissive.pass, permissive.value, permissive.exists);
  const isNeverNull = neededParameters?.length === 0;
  const isArray = (reportedType ?? type)?.element !== undefined;
  return {
    typing: { type, origin, isSpelling, hasFractions },
    neverNullGiven: neededParameters,
    nullCauses: isNeverNull ? [] : nullCausesOf(cautious.pass, cautious.value, cautious.exists),
    mayHoldNull: isArray
      ? mayHaveNullElement(permissive.pass, permissive.value, permissive.exists)
      : undefined,
    isNarrowed: type && cautious.pass.testedEnums.has(type.name),
    nested: nestedFactsOf(permissive, cautious),
  };
}

function nestedFactsOf(
  permissive: EvaluatedColumn,
  cautious: EvaluatedColumn,
): ColumnFacts["nested"] {
  if (permissive.nested === undefined || cautious.nested === undefined) return undefined;
  const { pass, exists, nested } = cautious;
  const columns = permissive.nested.columns.map((column, index) =>
    factsOf(column, itemAt(nested.columns, index)),
  );
  const isEmpty = [negate(nested.hasRow), exists, ...parametersNotNull(pass)];
  return { columns, mayBeEmpty: pass.values.logic.isSatisfiable(...isEmpty) === true };
}

/** Returns the columns that an engine described, each with the facts that are inferred about it. */
export function withColumnFacts(
  statement: Statement,
  functions: Functions,
  columns: readonly ResultColumn[],
): ResultColumn[] {
  if (columns.length === 0) return [];
  const types = new Types(functions);
  const evaluateIn = (pass: "permissive" | "cautious"): EvaluatedColumn[] =>
    runPass(new QueryEvaluator(statement, functions, types, pass), statement.query, columns.length);
  const permissive = evaluateIn("permissive");
  const cautious = evaluateIn("cautious");
  return columns.map((column, index) => ({
    ...column,
    facts: factsOf(itemAt(permissive, index), itemAt(cautious, index), column.type),
  }));
}
