import { ConnectionError, QueryError } from "../../errors.js";
import { onAbort, untilAborted } from "../../support/abort.js";
import type { Awaitable, Connection, Cursor } from "../adapter.js";
import type { TransactionOptions } from "../database-types.js";
import { forwarding, then, type Lease, type Loop, type Need, type Session } from "./session.js";

/** A connection on which nothing starts once the signal has fired, and what is running is stopped. */
function cancellable(connection: Connection, signal: AbortSignal): Connection {
  /** A statement that ends well in spite of the signal has had its effect, so its result stands. */
  async function watch<Value>(running: Promise<Value>, commits: boolean): Promise<Value> {
    let cancelling: Promise<void> | undefined;
    const stop = onAbort(signal, () => (cancelling = connection.cancel?.()));
    try {
      return await running;
    } catch (error) {
      // Where the connection was lost under a write, the reason would claim that nothing was stored.
      const wasStopped =
        error instanceof QueryError || (error instanceof ConnectionError && !commits);
      throw signal.aborted && wasStopped ? signal.reason : error;
    } finally {
      stop();
      await cancelling;
    }
  }

  function guard<Value>(
    writes: boolean,
    action: () => Awaitable<Value>,
    isCommit = false,
  ): Awaitable<Value> {
    signal.throwIfAborted();
    const commits = isCommit || (writes && connection.state === "idle");
    const running = action();
    return running instanceof Promise ? watch(running, commits) : running;
  }

  const guardCursor = (cursor: Cursor): Cursor => ({
    async read(count) {
      // A synchronous driver would otherwise never let the signal's timer fire.
      await new Promise((resolve) => setImmediate(resolve));
      return guard(false, () => cursor.read(count));
    },
    close: () => cursor.close(),
  });

  return {
    get state() {
      return connection.state;
    },
    get lastInsertId() {
      return connection.lastInsertId;
    },
    query: (statement, params, reading) =>
      guard(statement.writes, () => connection.query(statement, params, reading)),
    exec: (statement, params) => guard(statement.writes, () => connection.exec(statement, params)),
    execScript: (text) => guard(true, () => connection.execScript(text), text === "COMMIT"),
    openCursor: (statement, params) =>
      then(
        guard(false, () => connection.openCursor(statement, params)),
        guardCursor,
      ),
    release: (discard) => connection.release(discard),
  };
}

/** A session whose calls a signal cancels. */
export class SignalledSession implements Session {
  readonly inTransaction: boolean;
  readonly #inner: Session;
  readonly #signal: AbortSignal;

  constructor(session: Session, signal: AbortSignal) {
    const isSignalled = session instanceof SignalledSession;
    this.inTransaction = session.inTransaction;
    this.#inner = isSignalled ? session.#inner : session;
    this.#signal = isSignalled ? AbortSignal.any([session.#signal, signal]) : signal;
  }

  get replica(): Session | undefined {
    const { replica } = this.#inner;
    return replica && new SignalledSession(replica, this.#signal);
  }

  acquire(need: Need): Awaitable<Lease> {
    const signal = this.#signal;
    signal.throwIfAborted();
    return then(this.#inner.acquire(need, signal), (lease) => ({
      ...forwarding(lease),
      connection: cancellable(lease.connection, signal),
    }));
  }

  track<Result>(call: Promise<Result>): Promise<Result> {
    return this.#inner.track(call);
  }

  enlist(loop: Loop): () => void {
    const leave = this.#inner.enlist(loop);
    const stop = onAbort(this.#signal, () => loop.abort(this.#signal.reason));
    return () => (stop(), leave());
  }

  /** The signal ends the wait for the callback too, and so rolls back at once. A COMMIT is never cancelled. */
  transaction<Result>(
    callback: (session: Session) => Awaitable<Result>,
    options: TransactionOptions,
  ): Promise<Result> {
    const signal = this.#signal;
    signal.throwIfAborted();
    const run = async (scope: Session): Promise<Result> => {
      signal.throwIfAborted();
      return callback(new SignalledSession(scope, signal));
    };
    return this.#inner.transaction((scope) => untilAborted(run(scope), signal), options, signal);
  }

  close(): Promise<void> {
    return this.#inner.close();
  }
}
