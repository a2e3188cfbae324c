import { kindsOf } from "../../rows/reading.js";
import type { Cells, Reading } from "../../rows/result.js";
import type { Compiled } from "./engine.js";

/**
 * These kinds get the same value or error from an INTEGER, whether it comes as a bigint or a
 * number.
 */
const indifferentKinds = new Set<unknown>([
  "int",
  "float",
  "boolean",
  "timestamp",
  "date",
  "bytes",
]);

/**
 * Chooses whether a statement returns INTEGERs as bigints. Only a bigint shows every digit and
 * tells an INTEGER from a REAL, but making one takes time. So a read gets numbers once each column
 * is known to be of an indifferent kind, or declared as text.
 */
export class IntegerMode {
  readonly #handle: Compiled;
  #isExact = true;
  #judged: Reading<unknown> | undefined;
  /**
   * The indexes of the columns in which a number would be in doubt. Missing unless numbers are
   * enough for the judged reading.
   */
  #texts: number[] | undefined;

  constructor(handle: Compiled) {
    this.#handle = handle;
    handle.safeIntegers(true);
  }

  /** Sets the mode, and must be called before each run. Without a reading, integers are exact. */
  choose(reading?: Reading<unknown>): void {
    const isExact = this.#texts === undefined || reading !== this.#judged;
    if (isExact !== this.#isExact) this.#handle.safeIntegers((this.#isExact = isExact));
  }

  /** Decides whether numbers are enough for this reading. Call this after the reading's `decoder`. */
  judge(reading: Reading<unknown>): void {
    if (this.#judged !== undefined) return;
    const kinds = kindsOf(reading);
    if (kinds.length === 0) return;
    const columns = this.#handle.columns();
    const texts = [...kinds.keys()].filter((at) => !indifferentKinds.has(kinds[at]));
    this.#judged = reading;
    if (texts.every((at) => /char|clob|text/i.test(columns[at]!.type ?? ""))) this.#texts = texts;
  }

  /**
   * Whether a row has a number in a column that is declared as text, as a UNION can cause. The
   * caller then repeats the read, and integers are exact from there on.
   */
  isInDoubt(cells: Cells): boolean {
    if (this.#isExact) return false;
    const texts = this.#texts!;
    for (let at = 0; at < texts.length; at++) {
      if (typeof cells[texts[at]!] !== "number") continue;
      this.#texts = undefined;
      return true;
    }
    return false;
  }
}
