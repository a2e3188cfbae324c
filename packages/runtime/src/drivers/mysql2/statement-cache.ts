import type { Parameter } from "../../statement/text-dialect.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import { ColumnType, typeOf } from "./columns.js";
import type { Prepared } from "./wire.js";

/** A server holds 16,382 by default, for all of its 151 connections together. */
const mostStatements = 100;
/** Of their texts. */
const mostBytes = 256 * 1024;

interface Entry {
  readonly prepared: Prepared;
  /** Those of its runs so far. NULL fits any, and settles none. */
  readonly types: number[];
}

function adopts({ types }: Entry, params: readonly Parameter[]): boolean {
  for (let at = 0; at < params.length; at++) {
    const type = typeOf(params[at]!);
    if (type !== types[at] && type !== ColumnType.null && types[at] !== ColumnType.null)
      return false;
  }
  for (let at = 0; at < params.length; at++)
    if (params[at] !== null) types[at] = typeOf(params[at]!);
  return true;
}

function typedKey(text: string, params: readonly Parameter[]): string {
  return `${params.map(typeOf).join()}\0${text}`;
}

/** The statements that are prepared in one session. Since 8.0.22, MySQL's keep the parameter types of an earlier run. */
export class StatementCache {
  readonly #close: (prepared: Prepared) => void;
  #capacity = mostStatements;
  #known: BoundedCache<string, Entry>;

  constructor(close: (prepared: Prepared) => void) {
    this.#close = close;
    this.#known = this.#empty();
  }

  get(text: string, params: readonly Parameter[]): Prepared | undefined {
    const first = this.#known.get(text);
    return first && adopts(first, params)
      ? first.prepared
      : this.#known.get(typedKey(text, params))?.prepared;
  }

  /** Gives whether it is kept. */
  keep(text: string, params: readonly Parameter[], prepared: Prepared): boolean {
    if (this.#capacity === 0 || !this.#known.admits(text.length)) return false;
    const key = this.#known.get(text) ? typedKey(text, params) : text;
    this.#known.set(key, { prepared, types: params.map(typeOf) }, text.length);
    return true;
  }

  clear(): void {
    this.#known.clear();
  }

  /** The server has no room for more. Drops them all, and keeps half as many from now on. */
  giveWay(): void {
    this.clear();
    this.#capacity >>= 1;
    this.#known = this.#empty();
  }

  #empty(): BoundedCache<string, Entry> {
    return new BoundedCache(this.#capacity, {
      bytes: mostBytes,
      onEvict: ({ prepared }) => this.#close(prepared),
    });
  }
}
