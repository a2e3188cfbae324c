// Lists the SQL texts that a template can produce. `flow/` works out each text by interpreting the
// code that the template depends on.
import type ts from "typescript";
import { sqlOfModel, type ModelSql } from "./computed-sql.js";
import { evaluate } from "./flow/evaluate.js";
import { explore, maxRuns, type Explored } from "./flow/explore.js";
import { frameAt } from "./flow/frames.js";
import { enforceGuards } from "./flow/guards.js";
import { modelOf } from "./flow/sql-helpers.js";
import { listLengthChoice } from "./flow/lists.js";
import type { Run } from "./flow/run.js";
import { templateParts } from "./flow/templates.js";
import type { Frame, Part } from "./flow/values.js";
import { hasSql, type ModelInfo } from "./models.js";
import type { Source } from "./source.js";
import type { QueryUsage } from "./usages.js";

/** A variant is the text that a template produces for one outcome of its conditions. */
export interface Variant {
  /** The parts of the template's literal texts and of its interpolations, which alternate. */
  readonly chunks: readonly (readonly Part[])[];
  /** The SQL of the model's `computed`, `many` and `one` tags. */
  readonly modelSql?: ModelSql | undefined;
  /** The outcome of each condition that the program can decide by itself. */
  readonly choices: ReadonlyMap<string, number>;
  /** The model that a caller passed in, when the query is inside a generic helper. */
  readonly model?: ModelInfo | undefined;
  /** Whether the variant guesses at a list's length, or at which of a model's columns are used. */
  readonly isApproximate: boolean;
  /** Whether the variant repeats an item of a list, only to check what stands between two items. */
  readonly isProbe: boolean;
}

export interface Expansion {
  readonly variants: readonly Variant[];
  readonly coverage: Explored<unknown>["coverage"];
}

export const tooMuchMessage = `It has more branches or steps than are followed (${maxRuns} statements). Split it into several queries.`;

function explored(
  source: Source,
  node: ts.Node,
  body: (run: Run) => Pick<Variant, "chunks" | "model" | "modelSql">,
): Expansion {
  const { runs, coverage } = explore({ source, query: node, evaluate }, body);
  const variants = runs.map(({ run, result }): Variant => {
    const sure = [...run.choices].filter(([, { isDoubtful }]) => !isDoubtful);
    return {
      ...result,
      choices: new Map(sure.map(([key, { option }]) => [key, option])),
      isApproximate: run.isApproximate,
      isProbe: run.choices.get(listLengthChoice)?.option === 1,
    };
  });
  return { variants, coverage };
}

/** Expands a template by itself. Each fragment in it counts as unknown, for the reason `why`. */
export function expandAlone(
  source: Source,
  node: ts.TaggedTemplateExpression,
  why = "",
): Expansion {
  return explored(source, node, (run) => ({ chunks: templateParts(run, node.template, why) }));
}

/** Expands a query into its variants, following its fragments and its model. */
export function expandQuery(source: Source, { node, call, model }: QueryUsage): Expansion {
  const modelNode = model === undefined ? call?.arguments[0] : undefined;
  const expansion = explored(source, node, (run) => {
    let frame: Frame | undefined;
    const start = (): Frame => (frame ??= frameAt(run, node, "query"));
    const chunks = templateParts(run, node.template, start);
    const found = modelNode && modelOf(run, run.evaluate(modelNode, start()));
    const whole = found ?? model;
    const modelSql = hasSql(whole)
      ? sqlOfModel(run, whole, call?.arguments[0] ?? node.tag)
      : undefined;
    if (frame) run.reached.push({ node, frame });
    enforceGuards(run);
    return { chunks, model: found, modelSql };
  });
  if (expansion.variants.some(({ isProbe }) => !isProbe)) return expansion;
  const neverSql =
    "No way was found on which this is a fragment. See that it has a value in each case.";
  return expandAlone(source, node, expansion.coverage === "part" ? tooMuchMessage : neverSql);
}
