// Applies abort signals to a session. A signal ends a wait at once, and asks the server to stop a
// running statement. The connection is not lent again until no cancel request can reach it any
// more.
import { ConnectionError, QueryError } from "../errors.js";
import { Signals, untilAborted } from "../support/abort.js";
import { then, type Awaitable } from "../support/awaitable.js";
import { setDeadline } from "../support/deadline.js";
import { afterInput } from "../support/host.js";
import { intercept, type Interceptor, type Step } from "./intercept.js";
import type { TransactionOptions } from "./options.js";
import {
  altered,
  type Host,
  type Lease,
  type Loop,
  type Need,
  type Scoped,
  type Session,
} from "./session.js";

/**
 * A close that has not ended this many milliseconds after an abort never will, since a driver gives
 * a cancel request two seconds.
 */
const longestClose = 2500;

/** Returns an interceptor that stops the running statement on abort, and starts no new one. */
function cancelling(lease: Lease, signals: Signals): Interceptor {
  const { connection } = lease;

  /**
   * Cancels the statement on abort. One that succeeds anyway has had its effect, so its result
   * stands.
   */
  async function watch<Value>(running: Promise<Value>, commits: boolean): Promise<Value> {
    let request: Promise<void> | undefined;
    const stop = signals.onAbort(() => (request = connection.cancel?.()));
    try {
      return await running;
    } catch (error) {
      // If the connection was lost during a write that commits, throwing the signal's reason would
      // claim that nothing was stored.
      const wasStopped =
        error instanceof QueryError || (error instanceof ConnectionError && !commits);
      throw signals.aborted && wasStopped ? signals.reason : error;
    } finally {
      stop();
      await request;
    }
  }

  /**
   * Waits for a cursor to close, and abandons the lease if that takes too long after an abort. No
   * cancel is sent: a cursor is closed even after the signal, and a cancel could then spoil the
   * transaction around it.
   */
  function watchClose<Value>(closing: Promise<Value>): Promise<Value> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => (lease.abandon(), reject(signals.reason));
      let stopDeadline: (() => void) | undefined;
      const stop = signals.onAbort(() => (stopDeadline = setDeadline(longestClose, giveUp)));
      closing.then(resolve, reject).finally(() => (stop(), stopDeadline?.()));
    });
  }

  return <Value>(
    { method, statement }: Step,
    proceed: () => Awaitable<Value>,
  ): Awaitable<Value> => {
    const start = (): Awaitable<Value> => {
      if (method !== "close") signals.throwIfAborted();
      const commits = statement.writes && connection.state === "idle";
      const running = proceed();
      if (!(running instanceof Promise)) return running;
      return method === "close" ? watchClose(running) : watch(running, commits);
    };
    // A synchronous driver would otherwise never let the signal's timer fire.
    return method === "read"
      ? new Promise<void>((resolve) => afterInput(resolve)).then(start)
      : start();
  };
}

/** Wraps a session so that signals cancel its calls. */
class SignalledSession implements Session {
  readonly inTransaction: boolean;
  readonly host: Host | undefined;
  readonly signals: Signals;
  readonly #inner: Session;

  constructor(signals: Signals, session: Session) {
    this.inTransaction = session.inTransaction;
    this.host = session.host;
    this.signals = signals;
    this.#inner = #inner in session ? session.#inner : session;
  }

  get replica(): Session | undefined {
    const { replica } = this.#inner;
    return replica && underSignals(this.signals, replica);
  }

  acquire(need: Need): Awaitable<Lease> {
    const { signals } = this;
    signals.throwIfAborted();
    return then(this.#inner.acquire(need, signals), (lease) =>
      altered(lease, { connection: intercept(lease.connection, cancelling(lease, signals)) }),
    );
  }

  track<Result>(call: Promise<Result>): Promise<Result> {
    return this.#inner.track(call);
  }

  enlist(loop: Loop): () => void {
    const leave = this.#inner.enlist(loop);
    const stop = this.signals.onAbort(() => loop.abort(this.signals.reason));
    return () => (stop(), leave());
  }

  /** A signal ends the wait for the callback too, and so rolls back at once. */
  transaction<Result>(callback: Scoped<Result>, options: TransactionOptions): Promise<Result> {
    const { signals } = this;
    signals.throwIfAborted();
    const run = async (scope: Session): Promise<Result> => {
      signals.throwIfAborted();
      return callback(underSignals(signals, scope));
    };
    return this.#inner.transaction((scope) => untilAborted(run(scope), signals), options, signals);
  }

  keepOpen<Result>(call: (session: Session) => Promise<Result>): Promise<Result> {
    return this.#inner.keepOpen((session) => call(underSignals(this.signals, session)));
  }

  close(): Promise<void> {
    return this.#inner.close();
  }
}

/** Returns the session under `signals`, which replace any signals that it already has. */
export function underSignals(signals: Signals | undefined, session: Session): Session {
  return signals ? new SignalledSession(signals, session) : session;
}

/** Returns the session under `signal` as well as the signals that it already has. */
export function withSignal(session: Session, signal: AbortSignal): Session {
  return underSignals(new Signals(signal, session.signals), session);
}
