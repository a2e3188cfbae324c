// The page's side of the worker that has TypeScript and the analyzer.
import type { answers } from "../checker/answers.js";

type Answers = typeof answers;
type ArgumentsOf<Name extends keyof Answers> =
  Parameters<Answers[Name]> extends [unknown, ...infer Rest] ? Rest : never;

export class Checker {
  readonly #worker = new Worker(new URL("checker.js", import.meta.url), { type: "module" });
  readonly #waiting = new Map<
    number,
    { resolve(answer: never): void; reject(error: Error): void }
  >();
  #count = 0;

  /** `onNews` is called when the engine has answered, so that the findings may be others. */
  constructor(onNews: () => void, onFailure: () => void) {
    this.#worker.onerror = onFailure;
    this.#worker.onmessage = ({ data: { id, answer, failure, hasNews } }) => {
      if (hasNews) return onNews();
      const { resolve, reject } = this.#waiting.get(id)!;
      this.#waiting.delete(id);
      if (failure) reject(new Error(failure));
      else resolve(answer as never);
    };
  }

  ask<Name extends keyof Answers>(
    name: Name,
    ...args: ArgumentsOf<Name>
  ): Promise<ReturnType<Answers[Name]>> {
    return new Promise((resolve, reject) => {
      this.#waiting.set(++this.#count, { resolve, reject });
      this.#worker.postMessage({ id: this.#count, name, args });
    });
  }
}
