import {
  findAlias,
  nameOf,
  nearest,
  quote,
  quoteAll,
  readFromClause,
  type FromClause,
} from "fromsql/internal";
import { aliasLiteral, isJoin, type PartInfo } from "../source/models.js";
import type { QuerySite } from "../source/sites.js";
import { contentOf, escapeFor, isWithin, rangeOf, type Source } from "../source/source.js";
import { isSureBefore } from "../source/statements.js";
import { checkStatements, type Check, type Found } from "./check.js";

export function aliasesIn({ relations }: FromClause): string[] {
  return relations.flatMap(({ path }) => path.slice(-1).map(nameOf));
}

function report(source: Source, query: QuerySite, part: PartInfo, clause: FromClause): Found {
  const alias = part.alias!;
  const literal = aliasLiteral(source, part);
  const aliases = aliasesIn(clause);
  const taken = query.model!.parts.map((each) => each.alias?.toLowerCase());
  const meant = nearest(
    alias,
    aliases.filter((each) => !taken.includes(each.toLowerCase())),
  );
  const isInline = literal !== undefined && isWithin(literal, query.node.tag);
  const fixes =
    meant !== undefined && literal?.getSourceFile() === source.file
      ? [
          {
            title: `Change the tablename to ${quote(meant)}`,
            edits: [{ ...contentOf(literal), text: escapeFor(literal, meant) }],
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

export const unknownTablename: Check = (source, { queries }) =>
  queries
    .filter(({ model }) => isJoin(model))
    .flatMap((query) =>
      checkStatements(source, query.node, (statement) => {
        if (!statement.shape.generatesSelect) return [];
        const clause = readFromClause(statement.code, statement.shape.verbAt);
        if (aliasesIn(clause).length === 0 || !isSureBefore(statement, clause.end)) return [];
        return query
          .model!.parts.filter(({ alias }) => alias !== undefined && !findAlias(clause, alias))
          .map((part) => report(source, query, part, clause));
      }),
    );
