import { acquireTimeout } from "../database/session/gate.js";
import { cannotConnect } from "./messages.js";

/** A driver's pool. */
export interface PoolSource<Lent> {
  readonly pool: { on(event: "release", listener: () => void): unknown };
  readonly title: string;
  hasIdle(): boolean;
  isFull(): boolean;
  /** With a callback, because before a promise's turn an error could come that nobody listens to. */
  take(done: (error: unknown, lent?: Lent) => void): void;
  giveBack(lent: Lent, discard: boolean): void;
}

/** Opening a connection is slower than handing one over, so a short `acquireTimeout` does not apply. */
export function connectTimeout(timeout: number): number {
  return Math.max(timeout, 2000);
}

const releases = new WeakMap<object, { count: number }>();

function releasesOf({ pool }: PoolSource<unknown>): { count: number } {
  const known = releases.get(pool);
  if (known !== undefined) return known;
  const counter = { count: 0 };
  pool.on("release", () => counter.count++);
  releases.set(pool, counter);
  return counter;
}

function limitWait(
  source: PoolSource<unknown>,
  timeout: number,
  onTimeout: (error: Error) => void,
): NodeJS.Timeout {
  const isFull = source.isFull();
  const limit = isFull ? timeout : connectTimeout(timeout);
  const counter = releasesOf(source);
  let seen = counter.count;
  const timer = setTimeout(() => {
    if (isFull && seen !== (seen = counter.count)) return void timer.refresh();
    const silence = new Error(`the server did not answer within ${limit} ms`);
    onTimeout(isFull ? acquireTimeout(timeout) : cannotConnect(source.title, silence));
  }, limit);
  return timer;
}

/** The application's own code can hold every connection of its pool, so this wait needs a limit too. */
export function borrow<Lent>(source: PoolSource<Lent>, timeout: number): Promise<Lent> {
  return new Promise((resolve, reject) => {
    let hasTimedOut = false;
    const timer = source.hasIdle()
      ? undefined
      : limitWait(source, timeout, (error) => ((hasTimedOut = true), reject(error)));
    const done = (cause: unknown, lent?: Lent): void => {
      clearTimeout(timer);
      if (lent === undefined) reject(cannotConnect(source.title, cause));
      else if (hasTimedOut) source.giveBack(lent, false);
      else resolve(lent);
    };
    try {
      source.take(done);
    } catch (cause) {
      done(cause);
    }
  });
}
