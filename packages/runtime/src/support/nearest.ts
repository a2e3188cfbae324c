/** Counts the edits between two words. Swapping two neighbouring letters counts as one edit. */
function distance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = last[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swap = swapped ? beforeLast[j - 2]! + 1 : Infinity;
      row.push(Math.min(replace, swap, last[j]! + 1, row[j - 1]! + 1));
    }
    beforeLast = last;
    last = row;
  }
  return last[b.length]!;
}

/** Returns the candidate that is spelt most like `word`, however far off it is. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let least = Infinity;
  for (const candidate of candidates) {
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    if (edits < least) {
      best = candidate;
      least = edits;
    }
  }
  return best;
}

export function isOneEditFrom(a: string, b: string): boolean {
  return Math.abs(a.length - b.length) <= 1 && distance(a.toLowerCase(), b.toLowerCase()) === 1;
}

/** Returns the candidate of which `word` is plausibly a misspelling, if there is one. */
export function likelyMeant(word: string, candidates: Iterable<string>): string | undefined {
  const best = nearest(word, candidates);
  if (best === undefined) return undefined;
  const length = Math.max(word.length, best.length);
  // Two edits can turn a short word into an unrelated one, such as "age" into "name".
  const allowed = length <= 4 ? 1 : Math.ceil(length / 3);
  return distance(word.toLowerCase(), best.toLowerCase()) <= allowed ? best : undefined;
}
