// Resolves the schema names that are written in strings: in a column tag, or in `table(…)`.
import { tablePath } from "fromsql/internal";
import type ts from "typescript";
import {
  findTable,
  tableName,
  type Catalog,
  type CatalogColumn,
  type CatalogTable,
} from "../catalog.js";
import { contains } from "../ranges.js";
import { modelAt, type ModelInfo } from "../source/models.js";
import { readersOf } from "../source/rendering.js";
import { contentOf, isWithin } from "../source/source.js";
import { statementsOf } from "../source/statements.js";
import { markerAt } from "../source/type-markers.js";
import { nameArgument, type Usages } from "../source/usages.js";
import { outputsOf, type Output } from "../sql/outputs.js";
import { scopeAt } from "../sql/scope.js";
import type { Context, Group } from "./context.js";

/** A candidate is a table or column that the string could name. */
export interface Candidate {
  readonly name: string;
  readonly table?: CatalogTable | undefined;
  readonly column?: CatalogColumn | undefined;
}

/**
 * Returns the columns of the table that a tag's model is written to or read from. If there is no
 * such table, returns those of the tables that are most like the model.
 */
export function columnsForTag(
  source: Context,
  usages: Usages,
  catalog: Catalog,
  tag: ts.Node,
): Output[] {
  const holdsTag = (model: ModelInfo | undefined): boolean =>
    readersOf(model).some(
      ({ attribute: { declaration } }) => declaration && isWithin(tag, declaration),
    );
  const written = usages.calls
    .filter(({ name, node }) => name === "table" && holdsTag(modelAt(source, node)))
    .flatMap(
      ({ node }) => findTable(catalog, tablePath(markerAt(source, node)?.text("name") ?? "")) ?? [],
    )
    .flatMap(outputsOf);
  const read = usages.queries
    .filter(({ model }) => holdsTag(model))
    .flatMap((query) => statementsOf(source, query).slice(0, 1))
    .flatMap(({ code, shape }) =>
      scopeAt(code, shape.fromAt, catalog).entries.flatMap(({ columns }) => columns),
    );
  if (written.length + read.length > 0) return written.length > 0 ? written : read;
  const siblings =
    usages.models.find(({ model }) => holdsTag(model))?.model.columns.map(({ column }) => column) ??
    [];
  const likeness = (table: CatalogTable): number =>
    table.columns.filter(({ name }) => siblings.includes(name)).length;
  const best = Math.max(...catalog.tables.map(likeness));
  return catalog.tables.filter((table) => likeness(table) === best).flatMap(outputsOf);
}

export function namePlaceAt(
  { source, usages }: Group,
  position: number,
): { literal: ts.StringLiteralLike; candidates: Candidate[] } | undefined {
  const catalog = source.schema?.catalog;
  if (catalog === undefined) return undefined;
  for (const call of usages.calls) {
    const literal = nameArgument(source, call);
    if (!literal || !contains(contentOf(literal), { start: position, end: position })) continue;
    const candidates =
      call.name === "column"
        ? columnsForTag(source, usages, catalog, call.node).flatMap(({ name, origin }) =>
            name === undefined ? [] : { name, ...origin },
          )
        : catalog.tables.map((table) => ({ name: tableName(table), table }));
    return { literal, candidates };
  }
  return undefined;
}
