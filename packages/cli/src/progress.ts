const clearLine = "\r\x1b[K";

/** Silent on a short run. On a terminal it redraws one line, and in a log it adds a line now and then. */
export class Progress {
  readonly #stream: NodeJS.WriteStream;
  #nextAt: number;
  #isDrawn = false;

  constructor(stream: NodeJS.WriteStream) {
    this.#stream = stream;
    this.#nextAt = performance.now() + (stream.isTTY ? 500 : 10_000);
  }

  show(text: string): void {
    if (performance.now() < this.#nextAt) return;
    const { isTTY } = this.#stream;
    this.#stream.write(isTTY ? clearLine + text : `${text}\n`);
    this.#isDrawn = isTTY;
    this.#nextAt = performance.now() + (isTTY ? 100 : 10_000);
  }

  clear(): void {
    if (this.#isDrawn) this.#stream.write(clearLine);
  }
}
