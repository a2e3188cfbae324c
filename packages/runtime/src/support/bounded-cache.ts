export interface CacheLimits<Value> {
  /** The most that the sizes of all entries may add up to. */
  readonly bytes?: number;
  readonly onEvict?: (value: Value) => void;
}

/**
 * A map that holds at most `capacity` entries, and at most `bytes`. An entry that was read since
 * the last sweep gets a second chance, so a hit costs one lookup and no reordering.
 */
export class BoundedCache<Key, Value> {
  readonly #entries = new Map<Key, { value: Value; size: number; used: boolean }>();
  readonly #capacity: number;
  readonly #mostBytes: number;
  readonly #onEvict: ((value: Value) => void) | undefined;
  #bytes = 0;

  constructor(capacity: number, { bytes = Infinity, onEvict }: CacheLimits<Value> = {}) {
    this.#capacity = capacity;
    this.#mostBytes = bytes;
    this.#onEvict = onEvict;
  }

  get(key: Key): Value | undefined {
    const entry = this.#entries.get(key);
    if (entry === undefined) return undefined;
    entry.used = true;
    return entry.value;
  }

  /** Whether `set` would keep an entry of this size. */
  admits(size: number): boolean {
    return size <= this.#mostBytes;
  }

  set(key: Key, value: Value, size = 0): Value {
    this.delete(key);
    if (!this.admits(size)) return value;
    while (this.#entries.size >= this.#capacity || this.#bytes + size > this.#mostBytes) {
      this.#evictOne();
    }
    this.#entries.set(key, { value, size, used: false });
    this.#bytes += size;
    return value;
  }

  delete(key: Key): void {
    const entry = this.#entries.get(key);
    if (entry === undefined) return;
    this.#entries.delete(key);
    this.#bytes -= entry.size;
    this.#onEvict?.(entry.value);
  }

  clear(): void {
    for (const key of this.#entries.keys()) this.delete(key);
  }

  #evictOne(): void {
    for (const [key, entry] of this.#entries) {
      if (!entry.used) return this.delete(key);
      entry.used = false;
      this.#entries.delete(key);
      this.#entries.set(key, entry);
    }
  }
}
