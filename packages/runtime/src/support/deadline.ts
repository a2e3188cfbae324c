import { afterInput } from "./host.js";

const steps = 4;

/**
 * Calls `onExpiry` after `limit` milliseconds in which an answer could have been read, and gives the way
 * to call it off. Timers run before sockets are read, so after a blocked event loop a plain one would fire
 * for an answer that has come. Here a block of any length is one step, and the sockets are read last.
 */
export function setDeadline(limit: number, onExpiry: () => void): () => void {
  let left = steps;
  const timer = setInterval(() => {
    if (--left > 0) return;
    clearInterval(timer);
    afterInput(() => left === 0 && onExpiry());
  }, limit / steps);
  return () => {
    left = -1;
    clearInterval(timer);
  };
}

export function silence(limit: number): Error {
  return new Error(`the server did not answer within ${limit} ms`);
}

/** Settles as `promise` does, or rejects after `limit` milliseconds and then calls `giveUp`. */
export function within<Value>(
  promise: Promise<Value>,
  limit: number,
  giveUp?: () => void,
): Promise<Value> {
  return new Promise((resolve, reject) => {
    const stop = setDeadline(limit, () => (reject(silence(limit)), giveUp?.()));
    promise.then(resolve, reject).finally(stop);
  });
}

/** Asking a server is slower than handing a connection over, so a short `acquireTimeout` does not apply. */
export function answerTimeout(acquireTimeout: number): number {
  return Math.max(acquireTimeout, 2000);
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** The pause before another try, which grows up to `longest`. It is random, so that clients part ways. */
export function backoff(attempt: number, shortest: number, longest: number): number {
  return Math.min(longest, shortest * 2 ** attempt) * (0.5 + Math.random() / 2);
}

/** As `setDeadline`, but it begins anew where `progress` has changed meanwhile. */
export function setIdleDeadline(
  limit: number,
  progress: () => number,
  onExpiry: () => void,
): () => void {
  let stop: () => void;
  const wait = (seen: number): void => {
    stop = setDeadline(limit, () => (progress() === seen ? onExpiry() : wait(progress())));
  };
  wait(progress());
  return () => stop();
}
