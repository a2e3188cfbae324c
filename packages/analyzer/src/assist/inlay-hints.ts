import { catalogOf, queriesIn, type Group } from "../describe/context.js";
import type { Range } from "../ranges.js";
import type { ModelInfo } from "../source/models.js";
import { statementsOf } from "../source/statements.js";

export interface InlayHint {
  readonly position: number;
  readonly label: string;
  /** The whole list. Set only if the label is cut short. */
  readonly tooltip?: string;
}

const longestLabel = 48;

function namesIn(model: ModelInfo | undefined, alias = ""): string[] {
  const prefix = alias && `${alias}.`;
  return (model?.members ?? []).flatMap((member) => {
    if ("alias" in member) return namesIn(member.model, member.alias ?? "…");
    return "kind" in member
      ? prefix + (member.column ?? "…")
      : `(…) ${model!.isLone ? "" : member.name}`.trim();
  });
}

/** Returns hints that show the generated SELECT before each FROM in a range. */
export function inlayHints(groups: readonly Group[], { start, end }: Range): InlayHint[] {
  return queriesIn(groups)
    .flatMap(({ source, query }): InlayHint[] => {
      if (query.node.end < start || query.node.pos > end) return [];
      const { dialect } = catalogOf(source);
      const statement = statementsOf(source, query).find(
        ({ shape }) => shape.dialect.name === dialect,
      );
      const names = namesIn(statement?.model ?? query.model);
      if (statement === undefined || names.length === 0) return [];
      const { code, shape, spliced } = statement;
      const verb = code[shape.verbAt];
      if (spliced ? !verb?.isGenerated : !shape.generatesSelect) return [];
      const written = code
        .slice(shape.verbAt)
        .filter(
          ({ isGenerated, around, isLocal }) => !isGenerated && !around && (isLocal || !spliced),
        );
      const from = spliced
        ? written.find(
            ({ text, range }) => /^from$/i.test(text) && range.start >= query.node.template.pos,
          )
        : code[shape.fromAt];
      if (from === undefined) return [];
      const first = spliced ? from : verb!;
      const select = from.text === "from" ? "select" : "SELECT";
      let shown = names.length;
      while (shown > 1 && names.slice(0, shown).join(", ").length > longestLabel) shown--;
      const more = shown < names.length;
      const list = names.slice(0, shown).join(", ") + (more ? `, +${names.length - shown}` : "");
      const hint = { position: from.range.start, ...(more && { tooltip: names.join(", ") }) };
      if (first === from) return [{ ...hint, label: `${select} ${list}` }];
      return [
        { position: first.range.start, label: select },
        { ...hint, label: list },
      ];
    })
    .sort((a, b) => a.position - b.position);
}
