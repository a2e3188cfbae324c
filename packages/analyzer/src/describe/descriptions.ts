// Decides which texts an engine is asked to describe, and interprets its answers.
import { keyOf } from "fromsql/internal";
import type { Description } from "../catalog.js";
import type { QueryTexts } from "../engines/protocol.js";
import type { Range } from "../ranges.js";
import { tooMuchMessage } from "../source/expansion.js";
import { isJoin } from "../source/models.js";
import { render } from "../source/rendering.js";
import { rangeOf } from "../source/source.js";
import { coverageOf, statementsOf, type Statement } from "../source/statements.js";
import { isUnfinished } from "../source/template-text.js";
import type { QueryUsage } from "../source/usages.js";
import { isSyntaxError } from "../sql/culprit.js";
import type { Context } from "./context.js";
import { doubtAbout, staleness } from "./doubts.js";
import { holdsAnyway, sketchOf } from "./sketches.js";

/** Says why no engine has seen the whole of a query, and gives the way out. */
export interface Unchecked {
  readonly reason: string;
  readonly range?: Range | undefined;
}

/**
 * This is what the engine says of one text of a query, or the reason why no answer can be trusted.
 */
export type Described = Description | Unchecked | "pending";

export const isDescribed = (described: Described): described is Description =>
  described !== "pending" && "columns" in described;

function obstacleIn(
  source: Context,
  query: QueryUsage,
  statement: Statement,
): Unchecked | undefined {
  const { code, shape, faults, model = query.model } = statement;
  if (code.length === 0 || isUnfinished(source, query.node.template))
    return { reason: "It has no statement yet. Write one." };
  if (faults.length > 0) return { reason: faults[0]!.message };
  const obstacle = statement.spliced?.refusal ?? statement.spliced?.unknown;
  if (obstacle) return { reason: obstacle };
  const unknown = code.find((piece) => piece.unknown);
  if (unknown) {
    const text = unknown.node!.getText().replace(/\s+/g, " ");
    return {
      range: unknown.range,
      reason: `\${${text.length > 40 ? `${text.slice(0, 39)}…` : text}} is not known. ${unknown.unknown}`,
    };
  }
  if (isJoin(model) && !shape.generatesSelect)
    return { reason: "Its join model needs a generated SELECT. Start it at FROM." };
  // SQLite carries out some PRAGMA statements while it prepares them.
  if (code.slice(0, 4).some((token) => keyOf(token) === "PRAGMA"))
    return { reason: "A PRAGMA cannot be checked without being run. Pass it to execScript." };
  if (render(source, query, statement).isWhole) return undefined;
  const range = rangeOf(query.call?.arguments[0] ?? query.node.tag);
  return {
    range,
    reason:
      "The columns of its model are not known. Let the model's type be inferred, with literal names, and call the function that holds the query in this project.",
  };
}

export function textsToDescribe(source: Context, queries: readonly QueryUsage[]): QueryTexts {
  const catalog = source.schema?.catalog;
  return queries.map((query) =>
    statementsOf(source, query)
      .map((statement) => (catalog && sketchOf(statement, catalog)?.statement) ?? statement)
      .filter((statement) => !obstacleIn(source, query, statement))
      .map((statement) => render(source, query, statement).text),
  );
}

export function descriptionOf(source: Context, query: QueryUsage, statement: Statement): Described {
  const { schema, config } = source;
  if (schema === undefined) {
    const isNamed = config.schema ?? config.databaseUrlEnv;
    return {
      reason:
        config.whyNoSchema ??
        (isNamed
          ? "Its schema is not at hand. Run npx fromsql check, which says why."
          : "No config names a schema. Run npx fromsql init."),
    };
  }
  const obstacle = obstacleIn(source, query, statement);
  if (obstacle) return obstacle;
  const { text } = render(source, query, statement);
  const whyUnanswered = schema.whyUnanswered(text);
  if (whyUnanswered)
    return { reason: `${whyUnanswered} If that happens again, simplify the query.` };
  const description = schema.description(text);
  if (description === undefined) return "pending";
  if (description === null) {
    return {
      reason: schema.catalog
        ? "The engine cannot describe it. Give each statement a call of its own, or pass it to execScript."
        : "Its schema could not be loaded. Run npx fromsql check, which says why.",
    };
  }
  const { refusal } = description;
  // A repeated item is wrong in many ways that two different ones are not.
  if (refusal && statement.isProbe && !isSyntaxError(refusal)) return { reason: refusal.message };
  const reason = refusal
    ? doubtAbout(source, schema.catalog!, query, statement, refusal)
    : staleness(schema.catalog!, text);
  return reason ? { reason } : description;
}

export function isRefused(source: Context, query: QueryUsage, statement: Statement): boolean {
  const described = descriptionOf(source, query, statement);
  return isDescribed(described) && described.refusal !== undefined;
}

/**
 * Returns what is certain about a statement, whatever its unknown parts hold. The returned
 * `statement` has placeholder SQL for those parts.
 */
export function describeAround(
  source: Context,
  query: QueryUsage,
  given: Statement,
): { statement: Statement; description: Description; isWhole: boolean } | undefined {
  const catalog = source.schema?.catalog;
  const sketch = catalog && sketchOf(given, catalog);
  const statement = sketch?.statement ?? given;
  const description = descriptionOf(source, query, statement);
  if (!isDescribed(description)) return undefined;
  const isSure =
    !sketch || holdsAnyway(sketch, description.refusal, render(source, query, statement), catalog);
  return isSure ? { statement, description, isWhole: !sketch } : undefined;
}

/** Says why a query is unchecked. Returns undefined if an engine saw it all, or has yet to answer. */
export function whyUnchecked(source: Context, query: QueryUsage): Unchecked | undefined {
  for (const statement of statementsOf(source, query)) {
    const described = descriptionOf(source, query, statement);
    if (!statement.isProbe && described !== "pending" && !isDescribed(described)) return described;
  }
  return coverageOf(source, query) === "part" ? { reason: tooMuchMessage } : undefined;
}
