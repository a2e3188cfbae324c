import { kindsOf } from "../../rows/reading.js";
import type { Cells, Reading } from "../../rows/result.js";
import type { Compiled } from "./engine.js";

/** These get the same value or error from an INTEGER, whether it comes as a bigint or as a number. */
const indifferentKinds = new Set<unknown>([
  "int",
  "float",
  "boolean",
  "timestamp",
  "date",
  "bytes",
]);

/**
 * Only a bigint shows every digit of an INTEGER, and tells it from a REAL, but making one takes time.
 * So a read gets numbers once its model is known to need no more, where the other columns are declared as text.
 */
export class IntegerMode {
  readonly #handle: Compiled;
  #isExact = true;
  #judged: Reading<unknown> | undefined;
  /** Set where numbers will do for the judged reading: the columns in which one would be in doubt. */
  #texts: number[] | undefined;

  constructor(handle: Compiled) {
    this.#handle = handle;
    handle.safeIntegers(true);
  }

  /** Call it before each run. Without a reading, integers are exact. */
  choose(reading?: Reading<unknown>): void {
    const isExact = this.#texts === undefined || reading !== this.#judged;
    if (isExact !== this.#isExact) this.#handle.safeIntegers((this.#isExact = isExact));
  }

  /** Call it after a read's `decoder`. */
  judge(reading: Reading<unknown>): void {
    if (this.#judged !== undefined) return;
    const kinds = kindsOf(reading);
    if (kinds.length === 0) return;
    const columns = this.#handle.columns();
    const texts = [...kinds.keys()].filter((at) => !indifferentKinds.has(kinds[at]));
    this.#judged = reading;
    if (texts.every((at) => /char|clob|text/i.test(columns[at]!.type ?? ""))) this.#texts = texts;
  }

  /** A UNION can put a number into a column that is declared as text. The read is then made again, and exact from there on. */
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
