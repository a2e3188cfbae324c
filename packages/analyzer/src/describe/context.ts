import { emptyCatalog, type Catalog } from "../catalog.js";
import { Schema } from "../engines/schema.js";
import { likelyDialect } from "../source/possible-dialects.js";
import type { Source } from "../source/source.js";
import type { QueryUsage, Usages } from "../source/usages.js";
import { Renames } from "../sql/renamed-names.js";

/** A file, and the schema that its config names. */
export interface Context extends Source {
  readonly schema: Schema | undefined;
}

/** The uses in one file that have one database. */
export interface Group {
  readonly source: Context;
  readonly usages: Usages;
}

/** A query, with what it is read in. */
export interface Placed {
  readonly source: Context;
  readonly query: QueryUsage;
}

export function queriesIn(groups: readonly Group[]): Placed[] {
  return groups.flatMap(({ source, usages }) => usages.queries.map((query) => ({ source, query })));
}

/** Without a schema there are still keywords and aliases. */
export function catalogOf(source: Context): Catalog {
  return source.schema?.catalog ?? emptyCatalog(likelyDialect(source));
}

export function renamesOf(source: Context): Renames {
  return new Renames(catalogOf(source), source.schema?.definitions);
}
