// Builds a statement of which the model's own SQL, or pagination, supplies a part.
import { ColumnTag, Trait } from "../model/column.js";
import { ComputedTag, invalidModel, TablenameTag, type ModelDefinition } from "../model/model.js";
import { collect, expand, stretchOf, type Piece, type Walk } from "./expand.js";
import { SqlFragment, type Fragment, type FragmentParts } from "./fragment.js";
import { enclosable, spliceSelect, type Selected } from "./select-list.js";
import type { CellKind, TextDialect } from "./text-dialect.js";

/** A wrapping is the SQL that goes before and after a query. */
export interface Wrapping {
  readonly before: Fragment;
  readonly after: Fragment;
  /** Throws if the query cannot be wrapped in this way. */
  check(query: readonly Piece[]): void;
}

export interface Composition {
  readonly model: ModelDefinition;
  readonly wrapping?: Wrapping | undefined;
}

export const namelessMessage =
  'A lone column tag needs the name of its column for a generated SELECT, as in column.text("name"). For an expression, write the SELECT.';

export function cellKind(
  kind: CellKind,
  modifier: string | null | undefined,
  isArray: boolean,
): CellKind {
  if (isArray) return "array";
  return kind === "plain" && modifier?.startsWith("json") ? "json" : kind;
}

export function kindOfTag({ kind, modifier, traits }: ColumnTag): CellKind {
  return cellKind(kind, modifier, (traits & Trait.array) !== 0);
}

const partsOf = (fragment: unknown): FragmentParts => SqlFragment.partsOf(fragment)!;

/** Returns the column tag or the model that a tag reads its value with. */
function contentOf(tag: ModelDefinition["tags"][number]): ColumnTag | ModelDefinition {
  if (tag instanceof ComputedTag) return tag.of;
  return tag instanceof TablenameTag ? tag.model : tag;
}

/**
 * Returns a cache key that is equal for models that generate the same text. The model's SQL is
 * visited in the same order as in `listOf`.
 */
function keyOfModel({ names, tags, isLone }: ModelDefinition, walk: Walk): string {
  let key = isLone ? "!{" : "{";
  for (let at = 0; at < tags.length; at++) {
    const tag = tags[at]!;
    const name =
      tag instanceof TablenameTag
        ? tag.alias
        : (tag instanceof ColumnTag && tag.name) || names[at]!;
    key += `${name.length}:${name}`;
    if (tag instanceof ComputedTag) key += tag.is + collect(partsOf(tag.sql), walk);
    const content = contentOf(tag);
    key += content instanceof ColumnTag ? `${kindOfTag(content)};` : keyOfModel(content, walk);
  }
  return `${key}}`;
}

/** Works like `collect`, for the SQL that a composition adds. */
export function collectComposed({ model, wrapping }: Composition, walk: Walk): string {
  const key = keyOfModel(model, walk);
  return wrapping
    ? key + collect(partsOf(wrapping.before), walk) + collect(partsOf(wrapping.after), walk)
    : key;
}

function listOf(
  { names, tags, isLone }: ModelDefinition,
  piecesOf: (fragment: unknown) => Piece[],
  prefix = "",
  alias?: string,
): Selected<Piece>[] {
  return tags.flatMap((tag, at): Selected<Piece>[] => {
    const name = names[at]!;
    const path = prefix + names[at];
    if (tag instanceof TablenameTag)
      return listOf(tag.model, piecesOf, isLone ? prefix : `${path}.`, tag.alias);
    if (tag instanceof ColumnTag) {
      if (isLone && tag.name === undefined) throw invalidModel(namelessMessage);
      return [{ name: tag.name ?? name, path, alias, kind: kindOfTag(tag) }];
    }
    const sql = piecesOf(tag.sql);
    if (tag.of instanceof ColumnTag) return [{ name, path, sql, kind: kindOfTag(tag.of) }];
    const nested = { isOne: tag.is === "one", list: listOf(tag.of, piecesOf, `${path}.`) };
    return [{ name, path, sql, kind: "rows", nested }];
  });
}

/** Returns the tokens of the whole statement. Call this right after its parts were collected. */
export function compose(
  parts: FragmentParts,
  { model, wrapping }: Composition,
  dialect: TextDialect,
): readonly Piece[] {
  let count = 0;
  const numbered = (own: FragmentParts): Piece[] =>
    expand(own, dialect).map((piece) =>
      piece.kind === "value" ? { ...piece, valueAt: count++ } : piece,
    );
  const piecesOf = (fragment: unknown): Piece[] => numbered(partsOf(fragment));
  const own = numbered(parts);
  const lex = (text: string): Piece[] => stretchOf(text, true, dialect);
  const query = spliceSelect(own, listOf(model, piecesOf), { dialect, lex });
  wrapping?.check(own);
  return wrapping
    ? [...piecesOf(wrapping.before), ...enclosable(query), ...piecesOf(wrapping.after)]
    : query;
}
