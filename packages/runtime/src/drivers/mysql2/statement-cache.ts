import type { Parameter } from "../../statement/text-dialect.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import { ColumnType, typeOf } from "./columns.js";
import type { Prepared } from "./wire.js";

/** The limit for each session. By default a server holds 16,382 for all of its 151 connections. */
const mostStatements = 100;
/** The limit on the total size of the cached statements' SQL. */
const mostBytes = 256 * 1024;

interface Entry {
  readonly prepared: Prepared;
  /** The parameter types of the statement's runs so far. NULL fits any type, and does not fix one. */
  readonly types: number[];
}

/** Whether the parameters fit the entry's types. If they do, their types are recorded in it. */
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

/**
 * The statements that are prepared in one session. Since 8.0.22, MySQL keeps the parameter types of
 * a statement's earlier run, so other types get a statement of their own.
 */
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

  /** Caches the statement if there is room, and returns whether it did. */
  keep(text: string, params: readonly Parameter[], prepared: Prepared): boolean {
    if (this.#capacity === 0 || !this.#known.admits(text.length)) return false;
    const key = this.#known.get(text) ? typedKey(text, params) : text;
    this.#known.set(key, { prepared, types: params.map(typeOf) }, text.length);
    return true;
  }

  clear(): void {
    this.#known.clear();
  }

  /** Drops all statements, because the server has no room for more, and halves the cache's capacity. */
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
