import { UsageError } from "../../errors.js";
import type { Dialect } from "../../statement/dialects/dialect.js";
import { untilAborted } from "../../support/abort.js";
import type { Adapter, Awaitable, Connection } from "../adapter.js";
import type { TransactionOptions } from "../database-types.js";
import { acquireTimeout, Gate } from "./gate.js";
import { then, type Lease, type Loop, type Session } from "./session.js";
import { runTransaction, type TransactionHost } from "./transaction.js";
import type { TransactionScope } from "./transaction-scope.js";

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
  readonly dialect: Dialect;
  readonly timeout: number;
  readonly scopes = new Set<TransactionScope>();
  readonly #adapter: Adapter;
  readonly #gate: Gate;
  readonly #loops = new Set<Loop>();
  /** Calls that hold a connection or wait for one. */
  #active = 0;
  #onDrained: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  constructor(adapter: Adapter, dialect: Dialect, timeout: number) {
    this.dialect = dialect;
    this.timeout = timeout;
    this.#adapter = adapter;
    this.#gate = gateOf(adapter);
  }

  acquire(_control?: string, signal?: AbortSignal): Awaitable<Lease> {
    if (this.#closing) {
      throw new UsageError(
        "database-closed",
        "The database was closed. Await every call before db.close(), or open it again.",
      );
    }
    this.#active++;
    const waiting = this.#gate.enter(this.timeout, signal);
    if (waiting === undefined) return this.#connect(signal);
    return waiting.then(
      () => this.#connect(signal),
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

  #connect(signal: AbortSignal | undefined): Awaitable<Lease> {
    const giveUp = (error: unknown): never => {
      this.#gate.leave();
      this.#finish();
      throw error;
    };
    try {
      const lease = then(this.#adapter.acquire(this.timeout), (opened) => this.#lend(opened));
      if (!(lease instanceof Promise)) return lease;
      return untilAborted(lease.catch(giveUp), signal, (late) => void late.release());
    } catch (error) {
      return giveUp(error);
    }
  }

  #lend(connection: Connection): Lease {
    // A transaction that the owner of a passed-in handle began is not ours to end.
    const wasIdle = connection.state === "idle";
    return {
      connection,
      gate: this.#gate,
      release: (failure) => {
        const isOpen = connection.state === "transaction" || connection.state === "failed";
        if (wasIdle && isOpen) return this.#rollBack(connection, failure === undefined);
        return this.#takeBack(connection, connection.state === "lost");
      },
    };
  }

  async #rollBack(connection: Connection, wasUnexpected: boolean): Promise<void> {
    try {
      await connection.execScript("ROLLBACK");
      this.#takeBack(connection, false);
    } catch {
      this.#takeBack(connection, true);
    }
    if (!wasUnexpected) return;
    throw new UsageError(
      "transaction-control",
      "The call left a transaction open, so it was rolled back. Use db.transaction(async (tx) => …), " +
        "or end a script's BEGIN with COMMIT.",
    );
  }

  #takeBack(connection: Connection, discard: boolean): void {
    connection.release(discard);
    this.#gate.leave();
    this.#finish();
  }

  #finish(): void {
    if (--this.#active === 0) this.#onDrained?.();
  }
}
