import { UsageError } from "../../errors.js";
import type { Dialect } from "../../statement/dialects/dialect.js";
import { untilAborted } from "../../support/abort.js";
import type { Adapter, Awaitable, Connection } from "../adapter.js";
import type { TransactionOptions } from "../database-types.js";
import { acquireTimeout, Gate } from "./gate.js";
import { Pipelines } from "./pipelines.js";
import { PoolLease } from "./pool-lease.js";
import type { Lease, Loop, Need, Session } from "./session.js";
import { runTransaction, type TransactionHost } from "./transaction.js";
import type { TransactionScope } from "./transaction-scope.js";

export interface PooledAdapter extends Adapter {
  /** Its connections can have several statements under way at once. */
  readonly pipelines?: boolean | undefined;
}

const gates = new WeakMap<object, Gate>();

function gateOf(adapter: Adapter): Gate {
  const source = adapter.source ?? adapter;
  let gate = gates.get(source);
  if (gate === undefined) gates.set(source, (gate = new Gate(adapter.maxConnections)));
  return gate;
}

/** The session outside any transaction. It lends each call a connection, and takes it back clean. */
export class Pool implements Session, TransactionHost {
  readonly inTransaction = false;
  replica: Session | undefined;
  readonly dialect: Dialect;
  readonly timeout: number;
  readonly scopes = new Set<TransactionScope>();
  readonly #adapter: Adapter;
  readonly #gate: Gate;
  readonly #pipelines: Pipelines | undefined;
  readonly #loops = new Set<Loop>();
  /** Calls that hold a connection or wait for one. */
  #active = 0;
  #onDrained: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  constructor(adapter: PooledAdapter, dialect: Dialect, timeout: number) {
    this.dialect = dialect;
    this.timeout = timeout;
    this.#adapter = adapter;
    this.#gate = gateOf(adapter);
    // A statement may wait for a transaction's lock, and whatever is behind it would wait too.
    if (adapter.pipelines)
      this.#pipelines = new Pipelines(this.#gate, () => this.scopes.size === 0);
  }

  acquire(need: Need, signal?: AbortSignal): Awaitable<Lease> {
    if (this.#closing) {
      throw new UsageError(
        "database-closed",
        "The database was closed. Await every call before db.close(), or open it again.",
      );
    }
    const pipelines = need.standsAlone && signal === undefined ? this.#pipelines : undefined;
    const line = pipelines?.joinNow();
    if (line !== undefined) return line;
    this.#active++;
    const waiting = this.#gate.enter(this.timeout, signal, pipelines?.join);
    if (waiting === undefined) return this.#connect(signal, pipelines);
    return waiting.then(
      (joined) => (joined ? (this.#finish(), joined) : this.#connect(signal, pipelines)),
      (error: unknown) => {
        this.#finish();
        throw error;
      },
    );
  }

  track<Result>(call: Promise<Result>): Promise<Result> {
    return call;
  }

  enlist(loop: Loop): () => void {
    this.#loops.add(loop);
    return () => void this.#loops.delete(loop);
  }

  transaction<Result>(
    callback: (session: Session) => Awaitable<Result>,
    options: TransactionOptions,
    signal?: AbortSignal,
  ): Promise<Result> {
    return runTransaction(this, callback, options, signal);
  }

  close(): Promise<void> {
    this.#closing ??= new Promise<void>((resolve) => {
      this.#onDrained = resolve;
      for (const loop of this.#loops) loop.setAside();
      if (this.#active === 0) resolve();
    }).then(() => this.#adapter.close());
    const closing = this.#closing;
    // A transaction whose callback awaits this very call would otherwise wait for ever.
    return new Promise((resolve, reject) => {
      const watchdog = setInterval(() => {
        if (![...this.scopes].some((scope) => scope.idleFor() >= this.timeout)) return;
        clearInterval(watchdog);
        reject(acquireTimeout(this.timeout));
      }, this.timeout / 4);
      closing.then(resolve, reject).finally(() => clearInterval(watchdog));
    });
  }

  #connect(signal: AbortSignal | undefined, pipelines: Pipelines | undefined): Awaitable<Lease> {
    let opening: Awaitable<Connection>;
    try {
      opening = this.#adapter.acquire(this.timeout);
    } catch (error) {
      return this.#giveUp(error);
    }
    if (!(opening instanceof Promise)) return this.#lend(opening, pipelines);
    const lease = opening.then(
      (connection) => this.#lend(connection, pipelines),
      (error: unknown) => this.#giveUp(error),
    );
    return untilAborted(lease, signal, (late) => void late.release());
  }

  #giveUp(error: unknown): never {
    this.#gate.leave();
    this.#finish();
    throw error;
  }

  #lend(connection: Connection, pipelines: Pipelines | undefined): Lease {
    const lease = new PoolLease(connection, this.#gate, this.#takeBack);
    return pipelines ? pipelines.open(lease) : lease;
  }

  readonly #takeBack = (connection: Connection, discard: boolean): void => {
    connection.release(discard);
    this.#gate.leave();
    this.#finish();
  };

  #finish(): void {
    if (--this.#active === 0) this.#onDrained?.();
  }
}
