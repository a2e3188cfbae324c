import { emptyCatalog, type Catalog } from "../catalog.js";
import { Schema } from "../engines/schema.js";
import { likelyDialect } from "../source/possible-dialects.js";
import type { Source } from "../source/source.js";
import type { QueryUsage, Usages } from "../source/usages.js";
import { Renames } from "../sql/renamed-names.js";

/** A context is a file together with the schema that its config names. */
export interface Context extends Source {
  readonly schema: Schema | undefined;
}

/** A group holds those uses of fromsql in one file that share a database. */
export interface Group {
  readonly source: Context;
  readonly usages: Usages;
}

/** Pairs a query with the context in which it is read. */
export interface Placed {
  readonly source: Context;
  readonly query: QueryUsage;
}

export function queriesIn(groups: readonly Group[]): Placed[] {
  return groups.flatMap(({ source, usages }) => usages.queries.map((query) => ({ source, query })));
}

/** Returns the schema's catalog, or an empty one, so that keywords and aliases work without it. */
export function catalogOf(source: Context): Catalog {
  return source.schema?.catalog ?? emptyCatalog(likelyDialect(source));
}

export function renamesOf(source: Context): Renames {
  return new Renames(catalogOf(source), source.schema?.definitions);
}
