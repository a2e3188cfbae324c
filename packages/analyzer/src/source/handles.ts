// Traces a database handle, such as `db` or `tx`, back to the call that opened it.

import type ts from "typescript";
import { constantValue, isReference, symbolAt, unwrap, walk, type Source } from "./source.js";
import { runtimeCallee } from "./type-markers.js";

const mostSteps = 20;

/** Returns the initial value of a `const`, a readonly property or a default export. */
function fixedValue(source: Source, node: ts.Expression): ts.Expression | undefined {
  const { ts } = source;
  const declaration = isReference(source, node)
    ? symbolAt(source, node)?.valueDeclaration
    : undefined;
  if (declaration && ts.isExportAssignment(declaration)) return declaration.expression;
  if (declaration && ts.isPropertyDeclaration(declaration)) {
    return ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Readonly
      ? declaration.initializer
      : undefined;
  }
  return constantValue(source, node);
}

/** Given the `tx` of `db.transaction((tx) => …)` or of `withConnection`, returns `db`. */
function parentOf(source: Source, node: ts.Expression): ts.Expression | undefined {
  const { ts } = source;
  const parameter = ts.isIdentifier(node) ? symbolAt(source, node)?.valueDeclaration : undefined;
  const call = parameter && ts.isParameter(parameter) ? parameter.parent.parent : undefined;
  const isScope =
    call &&
    ts.isCallExpression(call) &&
    /^(?:transaction|withConnection)$/.test(runtimeCallee(source, call) ?? "");
  return isScope ? handleOf(source, call.expression) : undefined;
}

/**
 * Returns the fromsql call that opened a handle, such as `postgres(url)`, if that is certain. A
 * parameter has no known opener, since it may be a transaction. With `throughScopes`, a transaction
 * counts as the handle that it was begun on.
 */
export function openerOf(
  source: Source,
  handle: ts.Expression,
  throughScopes = false,
): { name: string; node: ts.CallExpression } | undefined {
  const { ts } = source;
  let node: ts.Expression | undefined = handle;
  for (let step = 0; node && step < mostSteps; step++) {
    const inner: ts.Expression = unwrap(source, node);
    if (ts.isCallExpression(inner)) {
      const name = runtimeCallee(source, inner);
      if (name !== "withSignal") return name === undefined ? undefined : { name, node: inner };
      node = handleOf(source, inner.expression);
    } else {
      const isReplica: boolean =
        ts.isPropertyAccessExpression(inner) && inner.name.text === "replica";
      node = fixedValue(source, inner);
      if (isReplica) node ??= handleOf(source, inner);
      else if (throughScopes) node ??= parentOf(source, inner);
    }
  }
  return undefined;
}

/** Returns the search path that is written in a connection's URL or options. */
export function searchPathOf(source: Source, opener: ts.CallExpression): string[] | undefined {
  const roots = opener.arguments.slice(0, 1);
  let path: string | undefined;
  for (const root of roots) {
    walk(root, (node) => {
      const value =
        source.ts.isIdentifier(node) && roots.length < mostSteps
          ? constantValue(source, node)
          : undefined;
      if (value) roots.push(value);
      if (!source.ts.isStringLiteralLike(node) && !source.ts.isTemplateTail(node)) return;
      path ??= /search_path=([\w$",]+)/.exec(
        node.text.replace(/%3D/gi, "=").replace(/%2C/gi, ",").replaceAll("%22", '"'),
      )?.[1];
    });
  }
  return path
    ?.split(",")
    .filter(Boolean)
    .map((name) => (name.startsWith('"') ? name.slice(1, -1) : name.toLowerCase()));
}

/** Given `db.method`, returns `db`. */
export function handleOf(source: Source, method: ts.Expression): ts.Expression | undefined {
  const callee = unwrap(source, method);
  return source.ts.isPropertyAccessExpression(callee) ? callee.expression : undefined;
}
