// Runs one piece of work on a lease, and releases the lease. Only promises are awaited, so with a
// synchronous driver the work is done before the call returns.
import type { Awaitable } from "../support/awaitable.js";
import type { BuiltInConnection } from "./built-in-adapter.js";
import type { Lease, Need, Session } from "./session.js";
import { trace } from "./stack-trace.js";

export interface Work<Result> extends Need {
  run(connection: BuiltInConnection, lease: Lease): Awaitable<Result>;
}

/** Rejects with the caller's stack. */
async function rejected(error: unknown): Promise<never> {
  throw await trace(error);
}

/** Calls `prepare` at once, and runs the work that it returns. Any error becomes a rejection. */
export function perform<Result>(session: Session, prepare: () => Work<Result>): Promise<Result> {
  try {
    return performWork(session, prepare());
  } catch (error) {
    return rejected(error);
  }
}

/** Where the driver is synchronous and a connection is free, the work is done when this returns. */
export function performWork<Result>(session: Session, work: Work<Result>): Promise<Result> {
  try {
    const lease = session.acquire(work);
    if (lease instanceof Promise) return awaitLease(session, work, lease);
    const running = begin(work, lease);
    if (running instanceof Promise || running instanceof Thrown)
      return finish(session, work, lease, running);
    const releasing = lease.release();
    return releasing ? releasing.then(() => running, rejected) : Promise.resolve(running);
  } catch (error) {
    return rejected(error);
  }
}

/** Wraps an error that the work threw synchronously. */
class Thrown {
  readonly error: unknown;

  constructor(error: unknown) {
    this.error = error;
  }
}

function begin<Result>(work: Work<Result>, lease: Lease): Awaitable<Result> | Thrown {
  try {
    return work.run(lease.connection, lease);
  } catch (error) {
    return new Thrown(error);
  }
}

async function awaitLease<Result>(
  session: Session,
  work: Work<Result>,
  acquiring: Promise<Lease>,
): Promise<Result> {
  let lease: Lease;
  try {
    lease = await acquiring;
  } catch (error) {
    throw await trace(error);
  }
  return await finish(session, work, lease, begin(work, lease));
}

async function finish<Result>(
  session: Session,
  work: Work<Result>,
  lease: Lease,
  running: Awaitable<Result> | Thrown,
): Promise<Result> {
  try {
    let result: Result;
    try {
      if (running instanceof Thrown) throw running.error;
      result = running instanceof Promise ? await running : running;
    } catch (error) {
      await lease.release({ error });
      if (lease.mayRepeat?.(error)) return await performWork(session, work);
      throw error;
    }
    const releasing = lease.release();
    if (releasing !== undefined) await releasing;
    return result;
  } catch (error) {
    throw await trace(error);
  }
}
