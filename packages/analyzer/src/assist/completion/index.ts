import { isName } from "fromsql/internal";
import { spotsAt, type Spot, type View } from "../../describe/spots.js";
import type { Range } from "../../ranges.js";
import { contentOf } from "../../source/source.js";
import { offerAt, type Offer } from "./in-sql.js";
import { completeString } from "./in-strings.js";
import { Place, type Item } from "./place.js";
import { labelItems } from "./values.js";

export interface Completions {
  /** The text that a chosen item replaces. */
  readonly range: Range;
  /** The items, likeliest first. They depend on what is typed, so ask again as that grows. */
  readonly items: readonly Item[];
  /**
   * Whether Enter should start a new line unless an item was picked. This is so when nothing is
   * typed yet, or when the typed word is whole as it is.
   */
  readonly leavesEnter: boolean;
}

function distinct(items: readonly Item[]): Item[] {
  const seen = new Set<string>();
  return items.filter(({ text }) => seen.size < seen.add(text).size);
}

/** Keeps the items that are in every offer, since a fragment must suit each query that uses it. */
function inAll([first, ...others]: readonly Offer[]): Offer {
  const sets = others.map(({ items }) => new Set(items.map(({ text }) => text)));
  return {
    ...first!,
    items: distinct(first!.items.filter(({ text }) => sets.every((set) => set.has(text)))),
  };
}

function inQuotes(spots: readonly Spot[], position: number): Completions | undefined {
  const { written, open, text } = spots[0]!.piece!;
  if (!text.startsWith("'") || (!open && position === written.end)) return undefined;
  const { items } = inAll(spots.map((spot) => ({ items: labelItems(new Place(spot, ""), true) })));
  const range = { start: written.start + 1, end: open ? position : written.end - 1 };
  const closed = items.map((item) => ({ ...item, text: item.text + (open ? "'" : "") }));
  return items.length > 0 ? { range, items: closed, leavesEnter: false } : undefined;
}

/** `trigger` is the character that made the editor ask, if any did. */
export function complete(view: View, position: number, trigger?: string): Completions | undefined {
  const inString = trigger === " " || trigger === ":" ? undefined : completeString(view, position);
  if (inString)
    return {
      range: contentOf(inString.literal),
      items: distinct(inString.items),
      leavesEnter: false,
    };
  const spots = spotsAt(view, position);
  const { piece } = spots[0] ?? {};
  if (piece?.kind === "string" && trigger !== " ") return inQuotes(spots, position);
  if (spots.length === 0 || (piece && !isName(piece))) return undefined;

  const { text } = view.source.file;
  // A word that starts at the cursor is not the one that is being typed, unless the user has asked.
  if (trigger === " " && piece) return undefined;
  // An open quote runs on to the end of the template.
  const range = {
    start: piece?.written.start ?? position,
    end: !piece || piece.open ? position : piece.written.end,
  };
  const typed = text.slice(range.start, position);
  const { items, isDue, isOpen } = inAll(spots.map((spot) => offerAt(new Place(spot, typed))));
  const isIndent = /(?:^|\s)\s$/.test(text.slice(Math.max(position - 2, 0), position));
  if (trigger !== undefined && (!isDue || (trigger === " " && isIndent))) return undefined;
  const word = typed.toLowerCase();
  const isWhole = items.some(
    (item) => item.text.toLowerCase() === word && item.kind !== "function",
  );
  // Three letters of a keyword are hardly an alias.
  const isMadeUp =
    isOpen === true &&
    (word.length < 3 || !items.some((item) => item.text.toLowerCase().startsWith(word)));
  return {
    range,
    items,
    leavesEnter: word === "" ? trigger === " " : isWhole || isMadeUp || endsPhrase(items, word),
  };
}

/** Whether `word` is the first word of a keyword phrase, as ORDER is of ORDER BY. */
function endsPhrase(items: readonly Item[], word: string): boolean {
  return items.some(
    ({ kind, text }) => kind === "keyword" && text.toLowerCase().startsWith(`${word} `),
  );
}
