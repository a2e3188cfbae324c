import { ConnectionError, UsageError } from "../errors.js";
import { untilAborted } from "../support/abort.js";
import { answerTimeout, within } from "../support/deadline.js";
import { ignore } from "../support/objects.js";
import type { Connection } from "./adapter.js";
import { underSignals } from "./cancellation.js";
import { gracePeriod } from "./pool-lease.js";
import { Pool } from "./pool.js";
import type { Host, Lease, Scoped, Session } from "./session.js";
import { keepStack } from "./stack-trace.js";

/** The session of `withConnection` is a pool whose one connection is another pool's lease. */
class SingleConnection extends Pool {
  override readonly host = undefined;
  #idleSince = performance.now();

  constructor(lease: Lease, { dialect, timeout }: Host) {
    const acquire = (): Connection => {
      if (!lease.isAbandoned) return lease.connection;
      throw new ConnectionError(
        "connection-failed",
        "The connection of this withConnection was lost, and its settings and locks with it. Start again.",
      );
    };
    const giveBack = (_: Connection, discard: boolean): void => {
      this.#idleSince = performance.now();
      if (discard) lease.abandon();
    };
    const { name } = dialect;
    super(
      { driverName: name, dialect: name, maxConnections: 1, acquire, giveBack, close: ignore },
      dialect,
      timeout,
    );
  }

  override idleFor(): number {
    return this.isBusy ? super.idleFor() : performance.now() - this.#idleSince;
  }

  override async close(): Promise<void> {
    throw new UsageError(
      "transaction-control",
      "The handle of withConnection cannot be closed: it ends with its callback. Call close() on the database, afterwards.",
    );
  }

  /** Lets the calls that were begun finish. */
  finish(): Promise<void> {
    for (const loop of this.loops) loop.abort(this.closedError());
    return this.drain();
  }

  protected override closedError(): UsageError {
    return new UsageError(
      "database-closed",
      "This withConnection has ended, so the call has no effect. Await every call on its handle inside the callback.",
    );
  }
}

/**
 * Runs the callback on one connection. A server's connection is closed afterwards, because a reset
 * would undo the owner's own set-up of it, such as SET ROLE.
 */
export async function withConnection<Result>(
  session: Session,
  callback: Scoped<Result>,
): Promise<Result> {
  const { host, signals } = session;
  signals?.throwIfAborted();
  if (host === undefined) return untilAborted((async () => callback(session))(), signals);
  if (!host.dialect.hasSessions) {
    throw new UsageError(
      "unsupported",
      "withConnection has no connection to hold: this database takes each call as a request of its own. " +
        "Put statements that belong together into one execScript.",
    );
  }
  const lease = await host.acquire({}, signals);
  const own = new SingleConnection(lease, host);
  host.scopes.add(own);
  try {
    return await untilAborted((async () => callback(underSignals(signals, own)))(), signals);
  } catch (error) {
    keepStack(error);
    throw error;
  } finally {
    await own.finish();
    host.scopes.delete(own);
    if (host.dialect.isEmbedded) {
      await lease.release();
    } else {
      const ending = lease.isAbandoned ? undefined : lease.connection.end?.();
      if (ending)
        await within(ending, signals?.aborted ? gracePeriod : answerTimeout(host.timeout)).catch(
          ignore,
        );
      lease.abandon();
    }
  }
}
