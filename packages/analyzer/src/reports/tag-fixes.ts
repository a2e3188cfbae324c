// Builds the fixes that make a tag read another column.
import { likelyMeant, quote } from "fromsql/internal";
import type ts from "typescript";
import { findColumn, type CatalogTable } from "../catalog.js";
import { catalogOf, renamesOf, type Context } from "../describe/context.js";
import type { Edit, Fix } from "../ranges.js";
import { usesOf } from "../source/flow/references.js";
import type { ColumnInfo } from "../source/models.js";
import { contentOf, escapeFor, isUsersOwn, rangeOf, walk } from "../source/source.js";
import { inQuotesOf } from "../source/style.js";
import { runtimeCallee } from "../source/type-markers.js";
import { nameArgument } from "../source/usages.js";
import type { Output } from "../sql/outputs.js";
import { hasWord } from "../sql/tokens.js";

function nameEdit(
  source: Context,
  member: ts.PropertyAssignment,
  column: string,
): Edit | undefined {
  const { ts } = source;
  const calls: ts.CallExpression[] = [];
  walk(member.initializer, (node) => {
    if (ts.isCallExpression(node) && runtimeCallee(source, node) === "column") calls.push(node);
  });
  const [node] = calls;
  if (node === undefined) return undefined;
  const literal = nameArgument(source, { node, name: "column" });
  if (literal) return { ...contentOf(literal), text: escapeFor(literal, column) };
  const text = inQuotesOf(member.getSourceFile(), quote(column));
  const isOf = /\bof$/.test(node.expression.getText());
  const given = node.arguments[isOf ? 1 : 0];
  if (given) return given.getText() === "undefined" ? { ...rangeOf(given), text } : undefined;
  const at = isOf ? node.arguments[0]!.end : node.arguments.pos;
  return { start: at, end: at, text: isOf ? `, ${text}` : text };
}

/**
 * Whether the attribute's model is also used with another table, which still has the old column.
 */
function isShared(source: Context, member: ts.Node, table: CatalogTable, old: string): boolean {
  const { ts } = source;
  const catalog = catalogOf(source);
  const others = catalog.tables.filter((each) => findColumn(catalog, each, old));
  const places = new Set([member]);
  for (const place of others.length > 0 ? places : []) {
    const user = ts.findAncestor(
      place,
      (node) =>
        ts.isTaggedTemplateExpression(node) ||
        (ts.isCallExpression(node) && runtimeCallee(source, node) === "table"),
    );
    const text =
      user &&
      (ts.isCallExpression(user)
        ? user.arguments[0]!
        : (user as ts.TaggedTemplateExpression).template
      ).getText();
    if (text && !hasWord(text, table.name) && others.some(({ name }) => hasWord(text, name)))
      return true;
    const holder = user ? undefined : ts.findAncestor(place, ts.isVariableDeclaration);
    for (const use of holder ? usesOf(source, holder) : []) {
      // A `pick` of other attributes does not pass this attribute on.
      const call =
        ts.isPropertyAccessExpression(use.parent) &&
        use.parent.name.text === "pick" &&
        use.parent.parent;
      if (!call || hasWord(call.getText(), (member as ts.PropertyAssignment).name.getText()))
        places.add(use);
    }
  }
  return false;
}

/**
 * Suggests a column, with fixes, for an attribute whose own is not among `outputs`: the new name
 * that a migration has given it, or else the most similar name.
 */
export function missingColumn(
  source: Context,
  attribute: ColumnInfo,
  outputs: readonly Output[],
): { meant: string | undefined; fixes: Fix[] } {
  const old = attribute.column!;
  const renamed = renamesOf(source).column(outputs, old);
  const meant =
    renamed?.column.name ??
    likelyMeant(
      old,
      outputs.flatMap(({ name }) => name ?? []),
    );
  const member = attribute.declaration;
  const isWritten =
    member && source.ts.isPropertyAssignment(member) && isUsersOwn(member.getSourceFile());
  const edit = meant !== undefined && meant !== old && isWritten && nameEdit(source, member, meant);
  if (!edit) return { meant, fixes: [] };
  const file = member.getSourceFile();
  const isOnlyAnswer = renamed !== undefined && !isShared(source, member, renamed.table, old);
  const fixes: Fix[] = [
    {
      title: `Read ${quote(attribute.name)} from ${quote(meant)}`,
      edits: [edit],
      file,
      isOnlyAnswer,
    },
  ];
  // If the column's name comes from the attribute's, the typo may be in the attribute.
  if (!renamed && old === attribute.name && /^[A-Za-z_]\w*$/.test(meant))
    fixes.unshift({
      title: `Change the attribute to ${meant}`,
      edits: [{ ...rangeOf(member.name), text: meant }],
      file,
    });
  return { meant, fixes };
}
