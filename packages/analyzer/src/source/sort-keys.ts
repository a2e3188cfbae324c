// Reads the sort keys that are passed to `sql.orderBy` and `queryPage`.
import type ts from "typescript";
import type { ModelInfo } from "./models.js";
import { memberNamed, unwrap, type Source } from "./source.js";
import type { QueryUsage } from "./usages.js";

export function keysIn(source: Source, given: ts.Expression | undefined): readonly ts.Expression[] {
  const order = given && unwrap(source, given);
  if (order === undefined) return [];
  return source.ts.isArrayLiteralExpression(order) ? order.elements : [order];
}

/** Returns the `orderBy` option of a `queryPage`, if it is written in the call. */
export function sortKeysOf(
  source: Source,
  { method, call }: QueryUsage,
): { node: ts.Expression; keys: readonly ts.Expression[] } | undefined {
  const options = method === "queryPage" ? call?.arguments[1] : undefined;
  const member = options && memberNamed(source, options, "orderBy");
  if (!member || !source.ts.isPropertyAssignment(member)) return undefined;
  return { node: member.initializer, keys: keysIn(source, member.initializer) };
}

/** Returns the model whose attributes a sort key names. */
export function sortedModel(model: ModelInfo | undefined): ModelInfo | undefined {
  if (model?.isLone) return model.parts[0]?.model;
  return model?.parts.length === 0 ? model : undefined;
}
