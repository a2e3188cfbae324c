import type ts from "typescript";
import { withWrappers, type Source } from "./source.js";
import type { QueryUsage } from "./usages.js";

/**
 * Returns the object that fills a query's `$<name>` parameters. Returns "never" if the query is
 * consumed without one, and "later" if the query is kept and may be bound elsewhere.
 */
export function boundValues(source: Source, query: QueryUsage): ts.Expression | "never" | "later" {
  const { ts } = source;
  if (query.method === "compile")
    return query.call ? (query.call.arguments[1] ?? "never") : "later";
  const { parent } = withWrappers(source, query.node);
  if (ts.isPropertyAccessExpression(parent)) {
    if (["then", "catch", "finally"].includes(parent.name.text)) return "never";
    const isBind = parent.name.text === "bind" && ts.isCallExpression(parent.parent);
    return (isBind ? (parent.parent as ts.CallExpression).arguments[0] : undefined) ?? "later";
  }
  const owner = ts.findAncestor(parent, ts.isFunctionLike);
  // An async function awaits what it returns. The result of `queryChunks` is not a promise, so it
  // passes through without being run.
  const isAwaitedByReturn =
    query.method !== "queryChunks" &&
    (ts.isReturnStatement(parent) || parent === owner) &&
    owner !== undefined &&
    (ts.getCombinedModifierFlags(owner) & ts.ModifierFlags.Async) !== 0;
  const isAwaited = ts.isAwaitExpression(parent) && query.method !== "queryChunks";
  const isUsedUp = ts.isForOfStatement(parent) || ts.isExpressionStatement(parent);
  return isAwaited || isAwaitedByReturn || isUsedUp ? "never" : "later";
}
