// These types describe what fromsql's own adapters can do beyond the public contract. Each added
// member is optional, so that any `Adapter` is also a `BuiltInAdapter`.
import type { Syntax } from "../statement/lexer.js";
import type { Parameter } from "../statement/text-dialect.js";
import type { Awaitable } from "../support/awaitable.js";
import type { Adapter, Batch, Connection, Statement } from "./adapter.js";

export interface BatchStep {
  readonly statement: Statement;
  readonly params: readonly Parameter[];
  /** The column names of a read. A step without names returns no rows. */
  readonly names?: readonly string[];
}

export interface BuiltInConnection extends Connection {
  /** Whether the connection's holder may send a statement before the previous one has ended. */
  readonly pipelines?: boolean | undefined;
  /** How the session reads quotes, where its settings make that differ from the dialect's way. */
  readonly syntax?: Syntax | undefined;
  /** The most bytes that the server accepts in one statement. */
  readonly largestStatement?: number | undefined;
  /**
   * When the statement was sent, if that can be later than the call. It is `Infinity` until then.
   */
  readonly sentAt?: number | undefined;
  /**
   * Runs the steps in one request. Outside a transaction, either all of them take effect or none.
   */
  readonly batch?: ((steps: readonly BatchStep[]) => Awaitable<Batch[]>) | undefined;
  /** Ends the session, and resolves once its locks are gone. The connection must then be discarded. */
  end?(): Promise<void> | undefined;
}

/** A connection that does nothing but listen. */
export interface Receiver {
  listen(channel: string): Promise<void>;
  unlisten(channel: string): Promise<void>;
  close(): Promise<void>;
}

export interface ReceiverEvents {
  onNotification(channel: string, payload: string): void;
  onLost(error: Error): void;
}

export interface BuiltInAdapter extends Adapter {
  /** Whether the adapter's connections can have several statements under way at once. */
  readonly pipelines?: boolean | undefined;
  /** Takes a connection back, in place of the connection's own `release`. */
  giveBack?(connection: Connection, discard: boolean): void;
  openReceiver?(events: ReceiverEvents, timeout: number): Promise<Receiver>;
}
