// What fromsql's own adapters can do beyond the public contract. Each member is optional,
// so that any `Adapter` is one of these.
import type { Syntax } from "../statement/lexer.js";
import type { Parameter } from "../statement/text-dialect.js";
import type { Awaitable } from "../support/awaitable.js";
import type { Adapter, Batch, Connection, Statement } from "./adapter.js";

export interface BatchStep {
  readonly statement: Statement;
  readonly params: readonly Parameter[];
  /** For a read, the names of its columns. Without them it gives no rows. */
  readonly names?: readonly string[];
}

export interface BuiltInConnection extends Connection {
  /** Its holder may send a statement before the last has ended. */
  readonly pipelines?: boolean | undefined;
  /** How the session reads quotes, where its settings make that differ from the dialect's way. */
  readonly syntax?: Syntax | undefined;
  /** The bytes that the server takes in one statement. */
  readonly largestStatement?: number | undefined;
  /** When its statement left, where that may be later than the call. Infinite until then. */
  readonly sentAt?: number | undefined;
  /** Runs the steps in one request. Outside a transaction, it runs all of them or none. */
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
  /** Its connections can have several statements under way at once. */
  readonly pipelines?: boolean | undefined;
  /** Takes a connection back, in place of the connection's own `release`. */
  giveBack?(connection: Connection, discard: boolean): void;
  openReceiver?(events: ReceiverEvents, timeout: number): Promise<Receiver>;
}
