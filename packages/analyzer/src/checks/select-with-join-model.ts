import { keyOf, selectWithJoinModelMessage, skipBrackets } from "fromsql/internal";
import type { Fix } from "../ranges.js";
import type { Check, FindingKind } from "../reports/check.js";
import { checkStatements } from "../reports/variants.js";
import { isJoin } from "../source/models.js";
import type { Source } from "../source/source.js";
import { isSureBefore, type Statement } from "../source/statements.js";
import { compounds } from "../sql/select-parts.js";

function dropSelect({ file }: Source, { code, shape }: Statement): Fix[] {
  const select = code[shape.verbAt]!;
  // Without its DISTINCT the query would give other rows.
  if (keyOf(select) !== "SELECT" || keyOf(code[shape.verbAt + 1]) === "DISTINCT") return [];
  let at = shape.verbAt;
  while (at < code.length && (keyOf(code[at]) !== "FROM" || keyOf(code[at - 1]) === "DISTINCT")) {
    if (compounds.has(keyOf(code[at]))) return [];
    at = keyOf(code[at]) === "(" ? skipBrackets(code, at) : at + 1;
  }
  const from = code[at];
  if (!from?.isTyped || !select.isTyped || !code.slice(0, at).every(({ unknown }) => !unknown))
    return [];
  const edit = { start: select.range.start, end: from.range.start, text: "" };
  // An odd number of backticks means that the two words are in different templates.
  const crossesTemplates = file.text.slice(edit.start, edit.end).split("`").length % 2 === 0;
  return crossesTemplates ? [] : [{ title: "Remove the SELECT list", edits: [edit] }];
}

const check: Check = (source, { queries }) =>
  queries
    .filter(({ model }) => isJoin(model))
    .flatMap((query) =>
      checkStatements(source, query, (statement) => {
        const { verbAt, generatesSelect } = statement.shape;
        const verb = statement.code[verbAt];
        if (generatesSelect || verb === undefined || !isSureBefore(statement, verbAt + 1))
          return [];
        const fixes = dropSelect(source, statement);
        return [{ range: verb.range, message: selectWithJoinModelMessage, fixes }];
      }),
    );

export const selectWithJoinModel = {
  code: "select-with-join-model",
  number: 770004,
  severity: "error",
  summary: "A join model's query does not leave the SELECT to be generated",
  check,
} as const satisfies FindingKind;
