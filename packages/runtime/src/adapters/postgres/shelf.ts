/** What the shelf needs of something that a pool lent. */
export interface Shelved {
  isLost(): boolean;
  /** Whether its socket keeps the process alive. */
  setBusy(isBusy: boolean): void;
  giveBack(discard: boolean): void;
}

const sweepTime = 1000;

/**
 * Keeps connections between calls, which saves the pool's timers and its tick of delay. Each goes
 * back to the pool about once a second, so that the pool's limits on idle time and age still hold.
 */
export class Shelf<Item extends Shelved> {
  readonly #idle: Item[] = [];
  /** Those that came from the pool since the last sweep. */
  readonly #fresh = new Set<Item>();

  take(): Item | undefined {
    for (let item = this.#idle.pop(); item; item = this.#idle.pop()) {
      if (!item.isLost()) return (item.setBusy(true), item);
      item.giveBack(true);
    }
    return undefined;
  }

  admit(item: Item): void {
    if (this.#fresh.size === 0) setTimeout(() => this.sweep(), sweepTime).unref();
    this.#fresh.add(item);
    item.setBusy(true);
  }

  put(item: Item, discard: boolean): void {
    if (discard || !this.#fresh.has(item)) return item.giveBack(discard);
    item.setBusy(false);
    this.#idle.push(item);
  }

  sweep(): void {
    for (const item of this.#idle.splice(0)) item.giveBack(item.isLost());
    this.#fresh.clear();
  }
}
