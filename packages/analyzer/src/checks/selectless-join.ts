import {
  foldedName,
  quote,
  readFromClause,
  type FromClause,
  type TextDialect,
} from "fromsql/internal";
import type { Context } from "../describe/context.js";
import { descriptionOf, isDescribed } from "../describe/descriptions.js";
import type { Fix } from "../ranges.js";
import type { Check, FindingKind } from "../reports/check.js";
import { checkStatements } from "../reports/variants.js";
import { isFlat } from "../source/models.js";
import { inQuotesOf } from "../source/style.js";
import { isReference, rangeOf } from "../source/source.js";
import { referTo } from "../source/imports.js";
import type { SourcePiece } from "../source/pieces.js";
import { isSureBefore } from "../source/statements.js";
import type { QueryUsage } from "../source/usages.js";

const message =
  "This join is read into a flat model, whose generated columns name no table and may be ambiguous. " +
  'Say which table they come from, with tablename("alias", Model), or use a join model of several.';

function selectFixes(
  source: Context,
  query: QueryUsage,
  clause: FromClause,
  dialect: TextDialect,
): Fix[] {
  const model = query.call?.arguments[0];
  if (model === undefined || !isReference(source, model)) return [];
  const initial = model.getText().split(".").at(-1)![0]!.toLowerCase();
  // An unquoted alias takes the letter case that the database folds it to.
  const aliases = clause.relations
    .flatMap(({ path }) => path.slice(-1))
    .map((token) => foldedName(token, dialect))
    .sort((a, b) => Number(b.startsWith(initial)) - Number(a.startsWith(initial)));
  const tablename = referTo(source, "tablename", query.node);
  return aliases.map((alias) => {
    const text = `${tablename.name}(${inQuotesOf(source.file, quote(alias))}, ${model.getText()})`;
    return {
      title: `Select the columns of ${quote(alias)}`,
      edits: [...tablename.edits, { ...rangeOf(model), text }],
    };
  });
}

const check: Check = (source, { queries }) =>
  queries
    .filter(({ model }) => isFlat(model) && model.columns.length > 0 && !model.isLone)
    .flatMap((query) =>
      checkStatements(source, query, (statement) => {
        const { code, shape } = statement;
        // An engine knows whether a column really is ambiguous, and says so as invalid-sql.
        const described = shape.generatesSelect
          ? descriptionOf(source, query, statement)
          : "pending";
        if (described === "pending" || isDescribed(described)) return [];
        const clause = readFromClause(code, shape.fromAt);
        const join = clause.join as SourcePiece | undefined;
        if (join === undefined || !isSureBefore(statement, shape.verbAt)) return [];
        // After unknown SQL, which may end the FROM clause, a comma can be any comma.
        if (join.text === "," && !isSureBefore(statement, code.indexOf(join))) return [];
        const fixes = selectFixes(source, query, clause, shape.dialect);
        return [{ range: join.range, message, fixes }];
      }),
    );

export const selectlessJoin = {
  code: "selectless-join",
  number: 770003,
  severity: "warning",
  summary: "A join is read into a flat model, whose generated columns may be ambiguous",
  check,
} as const satisfies FindingKind;
