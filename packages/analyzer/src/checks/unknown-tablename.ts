import {
  findAlias,
  nearest,
  quote,
  quoteAll,
  readFromClause,
  type FromClause,
} from "fromsql/internal";
import { catalogOf, renamesOf, type Context } from "../describe/context.js";
import type { Check, FindingKind, Found } from "../reports/check.js";
import { checkStatements } from "../reports/variants.js";
import { aliasLiteral, isJoin, type PartInfo } from "../source/models.js";
import { contentOf, escapeFor, isWithin, rangeOf } from "../source/source.js";
import { isSureBefore } from "../source/statements.js";
import type { QueryUsage } from "../source/usages.js";
import { scopeAt, type Scope } from "../sql/scope.js";
import { aliasesIn } from "../sql/tokens.js";

function report(
  source: Context,
  query: QueryUsage,
  part: PartInfo,
  clause: FromClause,
  { entries }: Scope,
): Found {
  const alias = part.alias!;
  const literal = aliasLiteral(source, part);
  const aliases = aliasesIn(clause);
  const taken = query.model!.parts.map((each) => each.alias?.toLowerCase());
  const renamed = renamesOf(source).entry(entries, alias)?.name;
  const meant =
    renamed ??
    nearest(
      alias,
      aliases.filter((each) => !taken.includes(each.toLowerCase())),
    );
  const isInline = literal !== undefined && isWithin(literal, query.node.tag);
  const fixes =
    meant !== undefined && literal && (renamed || literal.getSourceFile() === source.file)
      ? [
          {
            title: `Change the tablename to ${quote(meant)}`,
            edits: [{ ...contentOf(literal), text: escapeFor(literal, meant) }],
            file: literal.getSourceFile(),
            isOnlyAnswer: renamed !== undefined,
          },
        ]
      : [];
  return {
    range: rangeOf(isInline ? literal : (query.call?.arguments[0] ?? query.node.tag)),
    message:
      `The tablename ${quote(alias)} of the attribute ${quote(part.name)} is no table or alias in this query, ` +
      `which has ${quoteAll(aliases)}. Use one of those, or give the table this alias in the query.`,
    fixes,
  };
}

const check: Check = (source, { queries }) =>
  queries
    .filter(({ model }) => isJoin(model))
    .flatMap((query) =>
      checkStatements(source, query, (statement) => {
        if (!statement.shape.generatesSelect) return [];
        const clause = readFromClause(statement.code, statement.shape.fromAt);
        if (aliasesIn(clause).length === 0 || !isSureBefore(statement, clause.end)) return [];
        return query
          .model!.parts.filter(({ alias }) => alias !== undefined && !findAlias(clause, alias))
          .map((part) =>
            report(
              source,
              query,
              part,
              clause,
              scopeAt(statement.code, statement.shape.fromAt, catalogOf(source)),
            ),
          );
      }),
    );

export const unknownTablename = {
  code: "unknown-tablename",
  number: 770005,
  severity: "error",
  summary: "A tablename is no table or alias in the query",
  check,
} as const satisfies FindingKind;
