// Decides whether a name that the engine lacks may be defined by a platform or an extension.
import { isOneEditFrom } from "fromsql/internal";
import type { Gaps } from "../../catalog.js";
import { platforms } from "./index.js";

/** Lists the missing extensions that no platform describes. They may define nearly anything. */
export function unknownExtensions({ lacks }: Pick<Gaps, "lacks">): string[] {
  return lacks.filter((name) => !platforms.some(({ extensions }) => extensions?.test(name)));
}

/**
 * Whether a missing name may belong to a platform or extension. `known` lists the existing names of
 * the same kind. A name that is a single edit from one of those counts as a typo, even if an
 * unknown extension is installed.
 */
export function mayBeOwned(
  gaps: Pick<Gaps, "lacks" | "platforms">,
  { kind, name, qualifier }: { kind: string; name: string; qualifier?: string | undefined },
  known: readonly string[],
): boolean {
  const names = [name, qualifier ?? []].flat().map((each) => each.toLowerCase());
  const used = platforms.filter((each) => gaps.platforms.includes(each.name));
  if (used.some(({ owns }) => names.some((each) => owns?.test(each)))) return true;
  const unknown = unknownExtensions(gaps);
  if (kind !== "table")
    return unknown.length > 0 && !known.some((each) => isOneEditFrom(each, name));
  return (
    unknown.length > 0 &&
    (qualifier !== undefined
      ? !known.some((each) => isOneEditFrom(each, name))
      : unknown.some((each) => name.startsWith(each.replace(/^pg_?/, "")) || name.startsWith(each)))
  );
}
