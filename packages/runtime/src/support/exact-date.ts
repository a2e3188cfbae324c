// What a Date that was read has beyond its milliseconds. It is kept in a private field of the
// Date itself, which no comparison or copy sees. A WeakMap would make each Date six times as dear.
import { shared } from "../copies.js";

export interface Remainder {
  /** The Date's time when it was read. One that was changed since has no remainder. */
  readonly time: number;
  /** From 0 to 999. */
  readonly micros: number;
  /** On SQLite, which compares what is stored and not instants: the cell, and the format that read it. */
  readonly stored?: { readonly cell: string | number; readonly format: string | undefined };
}

class Given {
  constructor(date: Date) {
    return date;
  }
}

/** Its base gives the Date back as `this`, and so the field lands there. */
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

/** As `toISOString`, with six digits of a fraction where the Date has microseconds. */
export function exactIso(date: Date): string {
  const micros = remainderOf(date)?.micros;
  const iso = date.toISOString();
  return micros ? `${iso.slice(0, -1)}${String(micros).padStart(3, "0")}Z` : iso;
}
