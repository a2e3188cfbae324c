// A Date holds only milliseconds, so the extra precision that was read from the database is kept in
// a private field of the Date itself, which no comparison or copy sees. A WeakMap would make each
// Date six times as expensive.
import { shared } from "../copies.js";

export interface Remainder {
  /** The Date's time when it was read. A Date that has been changed since loses its remainder. */
  readonly time: number;
  /** The microseconds beyond the last millisecond, from 0 to 999. */
  readonly micros: number;
  /**
   * The original cell and the format that read it. SQLite needs them because it compares stored
   * values and not instants.
   */
  readonly stored?: { readonly cell: string | number; readonly format: string | undefined };
}

class Given {
  constructor(date: Date) {
    return date;
  }
}

/** The base constructor returns the Date as `this`, so the private field is added to the Date. */
class OwnStamp extends Given {
  #remainder: Remainder;

  constructor(date: Date, remainder: Remainder) {
    super(date);
    this.#remainder = remainder;
  }

  static of(date: object): Remainder | undefined {
    return #remainder in date ? date.#remainder : undefined;
  }
}

const Stamp = shared("Stamp", OwnStamp);

/** Creates a Date that remembers its microseconds and, for SQLite, the cell it was read from. */
export function exactDate(time: number, micros: number, stored?: Remainder["stored"]): Date {
  const date = new Date(time);
  if (stored) new Stamp(date, { time, micros, stored });
  else if (micros !== 0) new Stamp(date, { time, micros });
  return date;
}

export function remainderOf(date: Date): Remainder | undefined {
  const remainder = Stamp.of(date);
  return remainder?.time === date.getTime() ? remainder : undefined;
}

/** Works like `toISOString`, but writes six fractional digits if the Date has microseconds. */
export function exactIso(date: Date): string {
  const micros = remainderOf(date)?.micros;
  const iso = date.toISOString();
  return micros ? `${iso.slice(0, -1)}${String(micros).padStart(3, "0")}Z` : iso;
}
