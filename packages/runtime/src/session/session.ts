// A session decides which connection a call gets. The pool, a transaction, one connection and the
// replicas are sessions. Each gives out leases, and each lease is released exactly once.
import type { Signals } from "../support/abort.js";
import type { Awaitable } from "../support/awaitable.js";
import type { BuiltInConnection } from "./built-in-adapter.js";
import type { TransactionOptions } from "./options.js";
import type { Semaphore } from "./semaphore.js";
import type { SessionDialect } from "./session-dialect.js";

/** The sole use of a connection, until it is released. */
export interface Lease {
  readonly connection: BuiltInConnection;
  /** Where others wait for this lease to end. */
  readonly semaphore: Semaphore;
  readonly isAbandoned: boolean;
  /**
   * Runs a statement that begins or ends a transaction or a savepoint. It is never cancelled: where
   * it takes too long, or too long after a signal has fired, the lease is abandoned.
   */
  control(text: string, signals?: Signals): Awaitable<void>;
  /** Has the connection closed now, whatever it is doing. */
  abandon(): void;
  /** Takes the error that the holder failed with. Without one it may throw, where the work did not hold. */
  release(failure?: { error: unknown }): Awaitable<void>;
  /** Whether work that failed in this way had no effect, and should get another lease. */
  mayRepeat?(error: unknown): boolean;
}

/** The lease, with some of its parts replaced. */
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
  /** For how many milliseconds no statement has been running. */
  idleFor(): number;
}

/** What lends a connection for the length of a callback. */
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

/** What a session must know of the work that it lends a connection for. */
export interface Need {
  /** Names a statement that would begin or end a transaction. */
  readonly control?: string | undefined;
  /** A replica can do it. */
  readonly onlyReads?: boolean;
  /** The work runs one `query` or `exec` at a time. Those have no effect and lock no rows, so they may be pipelined, and sent again. */
  readonly isPlainRead?: boolean;
}

/** Where calls get their connection: the pool, or a transaction. */
export interface Session {
  readonly inTransaction: boolean;
  /** The session that `db.replica` uses, where that is another. */
  readonly replica?: Session | undefined;
  /** The pool behind it. Unset where it has one connection already. */
  readonly host?: Host | undefined;
  /** What cancels its calls. */
  readonly signals?: Signals | undefined;
  /** `signals` end the wait. */
  acquire(need: Need, signals?: Signals): Awaitable<Lease>;
  /** Every call's promise passes through here on its way to the caller. */
  track<Result>(call: Promise<Result>): Promise<Result>;
  /** Gives the function to call when the loop is over. */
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
