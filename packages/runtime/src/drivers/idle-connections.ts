import type { Awaitable } from "../support/awaitable.js";
import { unref } from "../support/host.js";
import { acquireFrom, type DriverPool } from "./driver-pool.js";

/** A pool that fromsql opened, and that nobody else draws on. */
export interface OwnPool<Item> extends DriverPool<Item> {
  isLost(item: Item): boolean;
  /** Sets whether the connection's socket keeps the process alive. */
  setBusy(item: Item, isBusy: boolean): void;
}

const sweepTime = 1000;

/**
 * Keeps connections between calls, which saves the pool's timers and its tick of delay. Each goes
 * back to the pool about once a second, so that the pool's limits on idle time and age still hold.
 */
export class IdleConnections<Item> {
  readonly #pool: OwnPool<Item>;
  readonly #idle: Item[] = [];
  /** The connections that came from the pool since the last sweep. */
  readonly #fresh = new Set<Item>();
  #waiting = 0;

  constructor(pool: OwnPool<Item>) {
    this.#pool = pool;
  }

  /**
   * Returns an idle connection synchronously. The result is a promise only if it comes from the
   * pool.
   */
  take(timeout: number): Awaitable<Item> {
    const pool = this.#pool;
    for (let item = this.#idle.pop(); item; item = this.#idle.pop()) {
      if (!pool.isLost(item)) return (pool.setBusy(item, true), item);
      pool.giveBack(item, true);
    }
    this.#waiting++;
    const acquiring = acquireFrom(pool, timeout).finally(() => this.#waiting--);
    return acquiring.then((item) => {
      if (this.#fresh.size === 0) unref(setTimeout(() => this.sweep(), sweepTime));
      this.#fresh.add(item);
      pool.setBusy(item, true);
      return item;
    });
  }

  put(item: Item, discard: boolean): void {
    if (!discard) this.#pool.setBusy(item, false);
    // A caller who is waiting at the pool would not see a connection that is kept here.
    if (discard || this.#waiting > 0 || !this.#fresh.has(item)) this.#pool.giveBack(item, discard);
    else this.#idle.push(item);
  }

  sweep(): void {
    for (const item of this.#idle.splice(0)) this.#pool.giveBack(item, this.#pool.isLost(item));
    this.#fresh.clear();
  }
}
