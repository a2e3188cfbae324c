import { afterInput } from "./host.js";

const steps = 4;

/**
 * Calls `onExpiry` after `limit` milliseconds in which an answer could have been read, and returns
 * a function that cancels the deadline. Timers run before sockets are read, so after a blocked
 * event loop a plain timeout would fire although the answer has arrived. Here the wait is split
 * into steps, a block of any length counts as one step, and the sockets are read once more before
 * expiry.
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

/** Returns the error for a server that did not answer in time. */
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

/**
 * Returns how long to wait for a server's answer. Asking a server is slower than handing a
 * connection over, so a short `acquireTimeout` does not apply.
 */
export function answerTimeout(acquireTimeout: number): number {
  return Math.max(acquireTimeout, 2000);
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/**
 * Returns the pause before a retry, which doubles with each attempt up to `longest`. The pause is
 * partly random, so that clients do not all retry at the same moment.
 */
export function backoff(attempt: number, shortest: number, longest: number): number {
  return Math.min(longest, shortest * 2 ** attempt) * (0.5 + Math.random() / 2);
}

/** Works like `setDeadline`, but starts again if `progress()` has changed during the wait. */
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
