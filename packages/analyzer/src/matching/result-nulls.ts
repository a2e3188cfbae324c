// Checks whether an attribute that refuses NULL can meet one.
import { quote } from "fromsql/internal";
import type { ColumnFacts, NullCause } from "../catalog.js";
import type { Nulls } from "../describe/nulls.js";
import type { PartInfo, Reader } from "../source/models.js";
import type { Output } from "../sql/outputs.js";
import type { Mismatch } from "./mismatch.js";

export interface NullProblem extends Pick<Mismatch, "code" | "isOfSchema"> {
  /** The part of a join model whose whole row may be missing, if that is the cause. */
  readonly missingPart?: PartInfo;
  /** What is wrong, in words that follow the name of the attribute or part in a message. */
  readonly text: string;
}

/** The causes of NULL that follow from tracing a column to its table, with no inference. */
function tracedCauses(output: Output | undefined): NullCause[] {
  const causes: NullCause[] = [];
  if (output?.origin && output.isOuter) causes.push({ kind: "join", text: "" });
  if (output?.origin && output.isNullable) causes.push({ kind: "column", text: "" });
  return causes;
}

function isCertain({ kind, isDoubtful }: NullCause, traced: readonly NullCause[]): boolean {
  return !isDoubtful && traced.some((each) => each.kind === kind);
}

/** Chooses the cause to report: the most certain, and among those a join if the model has parts. */
function mainCause(
  causes: readonly NullCause[],
  traced: readonly NullCause[],
  prefersJoin: boolean,
): NullCause | undefined {
  const uncertainty = (cause: NullCause): number => {
    if (isCertain(cause, traced)) return 0;
    return cause.isDoubtful ? 2 : 1;
  };
  const preference = ({ kind }: NullCause): number => ((kind === "join") === prefersJoin ? 0 : 1);
  return causes.toSorted(
    (a, b) => uncertainty(a) - uncertainty(b) || preference(a) - preference(b),
  )[0];
}

function explainTraced(
  { kind }: NullCause,
  { table, column }: NonNullable<Output["origin"]>,
): string {
  const fact = kind === "join" ? "is NULL where its outer join finds no row" : "can be NULL";
  const name = quote(`${table.name}.${column.name}`);
  return `reads ${name}, which ${fact}. Add .orNull() to its tag, or filter NULL out.`;
}

function explainInferred({ kind, text, isDoubtful }: NullCause): string {
  const unless = isDoubtful ? ", unless a CHECK rules that out" : "";
  const otherWay = kind === "column" ? "filter NULL out" : "use COALESCE";
  return `can be NULL, since ${text}${unless}. Add .orNull() to its tag, or ${otherWay}.`;
}

/**
 * Finds how an attribute can meet a NULL. Inference decides whether it can, or the traced `output`
 * if inference did not understand the statement. The problem is an error only if `output` shows it
 * too, as it does for a stored column that no condition mentions.
 */
export function nullProblem(
  { part }: Reader,
  facts: ColumnFacts | undefined,
  output: Output | undefined,
  nulls: Nulls,
): NullProblem | undefined {
  const isPartOptional = part !== undefined && part.isOptional !== false;
  // An optional part with one column is null as a whole wherever that column is.
  if (isPartOptional && part.model?.columns.length === 1) return undefined;

  const traced = tracedCauses(output);
  const causes = (facts?.nullCauses ?? traced).filter(
    (cause) => nulls.canHappen(cause) && !(isPartOptional && cause.kind === "join"),
  );
  const cause = mainCause(causes, traced, part !== undefined);
  if (cause === undefined) return undefined;

  const origin = isCertain(cause, traced) ? output?.origin : undefined;
  const code = origin ? "model-mismatch" : "possible-null";
  if (part && cause.kind === "join") {
    const text =
      "reads a table on the optional side of an outer join, which may have no row. Add .optional() to its tablename.";
    return { code, missingPart: part, text };
  }
  return {
    code,
    isOfSchema: cause.kind === "column" && facts?.typing.origin !== undefined,
    text: origin ? explainTraced(cause, origin) : explainInferred(cause),
  };
}
