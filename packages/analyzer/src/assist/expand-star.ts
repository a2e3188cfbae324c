import { keyOf } from "fromsql/internal";
import { spotsAt, type View } from "../describe/spots.js";
import type { Fix } from "../ranges.js";
import { clauseAt } from "../sql/clauses.js";
import { endsOperand } from "../sql/keywords.js";
import { entryNamed, scopeAt } from "../sql/scope.js";
import { qualifierOf, spell } from "../sql/tokens.js";

/** Offers to replace `*` with its columns, but only where that is sure to give the same result. */
export function expandStar(view: View, position: number): Fix[] {
  const texts = spotsAt(view, position).map(
    ({ statement: { code }, at: after, piece, catalog }) => {
      const near = piece ? [after + 2] : [after, after - 1, after + 1];
      const at = near.find(
        (each) =>
          keyOf(code[each]) === "*" &&
          !endsOperand(code, each - 1) &&
          code[each]!.isExact &&
          Math.abs(code[each]!.written.start - position) <= (piece?.text.length ?? 0) + 1,
      );
      const clause = at === undefined ? undefined : clauseAt(code, at);
      if (
        at === undefined ||
        clause!.openers.length > 0 ||
        !/^(?:SELECT|RETURNING)$/.test(clause!.name)
      )
        return undefined;
      const scope = scopeAt(code, at, catalog);
      const qualifier = qualifierOf(code, at);
      const entries = qualifier
        ? [entryNamed(scope, qualifier, catalog) ?? []].flat()
        : scope.entries.filter(
            ({ alias }) => !alias || clause!.level.includes(code.indexOf(alias as never)),
          );
      // A join may merge columns, and an unknown part may bring more tables.
      const mayDiffer =
        !qualifier &&
        clause!.level.some(
          (each) => /^(?:USING|NATURAL)$/.test(keyOf(code[each])) || code[each]!.unknown,
        );
      const isKnown = entries.every(
        ({ alias, columns }) => alias && columns.every(({ name }) => name !== undefined),
      );
      if (entries.length === 0 || mayDiffer || !isKnown) return undefined;
      const names = entries.flatMap(({ alias, columns }) =>
        columns.map(
          ({ name }) =>
            (qualifier || entries.length > 1 ? `${alias!.text}.` : "") + spell(catalog, name!),
        ),
      );
      return {
        start: code[qualifier ? at - 2 : at]!.written.start,
        end: code[at]!.written.end,
        text: names.join(", "),
      };
    },
  );
  const [first] = texts;
  return first && texts.every((each) => each?.text === first.text)
    ? [{ title: "Expand * into its columns", edits: [first] }]
    : [];
}
