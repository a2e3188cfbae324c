import { ignore } from "./objects.js";

const listeners = new WeakMap<AbortSignal, Set<() => void>>();

/** Gives the way to stop listening. One listener serves all, since Node warns of more than ten on a signal. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal === undefined) return ignore;
  let waiting = listeners.get(signal);
  if (waiting === undefined) {
    const all = (waiting = new Set());
    listeners.set(signal, all);
    signal.addEventListener("abort", () => all.forEach((each) => each()), { once: true });
  }
  waiting.add(listener);
  return () => void waiting.delete(listener);
}

/** Settles as `promise` does, or sooner with the signal's reason. A value that comes too late goes to `onLate`. */
export function untilAborted<Value>(
  promise: Promise<Value>,
  signal: AbortSignal | undefined,
  onLate: (value: Value) => void = ignore,
): Promise<Value> {
  if (signal === undefined) return promise;
  return new Promise((resolve, reject) => {
    const stop = onAbort(signal, () => reject(signal.reason));
    if (signal.aborted) reject(signal.reason);
    promise
      .then((value) => (signal.aborted ? onLate(value) : resolve(value)), reject)
      .finally(stop);
  });
}
