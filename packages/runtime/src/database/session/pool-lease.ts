import { UsageError } from "../../errors.js";
import type { Awaitable, Connection } from "../adapter.js";
import type { Gate } from "./gate.js";
import type { Lease } from "./session.js";

type TakeBack = (connection: Connection, discard: boolean) => void;

/** Gives its connection back clean: a transaction that was left open is rolled back. */
export class PoolLease implements Lease {
  readonly connection: Connection;
  readonly gate: Gate;
  readonly #takeBack: TakeBack;
  /** A transaction that the owner of a passed-in handle began is not ours to end. */
  readonly #wasIdle: boolean;

  constructor(connection: Connection, gate: Gate, takeBack: TakeBack) {
    this.connection = connection;
    this.gate = gate;
    this.#takeBack = takeBack;
    this.#wasIdle = connection.state === "idle";
  }

  release(failure?: { error: unknown }): Awaitable<void> {
    const { state } = this.connection;
    const isOpen = state === "transaction" || state === "failed";
    if (this.#wasIdle && isOpen) return this.#rollBack(failure === undefined);
    return this.#takeBack(this.connection, state === "lost");
  }

  async #rollBack(wasUnexpected: boolean): Promise<void> {
    try {
      await this.connection.execScript("ROLLBACK");
      this.#takeBack(this.connection, false);
    } catch {
      this.#takeBack(this.connection, true);
    }
    if (!wasUnexpected) return;
    throw new UsageError(
      "transaction-control",
      "The call left a transaction open, so it was rolled back. Use db.transaction(async (tx) => …), " +
        "or end a script's BEGIN with COMMIT.",
    );
  }
}
