import { ignore } from "./objects.js";

interface Subscribers {
  readonly all: Set<() => void>;
  readonly tell: () => void;
}

const subscribers = new WeakMap<AbortSignal, Subscribers>();

/**
 * Calls `listener` on abort, and returns a function that unsubscribes. All subscribers share one
 * event listener, because Node warns of more than ten on a signal. The last one to leave removes
 * it.
 */
function subscribe(signal: AbortSignal, listener: () => void): () => void {
  if (!subscribers.has(signal)) {
    const all = new Set<() => void>();
    subscribers.set(signal, { all, tell: () => all.forEach((each) => each()) });
  }
  const { all, tell } = subscribers.get(signal)!;
  if (all.size === 0) signal.addEventListener("abort", tell);
  all.add(listener);
  return () => {
    if (all.delete(listener) && all.size === 0) signal.removeEventListener("abort", tell);
  };
}

/**
 * Combines the abort signals of a database handle into one. `AbortSignal.any` is avoided because it
 * would leave a permanent reference on each of them.
 */
export class Signals {
  readonly #all: readonly AbortSignal[];

  constructor(signal: AbortSignal, outer?: Signals) {
    this.#all = outer ? [...outer.#all, signal] : [signal];
  }

  get aborted(): boolean {
    return this.#all.some(({ aborted }) => aborted);
  }

  get reason(): unknown {
    return this.#all.find(({ aborted }) => aborted)?.reason;
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.reason;
  }

  /**
   * Calls `listener` once, when the first signal fires, or immediately if one has fired already.
   * Returns a function that stops listening.
   */
  onAbort(listener: () => void): () => void {
    if (this.aborted) return (listener(), ignore);
    const stop = (): void => stops.forEach((each) => each());
    const stops = this.#all.map((signal) => subscribe(signal, () => (stop(), listener())));
    return stop;
  }
}

/**
 * Settles as `promise` does, or rejects sooner with a signal's reason. A value that arrives after
 * the abort is passed to `onLate`.
 */
export function untilAborted<Value>(
  promise: Promise<Value>,
  signals: Signals | undefined,
  onLate: (value: Value) => void = ignore,
): Promise<Value> {
  if (signals === undefined) return promise;
  return new Promise((resolve, reject) => {
    const stop = signals.onAbort(() => reject(signals.reason));
    promise.then(
      (value) => (stop(), signals.aborted ? onLate(value) : resolve(value)),
      (error: unknown) => (stop(), reject(error)),
    );
  });
}
