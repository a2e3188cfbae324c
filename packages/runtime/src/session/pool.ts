import { shared } from "../copies.js";
import { UsageError } from "../errors.js";
import { untilAborted, type Signals } from "../support/abort.js";
import type { Awaitable } from "../support/awaitable.js";
import type { Connection } from "./adapter.js";
import type { BuiltInAdapter } from "./built-in-adapter.js";
import type { Observer } from "./observer.js";
import type { TransactionOptions } from "./options.js";
import { PipeliningSemaphore } from "./pipeline.js";
import { PipelinedLease } from "./pipelined-lease.js";
import { PoolLease, type LeaseOwner } from "./pool-lease.js";
import { acquireTimeout, Semaphore } from "./semaphore.js";
import type { SessionDialect } from "./session-dialect.js";
import type { Holder, Host, Lease, Loop, Need, Scoped, Session } from "./session.js";
import { runTransaction } from "./transaction.js";

const semaphores = shared("semaphores", new WeakMap<object, Semaphore>());

/** Returns the semaphore that all adapters with the same `source` share. */
function sharedGate(adapter: BuiltInAdapter): Semaphore {
  const source = adapter.source ?? adapter;
  let semaphore = semaphores.get(source);
  if (semaphore === undefined)
    semaphores.set(source, (semaphore = new Semaphore(adapter.maxConnections)));
  return semaphore;
}

export function databaseClosed(): UsageError {
  return new UsageError(
    "database-closed",
    "The database was closed. Await every call before db.close(), or open it again.",
  );
}

/**
 * Returns the session for a call that has a `hold` on the pool. This session goes on lending
 * connections while the pool closes.
 */
function heldSession(pool: Pool): Session {
  const session: Session & Host = {
    inTransaction: false,
    dialect: pool.dialect,
    timeout: pool.timeout,
    scopes: pool.scopes,
    acquire: (need, signals) => pool.acquireAgain(need, signals),
    track: (call) => call,
    enlist: (loop) => pool.enlist(loop),
    transaction: (callback, options, signals) =>
      runTransaction(session, callback, options, signals),
    keepOpen: (call) => call(session),
    close: () => pool.close(),
  };
  return session;
}

/**
 * The pool is the session outside any transaction. It lends each call a connection, and takes it
 * back with no transaction left open.
 */
export class Pool implements Session, Host, LeaseOwner {
  readonly inTransaction = false;
  readonly host: Host | undefined = this;
  replica: Session | undefined;
  readonly dialect: SessionDialect;
  readonly timeout: number;
  readonly semaphore: Semaphore;
  readonly scopes = new Set<Holder>();
  protected readonly loops = new Set<Loop>();
  readonly #adapter: BuiltInAdapter;
  readonly #observer: Observer | undefined;
  readonly #pipeline: PipeliningSemaphore | undefined;
  /** The number of calls that have a connection, wait for one, or will take one again. */
  #active = 0;
  #onDrained: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  constructor(
    adapter: BuiltInAdapter,
    dialect: SessionDialect,
    timeout: number,
    observer?: Observer,
  ) {
    this.dialect = dialect;
    this.timeout = timeout;
    this.#adapter = adapter;
    this.#observer = observer;
    if (adapter.pipelines) {
      // The line's connection gets no observer, because each read on it is observed by itself.
      const connect = (): Awaitable<Lease> => (this.#active++, this.#connect(undefined, undefined));
      this.#pipeline = new PipeliningSemaphore(adapter.maxConnections, timeout, connect);
    }
    this.semaphore = this.#pipeline ?? sharedGate(adapter);
  }

  acquire(need: Need, signals?: Signals): Awaitable<Lease> {
    if (this.#closing) throw this.closedError();
    return this.acquireAgain(need, signals);
  }

  /**
   * Lends a connection even while the pool is closing. The caller must have a `hold` on the pool.
   */
  acquireAgain(need: Need, signals?: Signals): Awaitable<Lease> {
    this.#active++;
    if (need.isPlainRead && this.#pipeline && signals === undefined) {
      return new PipelinedLease(this.#pipeline, this.#observer, this.#finish) as unknown as Lease;
    }
    const waiting = this.semaphore.enter(this.timeout, signals);
    if (waiting === undefined) return this.#connect(this.#observer, signals);
    return waiting.then(
      () => this.#connect(this.#observer, signals),
      (error: unknown) => {
        this.#finish();
        throw error;
      },
    );
  }

  takeBack(connection: Connection, discard: boolean): void {
    if (this.#adapter.giveBack) this.#adapter.giveBack(connection, discard);
    else connection.release(discard);
    this.semaphore.leave();
    this.#finish();
  }

  track<Result>(call: Promise<Result>): Promise<Result> {
    return call;
  }

  enlist(loop: Loop): () => void {
    this.loops.add(loop);
    return () => void this.loops.delete(loop);
  }

  transaction<Result>(
    callback: Scoped<Result>,
    options: TransactionOptions,
    signals?: Signals,
  ): Promise<Result> {
    if (!options.retries) return runTransaction(this, callback, options, signals);
    return this.keepOpen((session) => session.transaction(callback, options, signals));
  }

  /** Makes `close()` wait until the returned function is called. Throws if the pool is closing. */
  hold(): () => void {
    if (this.#closing) throw this.closedError();
    this.#active++;
    let isHeld = true;
    return () => {
      if (isHeld) this.#finish();
      isHeld = false;
    };
  }

  async keepOpen<Result>(call: (session: Session) => Promise<Result>): Promise<Result> {
    const letGo = this.hold();
    try {
      return await call(heldSession(this));
    } finally {
      letGo();
    }
  }

  close(): Promise<void> {
    for (const loop of this.#closing ? [] : this.loops) loop.setAside();
    const closing = this.drain();
    // A transaction whose callback awaits this very call would otherwise wait for ever.
    return new Promise((resolve, reject) => {
      const watchdog = setInterval(() => {
        if (this.idleFor() < this.timeout) return;
        clearInterval(watchdog);
        reject(acquireTimeout(this.timeout));
      }, this.timeout / 4);
      closing.then(resolve, reject).finally(() => clearInterval(watchdog));
    });
  }

  /** Returns the longest time that a callback has now held its connection without using it. */
  idleFor(): number {
    return Math.max(0, ...Array.from(this.scopes, (scope) => scope.idleFor()));
  }

  protected get isBusy(): boolean {
    return this.#active > 0;
  }

  protected closedError(): UsageError {
    return databaseClosed();
  }

  /** Takes no more calls, and closes the adapter once the last has ended. */
  protected drain(): Promise<void> {
    return (this.#closing ??= new Promise<void>((resolve) => {
      this.#onDrained = resolve;
      if (this.#active === 0) resolve();
    }).then(() => this.#adapter.close()));
  }

  #connect(observer: Observer | undefined, signals: Signals | undefined): Awaitable<Lease> {
    let opening: Awaitable<Connection>;
    try {
      opening = this.#adapter.acquire(this.timeout);
    } catch (error) {
      return this.#giveUp(error);
    }
    if (!(opening instanceof Promise)) return new PoolLease(opening, this, observer, signals);
    const lease = opening.then(
      (connection) => new PoolLease(connection, this, observer, signals),
      (error: unknown) => this.#giveUp(error),
    );
    return untilAborted(lease, signals, (late) => void late.release());
  }

  #giveUp(error: unknown): never {
    this.semaphore.leave();
    this.#finish();
    throw error;
  }

  readonly #finish = (): void => {
    if (--this.#active === 0) this.#onDrained?.();
  };
}
