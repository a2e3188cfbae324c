// Completes the strings that are passed to tags and tables.
import { readFromClause } from "fromsql/internal";
import type ts from "typescript";
import type { Context, Group } from "../../describe/context.js";
import { namePlaceAt } from "../../describe/names-in-strings.js";
import { contains } from "../../ranges.js";
import { aliasLiteral } from "../../source/models.js";
import { knownModifiers } from "../../source/modifiers.js";
import { contentOf, escapeFor } from "../../source/source.js";
import { statementsOf } from "../../source/statements.js";
import { modifierArgument, type Usages } from "../../source/usages.js";
import { aliasesIn } from "../../sql/tokens.js";
import { describeColumn } from "../words.js";
import type { Item } from "./place.js";

function aliasesFor(source: Context, { queries }: Usages, literal: ts.Node): string[] {
  return queries
    .filter(({ model }) => model?.parts.some((part) => aliasLiteral(source, part) === literal))
    .flatMap((query) => statementsOf(source, query))
    .filter(({ shape }) => shape.generatesSelect)
    .flatMap(({ code, shape }) => aliasesIn(readFromClause(code, shape.fromAt)));
}

export function completeString(
  group: Group,
  position: number,
): { literal: ts.StringLiteralLike; items: Item[] } | undefined {
  const { source, usages } = group;
  for (const call of usages.calls) {
    const isAlias = call.name === "tablename";
    const literal = isAlias ? call.node.arguments[0] : modifierArgument(source, call);
    if (literal === undefined || !source.ts.isStringLiteralLike(literal)) continue;
    if (!contains(contentOf(literal), { start: position, end: position })) continue;
    const labels = isAlias ? aliasesFor(source, usages, literal) : knownModifiers(source);
    const kind = isAlias ? "alias" : "modifier";
    return {
      literal,
      items: [...labels].map((label) => ({ kind, label, text: escapeFor(literal, label) })),
    };
  }
  const { literal, candidates = [] } = namePlaceAt(group, position) ?? {};
  const items = candidates.map(({ name, table, column }): Item => ({
    kind: table && !column ? "table" : "column",
    label: name,
    text: escapeFor(literal!, name),
    detail: table && (column ? describeColumn(table, column) : table.kind),
  }));
  return literal && { literal, items };
}
