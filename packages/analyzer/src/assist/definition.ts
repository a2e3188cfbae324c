import { namedAt } from "../describe/named.js";
import { writtenAt, type View } from "../describe/spots.js";
import type { Range } from "../ranges.js";
import type { SourcePiece } from "../source/pieces.js";
import type { Definition } from "../sql/definitions.js";

/** Returns where the name at a position is defined, and the name's range in this file. */
export function definition(
  view: View,
  position: number,
): { range: Range; target: Definition } | undefined {
  const named = namedAt(view, position);
  if (named === undefined) return undefined;
  const { meaning, range, source } = named;
  if (meaning.token) return { range, target: writtenAt(meaning.token as SourcePiece) };
  const definitions = source.schema?.definitions;
  const [origin] = meaning.is === "column" ? meaning.origins : [];
  let target: Definition | undefined;
  if (meaning.is === "table") target = definitions?.find(meaning.table);
  else if ("name" in meaning) target = definitions?.findRoutine(meaning.name);
  else if (origin) target = definitions?.find(origin.table, origin.column.name);
  return target && { range, target };
}
