const typingPause = 80;

/** Checks documents, one in each turn of the event loop, so that requests get through. */
export class Rechecks {
  readonly #check: (uri: string) => void;
  #queue: string[] = [];
  #timer: NodeJS.Timeout | undefined;
  /** The document that was last typed in. */
  #edited: string | undefined;

  constructor(check: (uri: string) => void) {
    this.#check = check;
  }

  /** Replaces the queue, and starts checking after a pause in which more changes may come. */
  schedule(uris: readonly string[]): void {
    this.#queue = [...new Set(uris)];
    this.#next(typingPause);
  }

  /**
   * Checks the first document once the keystrokes that have already arrived are read, and the
   * others after a pause.
   */
  afterKeystroke(uris: readonly string[]): void {
    this.#edited = uris[0];
    this.hasten(uris);
  }

  /** Works like `schedule`, except that the document being typed in does not wait. */
  hasten(uris: readonly string[]): void {
    const first = uris.find((uri) => uri === this.#edited) ?? uris[0];
    this.#queue = first === undefined ? [] : [...new Set([first, ...uris])];
    this.#next(0, typingPause);
  }

  #next(delay: number, delayAfter = 0): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      const uri = this.#queue.shift();
      if (uri === undefined) return;
      this.#check(uri);
      this.#next(delayAfter);
    }, delay);
  }
}

/**
 * Polls on behalf of a client that watches no files. In a large project it polls less often, so
 * that polling stays a small part of the time.
 */
export function poll(look: () => void): void {
  const started = performance.now();
  look();
  setTimeout(() => poll(look), Math.max(1000, 30 * (performance.now() - started))).unref();
}
