// Checks that an attribute's tag can read the type of a result's column.
import type { Catalog, ResultColumn, SqlType, Typing } from "../catalog.js";
import type { ColumnInfo } from "../source/models.js";
import type { Output } from "../sql/outputs.js";
import type { Mismatch } from "./mismatch.js";
import {
  anyExpression,
  labelProblem,
  storedValues,
  typeProblem,
  type ValueFacts,
} from "./readable-types.js";

export interface TypeMismatch extends Pick<Mismatch, "code" | "remedy" | "isOfSchema"> {
  /** What is wrong, in words that follow the attribute's name in a message. */
  readonly text: string;
}

/** The most precise type of a result's column, from what the engine and inference each say of it. */
export function typeOfColumn({ type: described, facts }: ResultColumn): SqlType | undefined {
  const { origin, type: inferred } = facts?.typing ?? {};
  if (inferred === undefined) return described;
  // A stored column's declared type says more than the engine's description of it.
  if (origin || described === undefined) return inferred;
  // The engine describes a count as a bigint, and MySQL describes a comparison as an int.
  const isSmall = inferred.sort === "integer" || inferred.sort === "boolean";
  const isNarrower = isSmall && !inferred.name.startsWith("bigint");
  return isNarrower && ["int", "bigint"].includes(described.name) ? inferred : described;
}

function inferredValues({ origin, isSpelling, type, hasFractions }: Typing): ValueFacts {
  // The text that an unknown function returns could stand for anything.
  const mayHoldOtherType = !origin && (isSpelling ?? type === undefined);
  return { mayHoldOtherType, hasFractions: hasFractions ?? false };
}

/**
 * Finds why an attribute cannot read a column. A mismatch with a table's column or with the engine's
 * own description is an error. One that only inference finds is a warning, and is looked for only
 * if `isWhole` says that the whole statement is known.
 */
export function typeMismatch(
  { dialect }: Catalog,
  attribute: ColumnInfo,
  column: ResultColumn,
  output: Output | undefined,
  isWhole: boolean,
): TypeMismatch | undefined {
  const origin = output?.origin;
  const storedType = origin?.table.kind === "view" ? undefined : origin?.column.type;
  const type = storedType ?? (isWhole ? typeOfColumn(column) : column.type);
  if (type === undefined) return undefined;
  const facts = isWhole ? column.facts : undefined;
  const typing = facts?.typing ?? {};
  const isOfSchema = storedType !== undefined || typing.origin !== undefined;
  const mismatch = (
    code: Mismatch["code"],
    kind: "type" | "labels",
    text: string,
  ): TypeMismatch => ({
    code,
    text,
    isOfSchema,
    remedy: { kind, attribute, type },
  });

  const certainType = storedType ?? column.type;
  const certainValues = storedType ? storedValues(storedType) : anyExpression;
  const certain = certainType && typeProblem(attribute, certainType, dialect, certainValues);
  if (certain) return mismatch("model-mismatch", "type", certain);

  const inferred = !storedType && typeProblem(attribute, type, dialect, inferredValues(typing));
  if (inferred) return mismatch("possible-mismatch", "type", inferred);

  const labels = labelProblem(attribute, type, facts?.isNarrowed ?? true);
  return labels ? mismatch("possible-mismatch", "labels", labels) : undefined;
}
