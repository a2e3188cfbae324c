// Some faults in a statement are found only by PostgreSQL's planner, such as an ON CONFLICT that no
// index serves. This file decides from a printed tree whether to plan it, and which errors to believe.
import type { Refusal } from "../../../catalog.js";
import { CmdType, JoinType } from "./enums.js";
import { firstUserOid } from "./reader.js";

/**
 * Gives the OIDs of the functions that make planning unsafe. The planner may run a user's function
 * that is not volatile, and nothing can stop one that does not end.
 */
export const unsafeFunctionsQuery = `SELECT coalesce(json_agg(p.oid::int8), '[]') FROM pg_proc p JOIN pg_language l ON l.oid = prolang
  WHERE p.oid >= ${firstUserOid} AND provolatile <> 'v' AND lanname NOT IN ('c', 'internal')`;

/** Matches an upsert, a row lock, a set operation or a grouping set. */
const refusableClause = /\{(?:ONCONFLICTEXPR|ROWMARKCLAUSE|SETOPERATIONSTMT|GROUPINGSET)/;
const fullJoin = new RegExp(String.raw`:jointype\s+${JoinType.full}\s`);
/** Matches a call with two or more arguments that are all constants, such as `1 / 0`. */
const constantCall = /:args\s+\(\{CONST[^{}]*\}(?:\s+\{CONST[^{}]*\})+\)/;
/** Matches anything that the planner might refuse, in one scan of the tree. */
const refusableFeature = new RegExp(
  [refusableClause, fullJoin, constantCall].map(({ source }) => source).join("|"),
);

/** Matches the start of a SELECT, an UPDATE, an INSERT, a DELETE or a MERGE. */
const plannableCommand = new RegExp(
  String.raw`^\(\{QUERY\s+:commandType\s+[${CmdType.select}-${CmdType.merge}]\s`,
);
/** Matches the OID of a function that is called, directly or by an operator. */
const calledFunction = /:(?:op)?funcid\s+(\d+)/g;
/** Matches `ON CONFLICT (…) WHERE …`, which names a partial index. */
const conflictIndexCondition = /:arbiterWhere\s+\{/;

/** The SQLSTATEs by which the planner refuses a statement, apart from the data exceptions. */
const plannerErrorCodes = new Set([
  "42P10", // invalid_column_reference: no index serves an ON CONFLICT.
  "0A000", // feature_not_supported: a join or a lock cannot be done.
  "42809", // wrong_object_type
]);
/** The class of SQLSTATEs for a constant that cannot be computed, such as `1 / 0`. */
const dataExceptionClass = "22";

/** Planning takes as long as all the rest of describing, so it is done only if it might fail. */
export function shouldPlan(tree: string, unsafeFunctions: ReadonlySet<number>): boolean {
  if (!refusableFeature.test(tree) || !plannableCommand.test(tree)) return false;
  const calls = [...tree.matchAll(calledFunction)];
  return !calls.some(([, oid]) => unsafeFunctions.has(Number(oid)));
}

/** Whether an error in making the generic plan means that the statement fails whenever it is run. */
export function isCertainFailure({ code, message }: Refusal, tree: string): boolean {
  if (code === undefined) return false;
  const isDataException = code.startsWith(dataExceptionClass);
  if (!isDataException && !plannerErrorCodes.has(code)) return false;
  if (!tree.includes("{PARAM")) return true;
  // With the values of the parameters in hand, the planner may get past these errors.
  const dependsOnValues =
    isDataException || message.startsWith("FULL JOIN") || conflictIndexCondition.test(tree);
  return !dependsOnValues;
}
