import { keyOf, type Slot } from "fromsql/internal";
import type ts from "typescript";
import { findColumn, tableName } from "../catalog.js";
import type { Context } from "../describe/context.js";
import { checkPageOrder } from "../matching/page-order.js";
import type { Fix } from "../ranges.js";
import type { Check, FindingKind, Report } from "../reports/check.js";
import { checkStatements, placeOfValue, type Sighting } from "../reports/variants.js";
import { isFlat, modelAt } from "../source/models.js";
import { isReference, rangeOf, unwrap, withWrappers, type Source } from "../source/source.js";
import { referTo } from "../source/imports.js";
import type { SourcePiece } from "../source/pieces.js";
import { nodeOf, type Template } from "../source/statements.js";
import { isFragment, markerAt } from "../source/type-markers.js";
import type { QueryUsage, RuntimeCall } from "../source/usages.js";
import { possibleTypes } from "../source/value-types.js";
import { spell } from "../sql/tokens.js";

const directions = new Set(["ASC", "DESC", "NULLS"]);
const afterKey = new Set([
  ...directions,
  ...") , ; ORDER HAVING LIMIT OFFSET FETCH FOR UNION WINDOW ROWS RANGE".split(" "),
  "",
]);
const endsSearch = new Set("SELECT FROM WHERE LIMIT OFFSET SET RETURNING VALUES HAVING".split(" "));

/** Returns the clause, such as ORDER BY, in which the token at `position` is one whole key. */
function keyClause(code: readonly SourcePiece[], position: number): string | undefined {
  if (
    !afterKey.has(keyOf(code[position + 1])) ||
    !["BY", ",", "("].includes(keyOf(code[position - 1]))
  )
    return undefined;
  for (let at = position - 1, depth = 0; at > 0; at--) {
    const key = keyOf(code[at]);
    const before = keyOf(code[at - 1]);
    if (key === ")") depth++;
    else if (key === "(" && depth-- === 0)
      return before === "ON" && keyOf(code[at - 2]) === "DISTINCT" ? "DISTINCT ON" : undefined;
    else if (depth === 0 && key === "BY") return `${before} BY`;
    else if (depth === 0 && (endsSearch.has(key) || code[at]!.unknown)) return undefined;
  }
  return undefined;
}

function keyFixes(source: Source, node: ts.Node, model: ts.Expression | undefined): Fix[] {
  const isText = possibleTypes(source, source.checker.getTypeAtLocation(node)).every(
    ({ flags }) => flags & source.ts.TypeFlags.StringLike,
  );
  if (!isText) return [];
  const { name, edits } = referTo(source, "sql", node);
  const [helper, first] = model ? ["orderBy", `${model.getText()}, `] : ["identifier", ""];
  return [
    {
      title: `Use sql.${helper}`,
      edits: [...edits, { ...rangeOf(node), text: `${name}.${helper}(${first}${node.getText()})` }],
    },
  ];
}

function checkKey(
  source: Source,
  code: readonly SourcePiece[],
  { at }: Slot,
  query: QueryUsage | undefined,
): Sighting[] {
  const piece = code[at]!;
  const clause = piece.unknown ? undefined : keyClause(code, at);
  if (clause === undefined) return [];
  const sorts = clause === "ORDER BY";
  const model = query?.call?.arguments[0];
  const canOrder =
    sorts &&
    piece.isLocal &&
    model &&
    isReference(source, model) &&
    isFlat(query.model) &&
    !directions.has(keyOf(code[at + 1]));
  const message =
    `This is sent as a value, which is the same for every row, so in ${clause} it ${sorts ? "sorts" : "tells apart"} nothing. ` +
    `For a column's name, use ${sorts ? "sql.orderBy or " : ""}sql.identifier.`;
  const fixes =
    piece.node === piece.written.node
      ? keyFixes(source, piece.node, canOrder ? model : undefined)
      : [];
  return [{ ...placeOfValue(piece), message, fixes }];
}

/**
 * Reports an interpolation that is a fragment on some calls, and on others a `false` or `undefined`
 * that was meant to add nothing.
 */
