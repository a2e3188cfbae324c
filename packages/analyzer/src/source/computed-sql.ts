// Finds the SQL that a model's `computed`, `many` and `one` tags bring, in one run.
import type ts from "typescript";
import { frameAt } from "./flow/frames.js";
import { declarationAt } from "./flow/references.js";
import type { Run } from "./flow/run.js";
import { templateParts } from "./flow/templates.js";
import type { Part } from "./flow/values.js";
import type { ComputedInfo, ModelInfo } from "./models.js";
import { rangeOf, unwrap, type Source } from "./source.js";
import { isComputedTag } from "./type-markers.js";

export interface ComputedSql {
  readonly node: ts.TaggedTemplateExpression | undefined;
  readonly chunks: readonly (readonly Part[])[];
  /** The SQL of the tags in the nested model of a `many` or `one`. */
  readonly inner: ModelSql;
}

export type ModelSql = ReadonlyMap<ComputedInfo, ComputedSql>;

const mostSteps = 20;

/**
 * Follows an expression through constants, `.optional()` and functions that return one expression,
 * until it reaches a node that `wanted` accepts.
 */
function follow<Found extends ts.Node>(
  source: Source,
  start: ts.Node | undefined,
  wanted: (node: ts.Node) => node is Found,
): Found | undefined {
  const { ts, checker } = source;
  let node = start;
  for (let step = 0; node && step < mostSteps; step++) {
    node = ts.isExpression(node) ? unwrap(source, node) : node;
    if (wanted(node)) return node;
    const current: ts.Node = node;
    if (ts.isPropertyAssignment(current)) node = current.initializer;
    else if (ts.isShorthandPropertyAssignment(current)) {
      const symbol = checker.getShorthandAssignmentValueSymbol(current);
      node = (
        symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
      )?.valueDeclaration;
    } else if (ts.isVariableDeclaration(current))
      node = current.parent.flags & ts.NodeFlags.Const ? current.initializer : undefined;
    else if (ts.isIdentifier(current) || ts.isPropertyAccessExpression(current))
      node =
        declarationAt(source, current) ?? checker.getSymbolAtLocation(current)?.valueDeclaration;
    else if (!ts.isCallExpression(current)) return undefined;
    else if (
      ts.isPropertyAccessExpression(current.expression) &&
      current.expression.name.text === "optional"
    )
      node = current.expression.expression;
    else {
      const { body } = (checker.getResolvedSignature(current)?.declaration ??
        {}) as ts.FunctionLikeDeclaration;
      const last = body && ts.isBlock(body) ? body.statements.at(-1) : undefined;
      const isOnly =
        last && ts.isReturnStatement(last) && body!.getText().match(/\breturn\b/g)!.length === 1;
      if (last === undefined) node = body;
      else node = isOnly ? last.expression : undefined;
    }
  }
  return undefined;
}

const notFound =
  "Its template was not found. Write the tag in the model, in a constant, or as all that a function returns.";

/**
 * Returns the SQL of each `computed`, `many` and `one` tag of a model. `argument` is the expression
 * that passes the model. The search starts there when the model is a single tag.
 */
export function sqlOfModel(
  run: Run,
  model: ModelInfo | undefined,
  argument: ts.Node,
  depth = 0,
): ModelSql {
  const { source } = run;
  const { ts } = source;
  const own = (model?.computed ?? []).map((computed): [ComputedInfo, ComputedSql] => {
    const start = computed.declaration ?? argument;
    const found =
      depth < mostSteps ? follow(source, start, ts.isTaggedTemplateExpression) : undefined;
    const node = found && isComputedTag(source, found) ? found : undefined;
    if (node === undefined) {
      const written = { ...rangeOf(argument), node: argument };
      return [
        computed,
        {
          node,
          chunks: [[{ kind: "unknown", node: start, why: notFound, written }]],
          inner: new Map(),
        },
      ];
    }
    const chunks = templateParts(run, node.template, () => frameAt(run, node, "query"));
    const [given = node] = follow(source, node.tag, ts.isCallExpression)?.arguments ?? [];
    return [computed, { node, chunks, inner: sqlOfModel(run, computed.model, given, depth + 1) }];
  });
  const ofParts = (model?.parts ?? []).flatMap((part) => [
    ...sqlOfModel(run, part.model, argument, depth + 1),
  ]);
  return new Map([...own, ...ofParts]);
}
