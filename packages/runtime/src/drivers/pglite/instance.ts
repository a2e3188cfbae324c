import type * as Library from "@electric-sql/pglite";
import { ConnectionError } from "../../errors.js";
import type { Receiver, ReceiverEvents } from "../../session/built-in-adapter.js";
import { doubleQuote } from "../../statement/text-dialect.js";
import { answerTimeout, setDeadline, setIdleDeadline, sleep } from "../../support/deadline.js";
import { ignore } from "../../support/objects.js";
import { PostgresConnection } from "../pg/connection.js";
import { DriverChannel } from "../pg/driver-channel.js";
import { PgliteClient } from "./client.js";

function ownerIsBusy(timeout: number): ConnectionError {
  return new ConnectionError(
    "acquire-timeout",
    `The PGlite instance has been in a transaction of its owner for ${timeout} ms. Inside that transaction use its ` +
      "own handle, or let db.transaction begin it.",
  );
}

/** The one session of a PGlite instance, which the instance's owner may use too. */
export class Instance {
  readonly #database: Library.PGlite;
  readonly #client: PgliteClient;
  readonly #isShared: boolean;
  readonly #started: Promise<PostgresConnection>;
  /** Lets the owner's queries and transactions go on. */
  #unlock = ignore;

  constructor(
    database: Library.PGlite,
    serialize: typeof Library.protocol.serialize,
    isShared: boolean,
  ) {
    this.#database = database;
    this.#isShared = isShared;
    this.#client = new PgliteClient(database, serialize);
    this.#started = this.#start(this.#client);
    this.#started.catch(ignore);
  }

  async acquire(timeout: number): Promise<PostgresConnection> {
    const connection = await this.#started;
    if (!this.#isShared) return connection;
    let isLate = false;
    let stop = ignore;
    const late = new Promise<never>((_, reject) => {
      stop = setDeadline(timeout, () => ((isLate = true), reject(ownerIsBusy(timeout))));
    });
    await Promise.race([this.#lock(connection, () => isLate), late]).finally(stop);
    this.#limitHold(answerTimeout(timeout));
    return connection;
  }

  async openReceiver({ onNotification }: ReceiverEvents): Promise<Receiver> {
    await this.#started;
    const database = this.#database;
    // The instance counts each channel's callbacks, and so keeps listening for its owner.
    const token = (): void => {};
    const channels = new Set<string>();
    const stopHearing = database.onNotification(onNotification);
    const unlisten = async (channel: string): Promise<void> => {
      if (channels.delete(channel)) await database.unlisten(doubleQuote(channel), token);
    };
    return {
      async listen(channel) {
        await database.listen(doubleQuote(channel), token);
        channels.add(channel);
      },
      unlisten,
      async close() {
        stopHearing();
        await Promise.all([...channels].map(unlisten));
      },
    };
  }

  async close(): Promise<void> {
    if (await this.#started.catch(ignore)) await this.#database.close();
  }

  async #start(client: PgliteClient): Promise<PostgresConnection> {
    const connection: PostgresConnection = new PostgresConnection(new DriverChannel(client), () =>
      this.#unlock(),
    );
    try {
      await this.#database.waitReady;
      if (!this.#isShared) await connection.greet(["SET TimeZone = 'UTC'"]);
    } catch (cause) {
      throw new ConnectionError(
        "connection-failed",
        `PGlite did not start: ${(cause as Error).message}`,
        { cause },
      );
    }
    return connection;
  }

  /**
   * Releases the lock if fromsql sends no query for `limit` milliseconds. Otherwise an owner's
   * query that is awaited inside one of fromsql's callbacks would wait forever.
   */
  #limitHold(limit: number): void {
    const unlock = this.#unlock;
    const stop = setIdleDeadline(limit, () => this.#client.queryCount, unlock);

    this.#unlock = () => (stop(), unlock());
  }

  /**
   * Takes the lock that the owner's queries and transactions take. A BEGIN that the owner sent by
   * hand holds no lock, so this also waits until the session is outside a transaction.
   */
  async #lock(connection: PostgresConnection, isLate: () => boolean): Promise<void> {
    for (;;) {
      const unlock = await new Promise<() => void>((resolve) => {
        const hold = (): Promise<void> => new Promise(resolve);
        void (typeof this.#database._runExclusiveTransaction === "function"
          ? this.#database._runExclusiveTransaction(hold)
          : this.#database.runExclusive(async () => void hold()));
      });
      try {
        if (!isLate()) await connection.execScript("");
        if (isLate()) return unlock();
        if (connection.state === "idle") {
          await connection.greet();
          this.#unlock = unlock;
          return;
        }
      } catch (error) {
        unlock();
        throw error;
      }
      unlock();
      await sleep(5);
    }
  }
}
