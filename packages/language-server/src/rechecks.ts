const typingPause = 80;

/** Checks documents once typing has paused, one in each turn of the event loop, so that requests get through. */
export class Rechecks {
  readonly #check: (uri: string) => void;
  #queue: string[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(check: (uri: string) => void) {
    this.#check = check;
  }

  /** Replaces what was waiting. The first is checked first. */
  schedule(uris: readonly string[]): void {
    this.#queue = [...new Set(uris)];
    this.#wait(typingPause);
  }

  #wait(delay: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      const uri = this.#queue.shift();
      if (uri === undefined) return;
      this.#check(uri);
      this.#wait(0);
    }, delay);
  }
}

/** For a client that watches no files. In a large project it looks less often, to stay a small part of the time. */
export function poll(look: () => void): void {
  const started = performance.now();
  look();
  setTimeout(() => poll(look), Math.max(1000, 30 * (performance.now() - started))).unref();
}
