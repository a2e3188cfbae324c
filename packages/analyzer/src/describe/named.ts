// Finds the table, column or other SQL object that is named at a position of a file.

import { sameName } from "../catalog.js";
import { contains, type Range } from "../ranges.js";
import { contentOf, rangeOf } from "../source/source.js";
import { meaningAt, type Meaning } from "../sql/meaning.js";
import { catalogOf, type Context } from "./context.js";
import { columnsForTag, namePlaceAt } from "./names-in-strings.js";
import { spotsAt, type Spot, type View } from "./spots.js";

export interface Named {
  readonly source: Context;
  readonly meaning: Meaning;
  readonly range: Range;
  /** The place in the statement. Set only if the name is written in SQL. */
  readonly spot?: Spot;
}

/** Returns what is named at a position, whether in SQL, in a column tag or in `table(…)`. */
export function namedAt(view: View, position: number): Named | undefined {
  const { source } = view;
  const { literal, candidates = [] } = namePlaceAt(view, position) ?? {};
  const { table, column } =
    candidates.find(({ name }) => sameName(catalogOf(source), name, literal!.text)) ?? {};
  if (table) {
    const meaning: Meaning = column
      ? { is: "column", origins: [{ table, column }], token: undefined }
      : { is: "table", table };
    return { source, meaning, range: contentOf(literal!) };
  }
  for (const spot of spotsAt(view, position)) {
    const meaning = spot.piece && meaningAt(spot.statement.code, spot.at, spot.catalog);
    if (!meaning) continue;
    const { start, end } = spot.piece!.written;
    return { source: spot.source, meaning, range: { start, end }, spot };
  }
  return undefined;
}

/** Returns the column of the attribute whose name is at a position. */
export function attributeAt({ source, usages }: View, position: number): Named | undefined {
  const catalog = catalogOf(source);
  for (const { declaration, column = "" } of usages.models.flatMap(({ model }) => model.columns)) {
    const name =
      declaration?.getSourceFile() === source.file && source.ts.getNameOfDeclaration(declaration);
    if (!name || !contains(rangeOf(name), { start: position, end: position })) continue;
    const origins = columnsForTag(source, usages, catalog, name).flatMap(
      ({ name: own = "", origin }) => (origin && sameName(catalog, own, column) ? origin : []),
    );
    return { source, meaning: { is: "column", origins, token: undefined }, range: rangeOf(name) };
  }
  return undefined;
}
