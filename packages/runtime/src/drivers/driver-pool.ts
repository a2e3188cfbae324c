// Gets a connection out of a driver's own pool, and through its first statements, within a time limit.
import { cannotConnect } from "../dialects/error-messages.js";
import { UsageError } from "../errors.js";
import type { Connection } from "../session/adapter.js";
import { acquireTimeout } from "../session/semaphore.js";
import {
  answerTimeout,
  setDeadline,
  setIdleDeadline,
  silence,
  within,
} from "../support/deadline.js";

/** A driver's pool. */
export interface DriverPool<Pooled> {
  readonly pool: { on(event: "release", listener: () => void): unknown };
  readonly title: string;
  hasIdle(): boolean;
  isFull(): boolean;
  /**
   * Takes a connection. A callback is used because the connection could emit an error, with nobody
   * listening, before a promise's handler runs.
   */
  take(done: (error: unknown, pooled?: Pooled) => void): void;
  giveBack(pooled: Pooled, discard: boolean): void;
}

const releases = new WeakMap<object, { count: number }>();

function releasesOf({ pool }: DriverPool<unknown>): { count: number } {
  const known = releases.get(pool);
  if (known !== undefined) return known;
  const counter = { count: 0 };
  pool.on("release", () => counter.count++);
  releases.set(pool, counter);
  return counter;
}

/**
 * Starts the time limit of a wait, and returns a function that cancels it. For a full pool, the
 * clock restarts whenever a connection is released.
 */
function limitWait(
  source: DriverPool<unknown>,
  timeout: number,
  onTimeout: (error: Error) => void,
): () => void {
  if (!source.isFull()) {
    const limit = answerTimeout(timeout);
    return setDeadline(limit, () => onTimeout(cannotConnect(source.title, silence(limit))));
  }
  const counter = releasesOf(source);
  return setIdleDeadline(
    timeout,
    () => counter.count,
    () => onTimeout(acquireTimeout(timeout)),
  );
}

/**
 * Takes a connection from the pool. The application's own code can hold every connection, so this
 * wait needs a time limit too.
 */
export function acquireFrom<Pooled>(source: DriverPool<Pooled>, timeout: number): Promise<Pooled> {
  return new Promise((resolve, reject) => {
    let hasTimedOut = false;

    const stopTimer = limitWait(source, timeout, (error) => {
      hasTimedOut = true;
      reject(error);
    });
    const done = (cause: unknown, pooled?: Pooled): void => {
      stopTimer();
      if (pooled === undefined) reject(cannotConnect(source.title, cause));
      else if (hasTimedOut) source.giveBack(pooled, false);
      else resolve(pooled);
    };
    try {
      source.take(done);
    } catch (cause) {
      done(cause);
    }
  });
}

/**
 * Waits for a connection's first statements under the same time limit as its opening. The
 * connection is discarded if they fail.
 */
export async function greeted<Pooled extends Connection>(
  connection: Pooled,
  greeting: Promise<void>,
  title: string,
  timeout: number,
): Promise<Pooled> {
  try {
    await within(greeting, answerTimeout(timeout));
    return connection;
  } catch (error) {
    connection.release(true);
    throw error instanceof UsageError
      ? error
      : cannotConnect(title, (error as Error).cause ?? error);
  }
}