function checkMaybe(source: Source, subject: ts.Node, given: ts.Expression): Report[] {
  const { ts, checker } = source;
  const types = possibleTypes(source, checker.getTypeAtLocation(given));
  if (types.length === 1 || !types.some((type) => isFragment(source, type))) return [];
  const node = unwrap(source, given);
  const isAnd =
    ts.isBinaryExpression(node) &&
    node.operatorToken.kind === ts.SyntaxKind.AmpersandAmpersandToken;
  const others = types
    .filter((type) => !isFragment(source, type))
    .map((type) => checker.typeToString(type));
  if (!isAnd && !others.every((each) => each === "false" || each === "undefined")) return [];
  const { name, edits } = referTo(source, "sql", node);
  const operand = ts.isLeftHandSideExpression(node) ? node.getText() : `(${node.getText()})`;
  const rewritten = isAnd
    ? [
        { ...rangeOf(node.operatorToken), text: "?" },
        { start: node.end, end: node.end, text: ` : ${name}\`\`` },
      ]
    : [{ ...rangeOf(node), text: `${operand} || ${name}\`\`` }];
  return [
    {
      range: rangeOf(node),
      subject,
      message: `This may be ${others.join(" or ")}, which is then taken as a value, and not left out. Give an empty fragment for that case, or put it inside sql.and.`,
      fixes: [
        {
          title: "Give an empty fragment otherwise",
          isOnlyAnswer: true,
          edits: [...edits, ...rewritten],
        },
      ],
    },
  ];
}

function checkTemplate(source: Source, template: Template): Report[] {
  const node = nodeOf(template);
  if (!source.ts.isTemplateExpression(node.template)) return [];
  const query = "node" in template ? template : undefined;
  return [
    ...node.template.templateSpans.flatMap(({ expression }) =>
      checkMaybe(source, node, expression),
    ),
    ...checkStatements(source, template, ({ code, shape, faults }) =>
      faults.length > 0 ? [] : shape.slots.flatMap((slot) => checkKey(source, code, slot, query)),
    ),
  ];
}

function isUsedUp({ ts }: Source, parent: ts.Node): boolean {
  return (
    ts.isAwaitExpression(parent) || ts.isExpressionStatement(parent) || ts.isForOfStatement(parent)
  );
}

/** Returns the model's table as it would be typed in a query, or "" if the table is not certain. */
function tableFor(source: Context, model: ts.Expression): string {
  const { ts, schema } = source;
  if (ts.isPropertyAccessExpression(model) && model.name.text === "model")
    return `\${${model.expression.getText()}}`;
  const columns = modelAt(source, model)?.columns ?? [];
  const catalog = schema?.catalog;
  const tables =
    catalog?.tables.filter((table) =>
      columns.every(({ column }) => column && findColumn(catalog, table, column)),
    ) ?? [];
  return tables.length === 1
    ? tableName(tables[0]!)
        .split(".")
        .map((part) => spell(catalog!, part))
        .join(".")
    : "";
}

function checkCall(source: Context, { node, name }: RuntimeCall): Report[] {
  if (!/^query/.test(name) || !isUsedUp(source, withWrappers(source, node).parent)) return [];
  if (markerAt(source, node)?.is !== "query") return [];
  const edit = {
    start: node.end,
    end: node.end,
    text: `\`FROM ${tableFor(source, node.arguments[0]!)}\``,
  };
  const message = `This runs nothing: ${name}(…) only gives a tag, which needs the SQL as a template after it.`;
  return [
    {
      range: rangeOf(node),
      subject: node,
      message,
      fixes: [{ title: "Add a template", edits: [edit] }],
    },
  ];
}

function checkChunks(source: Source, { node, call, method }: QueryUsage): Report[] {
  const { ts } = source;
  const { parent } = withWrappers(source, node);
  if (method !== "queryChunks" || !ts.isAwaitExpression(parent)) return [];
  // What is awaited is still the iterable, and a loop may yet run it.
  const user = withWrappers(source, parent).parent;
  if (ts.isForOfStatement(user) && user.awaitModifier) return [];
  const callee = call && unwrap(source, call.expression);
  const edit = callee &&
    ts.isPropertyAccessExpression(callee) && {
      start: callee.name.getStart(),
      end: call.end,
      text: `query(${call.arguments[0]?.getText()})`,
    };
  const message =
    "Awaiting chunks runs nothing, and gives no rows. Loop over them with for await, or use query.";
  return [
    {
      range: rangeOf(node.tag),
      subject: node,
      message,
      fixes: edit ? [{ title: "Use query, which gives all rows", edits: [edit] }] : [],
    },
  ];
}

const check: Check = (source, { queries, fragments, computed, calls }) => [
  ...queries.flatMap((query) => checkPageOrder(source, query)),
  ...[...queries, ...fragments, ...computed].flatMap((template) => checkTemplate(source, template)),
  ...queries.flatMap((query) => checkChunks(source, query)),
  ...calls.flatMap((call) => checkCall(source, call)),
];

export const ineffectiveSql = {
  code: "ineffective-sql",
  number: 770017,
  severity: "warning",
  summary: "SQL that has no effect, or is never run",
  check,
} as const satisfies FindingKind;
