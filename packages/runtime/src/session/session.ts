// A session decides which connection a call gets. The pool, a transaction, one connection and the
// replicas are sessions. Each gives out leases, and each lease is released exactly once.
import type { Signals } from "../support/abort.js";
import type { Awaitable } from "../support/awaitable.js";
import type { BuiltInConnection } from "./built-in-adapter.js";
import type { TransactionOptions } from "./options.js";
import type { Semaphore } from "./semaphore.js";
import type { SessionDialect } from "./session-dialect.js";

/** A lease is the sole use of a connection, until it is released. */
export interface Lease {
  readonly connection: BuiltInConnection;
  /** The queue in which other calls wait for this lease to end. */
  readonly semaphore: Semaphore;
  readonly isAbandoned: boolean;
  /**
   * Runs a statement that begins or ends a transaction or a savepoint. The statement is never
   * cancelled. If it takes too long, or too long after a signal has fired, the lease is abandoned.
   */
  control(text: string, signals?: Signals): Awaitable<void>;
  /** Discards the connection now, whatever it is doing. */
  abandon(): void;
  /**
   * Ends the lease. `failure` holds the error that the holder failed with. Without one, this may
   * throw if the work did not last, such as when a transaction was left open.
   */
  release(failure?: { error: unknown }): Awaitable<void>;
  /** Whether work that failed in this way had no effect, and should get another lease. */
  mayRepeat?(error: unknown): boolean;
}

/** Returns a lease that delegates to `lease`, except for the members in `changes`. */
export function altered(lease: Lease, changes: Partial<Omit<Lease, "isAbandoned">>): Lease {
  return {
    connection: lease.connection,
    semaphore: lease.semaphore,
    get isAbandoned() {
      return lease.isAbandoned;
    },
    control: (text, signals) => lease.control(text, signals),
    abandon: () => lease.abandon(),
    release: (failure) => lease.release(failure),
    mayRepeat: (error) => lease.mayRepeat?.(error) === true,
    ...changes,
  };
}

/** A callback that holds a connection between its statements. */
export interface Holder {
  /** Returns how many milliseconds have passed with no statement running. */
  idleFor(): number;
}

/** A host lends a connection for the length of a callback. */
export interface Host {
  readonly dialect: SessionDialect;
  readonly timeout: number;
  /** The callbacks that are running. */
  readonly scopes: Set<Holder>;
  acquire(need: Need, signals?: Signals): Awaitable<Lease>;
}

export type Scoped<Result> = (session: Session) => Awaitable<Result>;

/** A loop over chunks, which outlasts any one promise. */
export interface Loop {
  /** Reads the rest of the rows now, and gives the connection back. */
  setAside(): void;
  abort(error: unknown): void;
}

/** Describes what a session must know of the work that it lends a connection for. */
export interface Need {
  /** Names a statement that would begin or end a transaction. */
  readonly control?: string | undefined;
  /** Whether the work only reads, so that a replica can do it. */
  readonly onlyReads?: boolean;
  /**
   * Whether the work runs one `query` or `exec` at a time, each of which has no effect and locks no
   * rows. Such statements may be pipelined, and sent again.
   */
  readonly isPlainRead?: boolean;
}

/** A session, such as the pool or a transaction, gives calls their connection. */
export interface Session {
  readonly inTransaction: boolean;
  /** The session that `db.replica` uses. Missing if that is this session. */
  readonly replica?: Session | undefined;
  /** The pool behind the session. Missing if the session is already bound to one connection. */
  readonly host?: Host | undefined;
  /** The signals that cancel the session's calls. */
  readonly signals?: Signals | undefined;
  /** Lends a connection. `signals` can abort the wait for one. */
  acquire(need: Need, signals?: Signals): Awaitable<Lease>;
  /** Every call's promise passes through here on its way to the caller. */
  track<Result>(call: Promise<Result>): Promise<Result>;
  /** Registers a loop over chunks, and returns the function to call when the loop is over. */
  enlist(loop: Loop): () => void;
  transaction<Result>(
    callback: Scoped<Result>,
    options: TransactionOptions,
    signals?: Signals,
  ): Promise<Result>;
  /**
   * Runs a call that takes a connection more than once. `close()` waits for all of it, and until
   * then the session that the call is given still lends connections.
   */
  keepOpen<Result>(call: (session: Session) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}
